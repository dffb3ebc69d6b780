"""Reads pgspan with asyncpg, which speaks only binary, and prints a report."""

import asyncio
import json
from datetime import datetime, timezone
from ipaddress import ip_network
from os import environ

import asyncpg

SINCE = datetime(2024, 3, 1, 1, tzinfo=timezone.utc)


async def main():
    # The pool resets its one connection each time that it takes it back.
    async with asyncpg.create_pool(environ["URL"], min_size=1, max_size=1) as pool:
        answers = {
            "columns": await pool.fetch(environ["COLUMNS_SQL"]),
            "orders": await pool.fetch(environ["ORDERS_SQL"], "Zoë", SINCE, 200.5),
        }
        sql = f"SELECT reference::text FROM {environ['ORDERS']} WHERE n = ANY($1) AND client << $2 ORDER BY n"
        references = await pool.fetch(sql, [1, 3, 200], ip_network("10.0.0.0/25"))
        # For an array of a type that it does not know by heart, it reads the catalog.
        names = await pool.fetchval("SELECT array_agg(column_name ORDER BY ordinal_position) "
                                    "FROM information_schema.columns WHERE table_name = $1", "cpu")
        async with pool.acquire() as connection, connection.transaction(isolation="repeatable_read", readonly=True):
            statement = await connection.prepare(environ["CPU_SQL"])
            parameters = [parameter.name for parameter in statement.get_parameters()]
            answers["cpu"] = [row async for row in statement.cursor("b", SINCE, 2, prefetch=5)]
    return {"answers": answers, "references": references, "names": names, "parameters": parameters}


def plain(value):
    return round(value.timestamp() * 1000) if isinstance(value, datetime) else list(value)


print(json.dumps(asyncio.run(main()), default=plain))
