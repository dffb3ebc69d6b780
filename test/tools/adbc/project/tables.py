from datetime import UTC, date, datetime
from os import environ
from unittest import TestCase

import pyarrow as pa
from adbc_driver_postgresql import dbapi

FIRST = pa.table(
    {
        "n": pa.array(range(3000), pa.int32()),
        "ratio": [0.5, None, -1e300] * 1000,
        "Full Name": ["Zoë", "O'Neil", None] * 1000,
        "ok": [True, False] * 1500,
        "seen": [datetime(2025, 1, 1, microsecond=n, tzinfo=UTC) for n in range(3000)],
        "day": [date(2025, 1, 1)] * 3000,
        "raw": [b"\x00\xff"] * 3000,
        "scores": [[1, 2], [], None] * 1000,
    }
)
SECOND = pa.table({"n": pa.array([1, 2], pa.int64()), "name": ["Ada", None], "added": [7.5, 8]})


class Tables(TestCase):
    def setUp(self):
        self.connection = self.enterContext(dbapi.connect(environ["DATABASE_URL"]))
        self.cursor = self.enterContext(self.connection.cursor())

    def read(self, sql, *parameters):
        self.cursor.execute(sql, parameters or None)
        return self.cursor.fetch_arrow_table()

    def described(self):
        objects = self.connection.adbc_get_objects(db_schema_filter=environ["DB_SCHEMA"], table_name_filter="readings")
        [table] = [
            table
            for catalog in objects.read_all().to_pylist()
            for schema in catalog["catalog_db_schemas"] or []
            for table in schema["db_schema_tables"]
        ]
        return table

    def write(self):
        self.assertEqual(self.cursor.adbc_ingest("readings", FIRST[:2500]), 2500)
        self.assertEqual(self.cursor.adbc_ingest("readings", FIRST[2500:], mode="append"), 500)
        self.connection.commit()
        self.assertEqual(self.read("SELECT * FROM readings ORDER BY n"), FIRST)
        self.assertEqual(self.read("SELECT * FROM readings WHERE n < $1 ORDER BY n", 5), FIRST[:5])

        self.cursor.adbc_ingest("wanted", pa.table({"n": [1, 2]}), temporary=True)
        self.assertEqual(self.read("SELECT r.* FROM readings r JOIN wanted USING (n) ORDER BY n"), FIRST[1:3])

    def violate(self):
        self.cursor.execute("ALTER TABLE readings ADD PRIMARY KEY (n), ADD CHECK (ratio < 1)")
        self.connection.commit()
        self.assertCountEqual(
            [(rule["constraint_name"], rule["constraint_type"]) for rule in self.described()["table_constraints"]],
            [("readings_pkey", "PRIMARY KEY"), ("readings_ratio_check", "CHECK")],
        )
        with self.assertRaisesRegex(dbapi.IntegrityError, "readings_pkey"):
            self.cursor.adbc_ingest("readings", FIRST[:1], mode="append")
        self.connection.rollback()
        with self.assertRaisesRegex(dbapi.IntegrityError, "readings_ratio_check"):
            self.cursor.executemany("INSERT INTO readings (n, ratio) VALUES ($1, $2)", [(-1, 0.5), (-2, 2.0)])
        self.connection.rollback()
        self.assertEqual(self.read("SELECT * FROM readings ORDER BY n"), FIRST)

    def replace(self):
        self.assertEqual(self.cursor.adbc_ingest("readings", SECOND, mode="replace"), 2)
        self.connection.commit()

    def compare(self):
        self.assertEqual(self.cursor.adbc_ingest("readings", SECOND[:0], mode="create_append"), 0)
        self.assertEqual(self.connection.adbc_get_table_schema("readings"), SECOND.schema)
        self.assertEqual([column["column_name"] for column in self.described()["table_columns"]], SECOND.column_names)
        self.assertEqual(self.read("SELECT * FROM readings ORDER BY n"), SECOND)
