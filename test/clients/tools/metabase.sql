SET extra_float_digits = 2;
SET application_name = 'Metabase';
SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL READ UNCOMMITTED;
SHOW TRANSACTION ISOLATION LEVEL;
> read uncommitted
SHOW timezone;
> UTC

-- A sync keeps the tables that the user may read.
WITH relations AS (
  SELECT schemaname, tablename AS name FROM pg_tables
  UNION SELECT schemaname, viewname FROM pg_views
  UNION SELECT schemaname, matviewname FROM pg_matviews)
SELECT name, has_any_column_privilege(current_user, format('%I.%I', schemaname, name), 'select'),
  has_table_privilege(current_user, format('%I.%I', schemaname, name), 'delete')
FROM relations
WHERE schemaname !~ '^(pg_|information_schema$)' AND has_schema_privilege(current_user, schemaname, 'usage') ORDER BY 1;
> cpu | t | f
> {orders} | t | f
> unpaid | t | f
-- @params ["shop", "metrics"]
SELECT c.relname, c.relkind, nullif(s.n_live_tup, 0)
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
LEFT JOIN pg_stat_user_tables s ON (s.schemaname, s.relname) = (n.nspname, c.relname)
WHERE c.relkind IN ('r', 'p', 'v', 'f', 'm') AND n.nspname IN ($1, $2) ORDER BY 1;
> cpu | r | 120
> {orders} | r | 250

-- Fields and keys come from information_schema.
SELECT c.column_name, c.udt_name, c.ordinal_position - 1, k.column_name IS NOT NULL, c.is_nullable, c.is_identity,
  col_description(format('%I.%I', c.table_schema, c.table_name)::regclass, c.ordinal_position::int)
FROM information_schema.columns c
LEFT JOIN (information_schema.table_constraints t JOIN information_schema.key_column_usage u
  USING (constraint_schema, constraint_name, table_schema, table_name)) k
  ON k.constraint_type = 'PRIMARY KEY' AND (k.table_name, k.column_name) = (c.table_name, c.column_name)
WHERE c.table_schema = 'shop' AND c.column_name IN ('client', 'tags') OR k.table_schema = 'shop' ORDER BY 3;
> _id | text | 0 | t | NO | NO | NULL
> client | inet | 1 | f | YES | NO | NULL
> tags | _text | 7 | f | YES | NO | NULL
SELECT conname FROM pg_constraint WHERE contype = 'f' AND conrelid = '{orders}'::regclass;
SELECT typname FROM pg_type WHERE oid IN (SELECT enumtypid FROM pg_enum);

-- It samples each column, and asks questions in the report's zone.
SELECT substring("shop"."{orders}"."customer", 1, 1234) FROM "shop"."{orders}" GROUP BY 1 ORDER BY 1 LIMIT 1000;
> O'Neil
> Zoë
> 李
SET SESSION TIMEZONE TO 'America/New_York';
-- Metabase:: userID: 1 queryType: MBQL
SELECT CAST("metrics"."cpu"."time" AS date) AS "time", count(*) FROM "metrics"."cpu"
GROUP BY CAST("metrics"."cpu"."time" AS date) ORDER BY CAST("metrics"."cpu"."time" AS date) ASC;
> 2024-02-29 | 120
