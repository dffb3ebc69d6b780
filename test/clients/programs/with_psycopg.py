"""Reads pgspan with psycopg 3, and prints a report."""

import json
import re
from datetime import datetime, timezone
from os import environ

import psycopg

SINCE = datetime(2024, 3, 1, 1, tzinfo=timezone.utc)
QUESTIONS = {"columns": (), "orders": ("Zoë", SINCE, 200.5), "cpu": ("b", SINCE, 2)}


def ask(cursor, name, placeholder="%s", **options):
    sql = re.sub(r"\$\d", placeholder, environ[f"{name.upper()}_SQL"])
    return cursor.execute(sql, QUESTIONS[name], **options)


def answers(cursor, *placeholder, **options):
    return {name: ask(cursor, name, *placeholder, **options).fetchall() for name in QUESTIONS}


with psycopg.connect(environ["URL"], options="-c TimeZone=America/St_Johns") as connection:
    modes = {
        "text": answers(connection.cursor(), "%t"),
        "binary": answers(connection.cursor(binary=True), "%b"),
        "prepared": answers(connection.cursor(), prepare=True),
        "literals": answers(psycopg.ClientCursor(connection)),
    }
    with connection.cursor("paged") as cursor:
        cursor.itersize = 7
        modes["server cursor"] = {name: list(ask(cursor, name)) for name in QUESTIONS}
    with connection.pipeline():
        cursors = {name: ask(connection.cursor(), name) for name in QUESTIONS}
    modes["pipeline"] = {name: cursor.fetchall() for name, cursor in cursors.items()}

    try:
        with connection.transaction():
            connection.execute("SELECT 1 / (cores - %s) FROM cpu", [2])
    except psycopg.Error as error:
        failure = error.sqlstate

    sql = "COPY (SELECT time, usage FROM cpu WHERE host = %s ORDER BY time) TO STDOUT (FORMAT binary)"
    with connection.cursor().copy(sql, ["a"]) as copy:
        copy.set_types(["timestamptz", "float8"])
        copied = list(copy.rows())

report = {"modes": modes, "failure": failure, "copied": copied}
print(json.dumps(report, default=lambda instant: round(instant.timestamp() * 1000)))
