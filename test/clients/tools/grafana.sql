-- The settings page finds the version, and looks for TimescaleDB.
SELECT current_setting('server_version_num')::int / 10000;
> 18
SELECT extversion FROM pg_extension WHERE extname = 'timescaledb';

-- The query builder leaves out the schema of a table that is on the search path, which it splits by hand.
SELECT quote_ident(table_name), quote_ident(table_schema) IN (
  SELECT CASE trim(path[i]) WHEN '"$user"' THEN user ELSE trim(path[i]) END
  FROM string_to_array(current_setting('search_path'), ',') path, generate_series(1, array_upper(path, 1)) i)
FROM information_schema.tables WHERE table_schema NOT IN ('information_schema', 'pg_catalog') ORDER BY 1;
> cpu | t
> {orders} | t
> unpaid | t
SELECT quote_ident(column_name) AS "column", data_type AS "type" FROM information_schema.columns
WHERE ARRAY[table_schema::text, table_name::text] = parse_ident('metrics.cpu') ORDER BY ordinal_position;
> "time" | timestamp with time zone
> host | text
> cores | bigint
> usage | double precision

-- A variable, then a panel with $__timeGroupAlias and $__timeFilter expanded.
SELECT DISTINCT host AS __text FROM cpu ORDER BY 1;
> a
> b
SELECT floor(extract(epoch FROM "time") / 1800) * 1800 AS "time", host AS metric, max(usage)
FROM cpu WHERE "time" BETWEEN '2024-03-01T00:00:00Z' AND '2024-03-01T00:59:59.999Z' AND host IN ('a')
GROUP BY 1, 2 ORDER BY 1;
> 1709251200 | a | 3.5
> 1709253000 | a | 7.25
SELECT time_bucket('7200.000s', placed) AS "time", count(*) FROM {orders} GROUP BY 1 ORDER BY 1;
> 2024-03-01 00:00:00+00 | 120
> 2024-03-01 02:00:00+00 | 120
> 2024-03-01 04:00:00+00 | 10
