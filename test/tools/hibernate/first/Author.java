import jakarta.persistence.*;
import java.time.Instant;
import org.hibernate.annotations.CreationTimestamp;

@Entity
@Table(uniqueConstraints = @UniqueConstraint(name = "author_email", columnNames = "email"))
public class Author {
  @Id @GeneratedValue(strategy = GenerationType.IDENTITY) Long id;
  @Column(nullable = false) String email;
  @Column(length = 40) String name;
  String fax;
  @CreationTimestamp Instant joined;
}
