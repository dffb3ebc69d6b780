import java.util.function.Consumer;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.hibernate.exception.ConstraintViolationException;

public class Database {
  /** Does one of hbm2ddl's actions. */
  public static void main(String[] args) {
    open(args[0]).close();
  }

  static SessionFactory open(String action) {
    return new Configuration()
        .addAnnotatedClasses(Author.class, Book.class)
        .setProperty("hibernate.connection.url", System.getenv("JDBC_URL"))
        .setProperty("hibernate.show_sql", true)
        .setProperty("hibernate.hbm2ddl.auto", action)
        .setProperty("hibernate.hbm2ddl.halt_on_error", true)
        .buildSessionFactory();
  }

  static void assertBreaks(SessionFactory factory, String constraint, Consumer<Session> work) {
    try {
      factory.inTransaction(work);
    } catch (ConstraintViolationException error) {
      assert constraint.equals(error.getConstraintName()) : error;
      return;
    }
    throw new AssertionError(constraint + " did not hold");
  }
}
