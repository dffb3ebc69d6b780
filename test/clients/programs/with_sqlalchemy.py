"""Reflects pgspan's tables with SQLAlchemy, reads them into pandas, and prints a report."""

import json
import warnings
from datetime import datetime, timezone
from os import environ

import pandas
from sqlalchemy import MetaData, create_engine, inspect, select
from sqlalchemy.exc import SAWarning

# Reflection only warns of a type that it does not know.
warnings.simplefilter("error", SAWarning)

SINCE = datetime(2024, 3, 1, 1, tzinfo=timezone.utc)

engine = create_engine(environ["URL"].replace("postgres:", "postgresql+psycopg:"))
schemas = [name for name in inspect(engine).get_schema_names() if name != "information_schema"]
metadata = MetaData()
for schema in schemas:
    metadata.reflect(engine, schema=schema, views=True)
orders = metadata.tables[f"shop.{environ['ORDERS']}"].c
cpu = metadata.tables["metrics.cpu"].c

frames = {
    "orders": pandas.read_sql(
        select(orders.n, orders.customer, orders.total, orders.paid, orders.placed, orders.tags)
        .where(orders.customer == "Zoë", orders.placed >= SINCE, orders.total < 200.5)
        .order_by(orders.n),
        engine,
    ),
    "cpu": pandas.read_sql(
        select(cpu.time, cpu.usage, cpu.cores).where(cpu.host == "b", cpu.time >= SINCE, cpu.cores > 2).order_by(cpu.time),
        engine,
    ),
}
chunks = pandas.read_sql("cpu", engine, chunksize=50)

report = {
    "columns": [
        [name, column.name, column.type.compile(engine.dialect)]
        for name, table in sorted(metadata.tables.items())
        for column in table.columns
    ],
    **{name: frame.astype(object).values.tolist() for name, frame in frames.items()},
    "key": [column.name for column in orders if column.primary_key],
    "comment": orders.customer.comment,
    "kinds": "".join(dtype.kind for dtype in frames["cpu"].dtypes),
    "chunks": [len(chunk) for chunk in chunks],
}
print(json.dumps(report, default=lambda instant: round(instant.timestamp() * 1000)))
