-- On connecting it loads the types. It tells an array by its receive function, and a range by pg_range.
SELECT version() ~ '^PostgreSQL 18\.\d+ ', current_setting('integer_datetimes');
> t | on
SELECT t.oid, t.typname, CASE p.proname WHEN 'array_recv' THEN 'a' ELSE t.typtype END,
  coalesce(nullif(t.typelem, 0), r.rngsubtype, m.rngtypid, nullif(t.typbasetype, 0))
FROM pg_type t
LEFT JOIN pg_proc p ON p.oid = t.typreceive
LEFT JOIN pg_range r ON r.rngtypid = t.oid
LEFT JOIN pg_range m ON m.rngmultitypid = t.oid
WHERE t.typname IN ('_text', 'timestamptz', 'tstzrange', 'tstzmultirange', 'record') ORDER BY 1;
> 1009 | _text | a | 25
> 1184 | timestamptz | b | NULL
> 2249 | record | p | NULL
> 3910 | tstzrange | r | 1184
> 4534 | tstzmultirange | m | 3910
-- It loads each composite type too, and warns of one with a field that is not of a type that it has loaded.
SELECT relname, attname FROM pg_class c JOIN pg_attribute ON attrelid = c.oid JOIN pg_type t ON t.oid = atttypid
WHERE relkind = 'c' AND (relnamespace <> 'pg_catalog'::regnamespace OR typtype <> 'b');
SELECT enumlabel FROM pg_enum ORDER BY enumtypid, enumsortorder;

-- GetSchema, which Power BI's navigator resembles.
SELECT table_catalog, table_schema, table_name, table_type FROM information_schema.tables
WHERE table_schema NOT IN ('pg_catalog', 'information_schema') ORDER BY 2;
> pgspan | metrics | cpu | BASE TABLE
> pgspan | public | unpaid | VIEW
> pgspan | shop | {orders} | BASE TABLE
SELECT character_set_name FROM information_schema.character_sets;
> UTF8
-- GetColumnSchema looks a result's columns up by table and number.
SELECT attname, attnotnull, pg_column_is_updatable(attrelid, attnum, false) IS NOT NULL,
  EXISTS (SELECT FROM pg_index WHERE indrelid = attrelid AND indisprimary AND attnum = ANY (indkey))
FROM pg_attribute WHERE attrelid = '{orders}'::regclass AND attnum IN (1, 4) ORDER BY attnum;
> _id | t | t | t
> n | f | t | f

-- The pool resets a connection: in one statement, or in several when it has prepared statements to keep.
SET TimeZone = 'Asia/Tokyo';
SET SESSION AUTHORIZATION DEFAULT; RESET ALL; CLOSE ALL; UNLISTEN *; SELECT pg_advisory_unlock_all(); DISCARD SEQUENCES; DISCARD TEMP;
SHOW TimeZone;
> UTC
DISCARD ALL;
