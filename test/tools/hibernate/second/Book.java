import jakarta.persistence.*;
import java.math.BigDecimal;
import java.util.*;
import org.hibernate.annotations.ColumnDefault;
import org.hibernate.annotations.Generated;

@Entity
@Table(indexes = @Index(name = "book_title", columnList = "title"))
public class Book {
  enum Kind { ESSAY, POEM }

  @Id @GeneratedValue Long id;
  @Version int version;
  @ManyToOne(optional = false) @JoinColumn(foreignKey = @ForeignKey(name = "book_author")) Author author;
  @ManyToOne @JoinColumn(foreignKey = @ForeignKey(name = "book_editor")) Author editor;
  String title;
  @ColumnDefault("true") boolean inPrint = true;
  UUID reference = UUID.randomUUID();
  @Enumerated(EnumType.STRING) Kind kind;
  @Column(precision = 10, scale = 2, check = @CheckConstraint(name = "book_not_free", constraint = "price > 0"))
  BigDecimal price = BigDecimal.TEN;
  @ColumnDefault("3") @Generated Integer stock;
  @ElementCollection Set<String> tags = new HashSet<>();
}
