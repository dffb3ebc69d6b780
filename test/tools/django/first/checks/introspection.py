from unittest import TestCase

from django.apps import apps
from django.db import connection, models

MODELS = apps.get_models(include_auto_created=True)
catalog = connection.introspection


class Introspection(TestCase):
    """`makemigrations --check` does not look at the tables, so this compares them with the models."""

    maxDiff = None

    def setUp(self):
        self.cursor = self.enterContext(connection.cursor())

    def test_tables(self):
        self.assertCountEqual(catalog.table_names(), ["django_migrations", *(m._meta.db_table for m in MODELS)])

    def test_columns(self):
        for meta in (model._meta for model in MODELS):
            found = {c.name: c for c in catalog.get_table_description(self.cursor, meta.db_table)}
            self.assertCountEqual(found, [field.column for field in meta.local_fields])
            for field in meta.local_fields:
                with self.subTest(field=str(field)):
                    column = found[field.column]
                    size = {"max_length": column.display_size}
                    if column.precision:
                        size = {"max_digits": column.precision, "decimal_places": column.scale}
                    kind = getattr(models, catalog.get_field_type(column.type_code, column))
                    # A migration gives a link table the project's type of id, whatever its app asks for.
                    declared = models.BigAutoField() if meta.auto_created and field.primary_key else field
                    self.assertEqual(kind(**size).db_type(connection), declared.db_type(connection))
                    self.assertEqual(
                        (column.null_ok, column.is_autofield, column.default is not None, column.comment),
                        (field.null, field is meta.auto_field, field.has_db_default(), None),
                    )

    def test_constraints(self):
        for meta in (model._meta for model in MODELS):
            with self.subTest(table=meta.db_table):
                found = catalog.get_constraints(self.cursor, meta.db_table)
                for rule in [*meta.constraints, *meta.indexes]:
                    self.assertIn(rule.name, found)
                    del found[rule.name]

                def having(quality):
                    return [rule["columns"] for rule in found.values() if rule[quality]]

                fields = meta.local_fields
                together = [[meta.get_field(name).column for name in names] for names in meta.unique_together]
                self.assertEqual(having("primary_key"), [[meta.pk.column]])
                self.assertCountEqual(having("unique"), [[f.column] for f in fields if f.unique] + together)
                self.assertCountEqual(having("check"), [[f.column] for f in fields if f.db_check(connection)])
                indexed = {columns[0] for columns in having("index")}
                self.assertLessEqual({f.column for f in fields if f.db_index and not f.unique}, indexed)
                self.assertLessEqual(indexed, {f.column for f in fields if f.db_index or f.unique})
                links = [field for field in fields if field.is_relation]
                self.assertEqual(
                    catalog.get_relations(self.cursor, meta.db_table),
                    {f.column: (f.target_field.column, f.related_model._meta.db_table) for f in links},
                )
