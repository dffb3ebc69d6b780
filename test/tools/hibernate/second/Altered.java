import java.math.BigDecimal;

public class Altered {
  public static void main(String[] args) {
    try (var factory = Database.open("validate")) {
      Book sequel = new Book();
      factory.inTransaction(s -> {
        Book old = s.find(Book.class, 1L);
        assert old.inPrint && old.editor == null && old.author.fullName.equals("Ada");
        old.author.fullName = "A".repeat(200);
        sequel.author = old.author;
        sequel.price = new BigDecimal("12345678.90");
        s.persist(sequel);
      });
      assert sequel.id > 3;
      Database.assertBreaks(factory, "book_editor",
          s -> s.find(Book.class, 1L).editor = s.getReference(Author.class, 99L));
    }
  }
}
