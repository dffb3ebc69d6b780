from os import environ
from unittest import TestCase

import pandas as pd
import sqlalchemy as sa
from pandas.testing import assert_frame_equal

engine = sa.create_engine(environ["DATABASE_URL"].replace("postgres:", "postgresql+psycopg:", 1))

FIRST = pd.DataFrame(
    {
        "n": range(3000),
        "ratio": [0.5, None, -1e300] * 1000,
        "Full Name": ["Zoë", "O'Neil", None] * 1000,
        "ok": [True, False] * 1500,
        "seen": pd.date_range("2025-01-01", periods=3000, freq="1500ms", tz="UTC", unit="us"),
        "day": pd.date_range("2025-01-01", periods=3000, unit="us"),
    }
)
SECOND = FIRST.head(10).rename(columns={"Full Name": "name"}).drop(columns="ok").astype({"n": float}).assign(added=7)


def stored():
    return pd.read_sql_table("readings", engine, index_col="index").sort_index().rename_axis(None)


class Frames(TestCase):
    def write(self):
        FIRST[:2500].to_sql("readings", engine)
        FIRST[2500:].to_sql("readings", engine, if_exists="append", method="multi", chunksize=200)
        self.assertRaisesRegex(ValueError, "already exists", FIRST.to_sql, "readings", engine)
        assert_frame_equal(stored(), FIRST)
        chunks = pd.read_sql("SELECT * FROM readings WHERE n < %(n)s", engine, params={"n": 250}, chunksize=100)
        self.assertEqual([len(chunk) for chunk in chunks], [100, 100, 50])

    def violate(self):
        with engine.begin() as connection:
            connection.execute(sa.text("ALTER TABLE readings ADD PRIMARY KEY (n), ADD CHECK (ratio < 1)"))
        for rows, constraint in (FIRST[:1], "readings_pkey"), (FIRST[:1].assign(n=-1, ratio=2), "readings_ratio_check"):
            with self.assertRaises(pd.errors.DatabaseError) as caught:
                rows.to_sql("readings", engine, if_exists="append")
            self.assertEqual(caught.exception.__cause__.orig.diag.constraint_name, constraint)
        assert_frame_equal(stored(), FIRST)

    def replace(self):
        SECOND[:3].to_sql("readings", engine, if_exists="replace")
        SECOND.to_sql("readings", engine, if_exists="delete_rows")
        assert_frame_equal(stored(), SECOND)

    def compare(self):
        assert_frame_equal(stored(), SECOND)
        table = sa.Table("readings", sa.MetaData(), autoload_with=engine)
        found = str(sa.schema.CreateTable(table).compile(engine)).replace("DOUBLE PRECISION", "FLOAT(53)")
        self.assertEqual(found, pd.io.sql.get_schema(SECOND.reset_index(), "readings", con=engine))
        self.assertEqual([index.name for index in table.indexes], ["ix_readings_index"])
