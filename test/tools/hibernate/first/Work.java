import jakarta.persistence.LockModeType;
import jakarta.persistence.OptimisticLockException;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;

public class Work {
  static Author author(String email) {
    Author author = new Author();
    author.email = email;
    author.name = "Ada";
    return author;
  }

  static Book book(Author author, String title, Book.Kind kind) {
    Book book = new Book();
    book.author = author;
    book.title = title;
    book.kind = kind;
    book.tags.addAll(List.of("old", "rare"));
    return book;
  }

  public static void main(String[] args) {
    try (var factory = Database.open("validate")) {
      Author ada = author("ada@example.com");
      Book draft = book(ada, "Draft", Book.Kind.ESSAY);
      Book lost = book(ada, "Lost", Book.Kind.ESSAY);
      factory.inTransaction(s -> List.of(ada, draft, book(ada, "Odes", Book.Kind.POEM), lost).forEach(s::persist));
      assert ada.id == 1 && draft.id == 1 && draft.stock == 3;

      factory.inTransaction(s -> s.find(Book.class, draft.id, LockModeType.PESSIMISTIC_WRITE).title = "Notes");
      try {
        factory.inTransaction(s -> s.merge(draft));
        throw new AssertionError("a stale version was written");
      } catch (OptimisticLockException expected) {
      }
      factory.inTransaction(s -> s.createMutationQuery("delete from Book where title = 'Lost'").executeUpdate());

      factory.inTransaction(s -> {
        String rare = "from Book b join fetch b.author where 'rare' member of b.tags order by b.title";
        Book second = s.createQuery(rare, Book.class)
            .setFirstResult(1)
            .setMaxResults(5)
            .getSingleResult();
        assert second.kind == Book.Kind.POEM && second.author.joined.equals(ada.joined);
        assert second.tags.equals(Set.of("old", "rare"));
      });

      Database.assertBreaks(factory, "author_email", s -> s.persist(author(ada.email)));
      Database.assertBreaks(factory, "book_author", s -> s.createMutationQuery("delete from Author").executeUpdate());
      Database.assertBreaks(factory, "book_not_free", s -> s.find(Book.class, draft.id).price = BigDecimal.ZERO);
    }
  }
}
