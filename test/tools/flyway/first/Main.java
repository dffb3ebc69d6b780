import org.flywaydb.core.Flyway;

/** Runs Flyway's commands, as an application does at its start, and prints a line for each. */
public class Main {
  public static void main(String[] commands) {
    Flyway flyway = Flyway.configure()
        .dataSource(System.getenv("JDBC_URL"), null, null)
        .locations("filesystem:sql")
        .cleanDisabled(false)
        .load();
    for (String command : commands) {
      System.out.println(switch (command) {
        case "migrate" -> "applied " + flyway.migrate().migrationsExecuted;
        case "validate" -> {
          flyway.validate();
          yield "pending " + flyway.info().pending().length;
        }
        case "clean" -> {
          flyway.clean();
          yield "cleaned";
        }
        default -> throw new IllegalArgumentException(command);
      });
    }
  }
}
