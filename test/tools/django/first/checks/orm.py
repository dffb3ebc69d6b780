from decimal import Decimal
from unittest import TestCase

from django.db import DataError, IntegrityError, transaction
from django.db.models import Count, F, Sum

from shop.models import Author, Book, Tag


class Orm(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.ada = Author.objects.create(email="ada@example.com", name="Ada")
        cls.books = Book.objects.bulk_create(
            Book(author=cls.ada, title=f"Volume {n}", isbn=100 + n, details={"n": n}, featured=n == 0) for n in range(5)
        )
        cls.books[0].tags.add(Tag.objects.create(label="Maths"))

    def assertBreaks(self, sqlstate, constraint, write):
        with self.assertRaises(IntegrityError) as caught, transaction.atomic():
            write()
        self.assertEqual(caught.exception.__cause__.sqlstate, sqlstate)
        self.assertRegex(caught.exception.__cause__.diag.constraint_name, constraint)

    def test_reads(self):
        self.assertEqual([(book.pk, book.stock) for book in self.books], [(n, 0) for n in range(1, 6)])
        self.assertEqual(Author.objects.get(name__istartswith="ad").joined, self.ada.joined)
        self.assertEqual(Book.objects.select_related("author").get(details__n=3).author.name, "Ada")
        self.assertEqual(Book.objects.get(tags__label="Maths"), self.books[0])
        totals = Author.objects.filter(pk=self.ada.pk).annotate(n=Count("book"), worth=Sum("book__price"))
        self.assertEqual(list(totals.values_list("n", "worth")), [(5, Decimal("50.00"))])

    def test_locked_update(self):
        with transaction.atomic():
            book = Book.objects.select_for_update().get(isbn=101)
            book.stock = F("stock") + 7
            book.save()
        self.assertEqual(Book.objects.get(isbn=101).stock, 7)

    def test_upserts(self):
        authors, email = Author.objects, "bo@example.com"
        self.assertTrue(authors.get_or_create(email=email, defaults={"name": "Bo"})[1])
        self.assertFalse(authors.update_or_create(email=email, defaults={"fax": "1"})[1])
        authors.bulk_create(
            [Author(email=email, name="Bob")], update_conflicts=True, unique_fields=["email"], update_fields=["name"]
        )
        authors.bulk_create([Author(email=email, name="Ignored")], ignore_conflicts=True)
        self.assertEqual(list(authors.filter(email=email).values_list("name", "fax")), [("Bob", "1")])

    def test_deferred_foreign_key_and_cascade(self):
        with transaction.atomic():
            Book.objects.create(author_id=500, title="Early")
            late = Author.objects.create(pk=500, email="late@example.com", name="Late")
        self.assertEqual(late.delete(), (2, {"shop.Book": 1, "shop.Author": 1}))

    def test_unique(self):
        books = Book.objects
        self.assertBreaks("23505", "^shop_author_email_key$", lambda: Author.objects.create(email=self.ada.email))
        self.assertBreaks("23505", "^shop_tag_any_case$", lambda: Tag.objects.create(label="MATHS"))
        self.assertBreaks("23505", "_title_.*_uniq$", lambda: books.create(author=self.ada, title="Volume 1"))
        self.assertBreaks("23505", "^shop_book_featured$", lambda: books.filter(isbn=102).update(featured=True))

    def test_checks(self):
        self.assertBreaks("23514", "^shop_book_not_free$", lambda: Book.objects.update(price=0))
        self.assertBreaks("23514", "^shop_book_stock_check$", lambda: Book.objects.update(stock=F("stock") - 1))

    def test_foreign_key(self):
        self.assertBreaks("23503", "_fk_shop_author_id$", lambda: Book.objects.create(author_id=999, title="Orphan"))

    def test_columns(self):
        self.assertRaises(IntegrityError, Author.objects.update, name=None)
        self.assertRaises(DataError, Author.objects.update, name="x" * 41)
