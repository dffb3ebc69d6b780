import java.sql.*;
import java.time.OffsetDateTime;
import java.util.*;
import java.util.stream.Collectors;
import org.postgresql.PGResultSetMetaData;

/** Reads pgspan with pgjdbc, and prints a report. */
class Jdbc {
  static final OffsetDateTime SINCE = OffsetDateTime.parse("2024-03-01T02:00:00+01:00");
  static final String ORDERS = System.getenv("ORDERS");
  static final Map<String, Object> report = new TreeMap<>();

  public static void main(String[] args) throws SQLException {
    // The driver passes this zone on to the server.
    TimeZone.setDefault(TimeZone.getTimeZone("Asia/Kolkata"));
    String url = "jdbc:postgresql://127.0.0.1:" + System.getenv("PORT") + "/pgspan?user=tester";
    try (Connection connection = DriverManager.getConnection(url)) {
      describe(connection.getMetaData());
      repeat(connection, "orders", System.getenv("ORDERS_SQL"), "Zo\u00eb", SINCE, 200.5);
      repeat(connection, "cpu", System.getenv("CPU_SQL"), "b", SINCE, 2);
      describeUnbound(connection);
      fetchInPages(connection);
    }
    System.out.println(json(report));
  }

  static void describe(DatabaseMetaData meta) throws SQLException {
    String[] kinds = {"TABLE", "VIEW", "FOREIGN TABLE", "MATERIALIZED VIEW", "PARTITIONED TABLE"};
    List<List<Object>> tables = rows(meta.getTables(null, null, "%", kinds), "TABLE_SCHEM", "TABLE_NAME", "TABLE_TYPE");
    List<List<Object>> columns = new ArrayList<>();
    for (List<Object> table : tables) {
      ResultSet own = meta.getColumns(null, (String) table.get(0), (String) table.get(1), "%");
      columns.addAll(rows(own, "TABLE_SCHEM", "TABLE_NAME", "COLUMN_NAME", "TYPE_NAME"));
    }
    report.put("tables", tables);
    report.put("columns", columns);
    report.put("schemas", rows(meta.getSchemas(), "TABLE_SCHEM"));
    report.put("catalogs", rows(meta.getCatalogs(), "TABLE_CAT"));
    report.put("remarks", rows(meta.getColumns(null, "shop", ORDERS, "customer"), "REMARKS"));
    report.put("keys", rows(meta.getPrimaryKeys(null, "shop", ORDERS), "COLUMN_NAME"));
    report.put("indexes", rows(meta.getIndexInfo(null, "shop", ORDERS, true, true), "COLUMN_NAME"));
    report.put("references", rows(meta.getImportedKeys(null, "shop", ORDERS), "FK_NAME"));
    report.put("hasJsonb", rows(meta.getTypeInfo(), "TYPE_NAME").contains(List.of("jsonb")));
  }

  /** After five runs the driver names the statement and asks for binary results. */
  static void repeat(Connection connection, String name, String sql, Object... arguments) throws SQLException {
    List<Object> runs = new ArrayList<>();
    List<Object> formats = new ArrayList<>();
    try (PreparedStatement statement = connection.prepareStatement(sql.replaceAll("\\$\\d", "?"))) {
      for (int run = 0; run < 10; run++) {
        for (int i = 0; i < arguments.length; i++) statement.setObject(i + 1, arguments[i]);
        ResultSet result = statement.executeQuery();
        formats.add(result.getMetaData().unwrap(PGResultSetMetaData.class).getFormat(1));
        runs.add(rows(result));
      }
    }
    report.put(name, Map.of("runs", runs, "formats", formats));
  }

  static void describeUnbound(Connection connection) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement("SELECT _id AS id FROM " + ORDERS + " WHERE placed > ?")) {
      ResultSetMetaData result = statement.getMetaData();
      PGResultSetMetaData origin = result.unwrap(PGResultSetMetaData.class);
      report.put("unbound", List.of(
          statement.getParameterMetaData().getParameterTypeName(1),
          origin.getBaseSchemaName(1), origin.getBaseTableName(1), origin.getBaseColumnName(1),
          result.isNullable(1) == ResultSetMetaData.columnNoNulls));
    }
  }

  static void fetchInPages(Connection connection) throws SQLException {
    connection.setAutoCommit(false);
    connection.setReadOnly(true);
    try (Statement paged = connection.createStatement(); Statement other = connection.createStatement()) {
      paged.setFetchSize(40);
      ResultSet result = paged.executeQuery("SELECT n FROM " + ORDERS + " ORDER BY n");
      report.put("portals", rows(other.executeQuery("SELECT count(*) FROM pg_cursors WHERE name <> ''")));
      report.put("paged", rows(result));
    }
    connection.commit();
  }

  /** The named columns, or all. */
  static List<List<Object>> rows(ResultSet result, String... labels) throws SQLException {
    List<List<Object>> rows = new ArrayList<>();
    int width = labels.length > 0 ? labels.length : result.getMetaData().getColumnCount();
    while (result.next()) {
      List<Object> row = new ArrayList<>();
      for (int i = 0; i < width; i++) {
        Object value = labels.length > 0 ? result.getObject(labels[i]) : result.getObject(i + 1);
        if (value instanceof Array array) value = Arrays.asList((Object[]) array.getArray());
        row.add(value instanceof Timestamp instant ? instant.getTime() : value);
      }
      rows.add(row);
    }
    return rows;
  }

  static String json(Object value) {
    if (value instanceof String text) {
      return text.chars().mapToObj(c -> String.format("\\u%04x", c)).collect(Collectors.joining("", "\"", "\""));
    }
    if (value instanceof List<?> list) return list.stream().map(Jdbc::json).collect(Collectors.joining(",", "[", "]"));
    if (value instanceof Map<?, ?> map) {
      return map.keySet().stream().map(key -> json(key) + ":" + json(map.get(key))).collect(Collectors.joining(",", "{", "}"));
    }
    return String.valueOf(value);
  }
}
