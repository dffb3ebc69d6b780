"""Reads pgspan with psqlODBC through unixODBC, and prints a report."""

import json
import re
from datetime import datetime, timezone
from os import environ

import pyodbc

# ODBC's timestamps have no zone. They are in the session's, which is UTC.
SINCE = datetime(2024, 3, 1, 1)
ADDRESS = f"Driver={{PostgreSQL Unicode}};Server=127.0.0.1;Port={environ['PORT']};Database=pgspan;Uid=tester"
MODES = {"default": "", "cursors": "UseDeclareFetch=1;Fetch=7", "literals": "UseServerSidePrepare=0"}


def read(options):
    connection = pyodbc.connect(f"{ADDRESS};BoolsAsChar=0;{options}")
    cursor = connection.cursor()

    def ask(variable, *arguments):
        return cursor.execute(re.sub(r"\$\d", "?", environ[variable]), arguments).fetchall()

    tables = sorted((table.table_schem, table.table_name) for table in cursor.tables().fetchall())
    report = {
        "columns": [
            [f"{schema}.{table}", column.column_name, column.type_name]
            for schema, table in tables
            for column in cursor.columns(table, schema=schema).fetchall()
        ],
        "key": [key.column_name for key in cursor.primaryKeys(environ["ORDERS"], schema="shop")],
        "orders": ask("ORDERS_SQL", "Zoë", SINCE, 200.5),
        "cpu": ask("CPU_SQL", "b", SINCE, 2),
    }
    try:
        cursor.execute("SELECT missing FROM cpu")
    except pyodbc.Error as error:
        report["failure"] = error.args[0]
    # The driver has rolled back to a savepoint of its own, so the transaction goes on.
    report["escaped"] = cursor.execute(
        "SELECT {fn UCASE(host)}, count(*) FROM cpu WHERE time < {ts '2024-03-01 00:10:00'} GROUP BY 1 ORDER BY 1"
    ).fetchall()
    connection.commit()
    connection.close()
    return report


def plain(value):
    return round(value.replace(tzinfo=timezone.utc).timestamp() * 1000) if isinstance(value, datetime) else list(value)


print(json.dumps({name: read(options) for name, options in MODES.items()}, default=plain))
