from unittest import TestCase

from sqlalchemy import delete, exc, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from database import engine
from models import Author, Book


class Work(TestCase):
    @classmethod
    def setUpClass(cls):
        with Session(engine) as session, session.begin():
            ada = Author(email="ada@example.com", name="Ada")
            session.add(Book(author=ada, title="Notes", featured=True, details={"pages": 60}))
            session.add_all(Book(author=ada, title=title, kind="poem") for title in ("Odes", "Songs"))

    def setUp(self):
        self.session = self.enterContext(Session(engine))

    def test_reads(self):
        books = select(Book.id, Book.kind, Book.price, Author.name).join(Book.author).order_by(Book.kind, Book.id)
        rows = self.session.execute(books.limit(2)).all()
        self.assertEqual(rows, [(100, "essay", 10, "Ada"), (101, "poem", 10, "Ada")])
        thin = select(Book.title).where(Book.details["pages"].as_integer() == 60)
        self.assertEqual(self.session.scalar(thin), "Notes")

    def test_locked_update(self):
        self.session.get(Book, 102, with_for_update=True).price += 5
        self.session.commit()
        self.assertEqual(self.session.get(Book, 102).price, 15)

    def test_upsert(self):
        upsert = insert(Author).values(email="ada@example.com")
        upsert = upsert.on_conflict_do_update(index_elements=["email"], set_={"fax": "1"})
        self.assertEqual(self.session.execute(upsert.returning(Author.id, Author.fax)).all(), [(1, "1")])

    def test_cascade(self):
        self.session.execute(delete(Author))
        self.assertEqual(self.session.scalars(select(Book)).all(), [])

    def test_constraints(self):
        for constraint, write in {
            "author_email_key": insert(Author).values(email="ada@example.com"),
            "one_featured_book": update(Book).values(featured=True),
            "book_author_id_fkey": update(Book).values(author_id=99),
            "not_free": update(Book).values(price=0),
        }.items():
            with self.subTest(constraint):
                with self.assertRaises(exc.IntegrityError) as caught, self.session.begin_nested():
                    self.session.execute(write)
                self.assertEqual(caught.exception.orig.diag.constraint_name, constraint)
