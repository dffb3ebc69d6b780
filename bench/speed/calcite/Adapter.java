import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.Statement;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;

/** Answers each line of SQL with a line of JSON, through Calcite. Its argument is the model. */
public class Adapter {
  public static void main(String[] args) throws Exception {
    Properties properties = new Properties();
    properties.putAll(Map.of("model", "inline:" + args[0], "unquotedCasing", "UNCHANGED"));
    Connection connection = DriverManager.getConnection("jdbc:calcite:", properties);
    ObjectMapper json = new ObjectMapper();
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String sql; (sql = input.readLine()) != null; ) {
      System.out.println(json.writeValueAsString(answer(connection, sql)));
    }
    System.exit(0);
  }

  static Map<String, Object> answer(Connection connection, String sql) {
    try (Statement statement = connection.createStatement(); ResultSet result = statement.executeQuery(sql)) {
      List<List<Object>> rows = new ArrayList<>();
      while (result.next()) {
        List<Object> row = new ArrayList<>();
        for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
          Object value = result.getObject(column);
          row.add(value instanceof Timestamp time ? time.getTime() : value);
        }
        rows.add(row);
      }
      return Map.of("rows", rows);
    } catch (Throwable error) {
      while (error.getCause() != null) error = error.getCause();
      return Map.of("error", error.toString());
    }
  }
}
