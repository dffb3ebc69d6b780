from unittest import TestCase

from sqlalchemy import exc, select, update

from database import engine
from models import Author, Book


class Altered(TestCase):
    def test_old_rows(self):
        with engine.connect() as connection:
            books = select(Author.full_name, Book.price, Book.stock).join(Book.author).where(Book.id == 102)
            name, price, stock = connection.execute(books).one()
        self.assertEqual((name, str(price), stock), ("Ada", "15.00", 1))

    def test_new_and_kept_rules(self):
        for change in {"title": "Same"}, {"editor_id": 99}, {"author_id": 99}, {"price": 0}:
            with self.subTest(change), self.assertRaises(exc.IntegrityError), engine.begin() as connection:
                connection.execute(update(Book).values(change))
