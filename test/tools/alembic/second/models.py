import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import DeclarativeBase, mapped_column, relationship


class Base(DeclarativeBase):
    pass


class Author(Base):
    __tablename__ = "writer"
    __table_args__ = {"comment": "People who write"}

    id = mapped_column(sa.Integer, primary_key=True)
    email = mapped_column(sa.String(100), nullable=False, unique=True)
    full_name = mapped_column(sa.String(200), nullable=False, comment="In full")
    joined = mapped_column(sa.DateTime(timezone=True), server_default=sa.func.now())


class Book(Base):
    __tablename__ = "book"
    __table_args__ = (
        sa.CheckConstraint("price > 0", name="not_free"),
        sa.Index("one_featured_book", "author_id", unique=True, postgresql_where=sa.text("featured")),
        sa.UniqueConstraint("author_id", "title", name="book_title"),
    )

    id = mapped_column(sa.BigInteger, sa.Identity(start=100), primary_key=True)
    author_id = mapped_column(sa.ForeignKey(Author.id, ondelete="CASCADE"), nullable=False, index=True)
    title = mapped_column(sa.Text, nullable=False)
    kind = mapped_column(sa.Enum("essay", "poem", name="kind"), server_default="essay")
    price = mapped_column(sa.Numeric(8, 2), server_default="12")
    stock = mapped_column(sa.Integer, nullable=False, server_default="1")
    editor_id = mapped_column(sa.ForeignKey(Author.id, name="book_editor"))
    featured = mapped_column(sa.Boolean, nullable=False, server_default=sa.false())
    details = mapped_column(JSONB)
    author = relationship(Author, foreign_keys=author_id)
