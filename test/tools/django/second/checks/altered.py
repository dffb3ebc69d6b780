from decimal import Decimal
from unittest import TestCase

from django.db import IntegrityError

from shop.models import Book, Writer


class Altered(TestCase):
    def test_old_rows(self):
        book = Book.objects.values_list("author__full_name", "author__country", "stock", "price", "details", "editor")
        self.assertEqual(book.get(isbn="101"), ("Ada", "NZ", 7, Decimal("10.000"), {"n": 1}, None))
        self.assertEqual(Book.objects.get(tags__label="Maths").isbn, "100")

    def test_dropped_rules(self):
        book = Book.objects.create(author_id=1, title="Volume 1", price=0)
        self.assertGreater(book.pk, 5)
        self.assertEqual(book.stock, 1)
        book.delete()

    def test_new_and_kept_rules(self):
        for change in {"isbn": "100"}, {"price": 1000}, {"editor_id": 999}, {"author_id": 999}, {"featured": True}:
            with self.subTest(change), self.assertRaises(IntegrityError):
                Book.objects.filter(isbn="101").update(**change)
        self.assertRaises(IntegrityError, Writer.objects.create, email="ada@example.com")
