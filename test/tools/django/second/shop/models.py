from django.db import models
from django.db.models.functions import Lower, Now


class Writer(models.Model):
    email = models.EmailField(unique=True)
    full_name = models.CharField(max_length=200, db_index=True)
    joined = models.DateTimeField(db_default=Now())
    country = models.CharField(max_length=2, default="NZ")


class Tag(models.Model):
    label = models.CharField(max_length=20)

    class Meta:
        constraints = [models.UniqueConstraint(Lower("label"), name="shop_tag_any_case")]


class Book(models.Model):
    author = models.ForeignKey(Writer, models.CASCADE)
    editor = models.ForeignKey(Writer, models.SET_NULL, null=True, related_name="edited")
    tags = models.ManyToManyField(Tag)
    title = models.CharField(max_length=100)
    isbn = models.CharField(max_length=13, null=True, unique=True)
    stock = models.PositiveBigIntegerField(db_default=1)
    price = models.DecimalField(max_digits=10, decimal_places=3, default=10)
    details = models.JSONField(default=dict)
    featured = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["title"], name="shop_book_by_title")]
        constraints = [
            models.CheckConstraint(condition=models.Q(price__lt=1000), name="shop_book_affordable"),
            models.UniqueConstraint(fields=["author"], condition=models.Q(featured=True), name="shop_book_featured"),
        ]
