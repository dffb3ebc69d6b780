from django.db import models
from django.db.models.functions import Lower, Now


class Author(models.Model):
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=40, db_index=True)
    fax = models.CharField(max_length=20, null=True)
    joined = models.DateTimeField(db_default=Now())


class Tag(models.Model):
    label = models.CharField(max_length=20)

    class Meta:
        constraints = [models.UniqueConstraint(Lower("label"), name="shop_tag_any_case")]


class Book(models.Model):
    author = models.ForeignKey(Author, models.CASCADE)
    tags = models.ManyToManyField(Tag)
    title = models.CharField(max_length=100)
    isbn = models.IntegerField(null=True)
    stock = models.PositiveIntegerField(db_default=0)
    price = models.DecimalField(max_digits=6, decimal_places=2, default=10)
    details = models.JSONField(default=dict)
    featured = models.BooleanField(default=False)

    class Meta:
        unique_together = [("author", "title")]
        indexes = [models.Index(fields=["-price", "title"], name="shop_book_dearest")]
        constraints = [
            models.CheckConstraint(condition=models.Q(price__gt=0), name="shop_book_not_free"),
            models.UniqueConstraint(fields=["author"], condition=models.Q(featured=True), name="shop_book_featured"),
        ]
