SELECT current_schema(), session_user;
> public | tester
SHOW search_path;
> public, shop, metrics
-- @params ["pgspan"]
SELECT datname, pg_encoding_to_char(encoding), datcollate, datallowconn FROM (SELECT d.* FROM pg_database d) d WHERE datname = $1;
> pgspan | UTF8 | C | t
-- @params ["standard_conforming_strings"]
SELECT setting FROM pg_catalog.pg_settings WHERE name = $1;
> on
SELECT string_agg(word, ',') FROM pg_get_keywords() WHERE word LIKE 'ilik%' AND word <> ALL ('{like}'::text[]);
> ilike

-- The navigator: a schema's relations with their sizes and owners, then a table's parts.
-- @params ["shop"]
SELECT relname, relkind, description, reltuples, pg_get_userbyid(relowner), pg_get_expr(relpartbound, oid),
  pg_get_partkeydef(oid), pg_total_relation_size(oid) >= pg_relation_size(oid)
FROM pg_class LEFT JOIN pg_description ON (objoid, objsubid, classoid) = (oid, 0, 'pg_class'::regclass)
WHERE relnamespace = $1::regnamespace AND relkind NOT IN ('i', 'I', 'c');
> {orders} | r | NULL | 250 | pg_database_owner | NULL | NULL | t
SELECT attname, attnum, format_type(atttypid, atttypmod), pg_get_expr(adbin, adrelid, true), description
FROM pg_attribute
LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
LEFT JOIN pg_description ON (objoid, objsubid) = (attrelid, attnum)
WHERE attrelid = 'cpu'::regclass AND attnum > 1 AND NOT attisdropped ORDER BY attnum;
> host | 2 | text | NULL | NULL
> cores | 3 | bigint | NULL | NULL
> usage | 4 | double precision | NULL | NULL
SELECT pg_get_constraintdef(c.oid), conkey, indisunique, amname
FROM pg_constraint c JOIN pg_index ON indexrelid = conindid JOIN pg_class i ON i.oid = indexrelid JOIN pg_am a ON a.oid = relam
WHERE conrelid = '{orders}'::regclass;
> PRIMARY KEY (_id) | {1} | t | btree

-- The other folders hold nothing of pgspan's own, even after a query that the engine finished.
SELECT count(*) FROM cpu JOIN {orders} ON n + 0.5 = usage;
> 15
SELECT extname FROM pg_extension;
> plpgsql
SELECT srvname FROM pg_foreign_server UNION ALL SELECT fdwname FROM pg_foreign_data_wrapper;
SELECT foreign_table_name FROM information_schema.foreign_tables;
SELECT proname FROM pg_proc WHERE pronamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema');
SELECT rolname, rolsuper, rolcanlogin FROM pg_roles WHERE rolname ~ '^(pgspan_|postgres$|tester$)' ORDER BY 1;
> pgspan_engine | t | f
> pgspan_reader | f | f
> tester | f | t
SELECT count(*) FROM cpu JOIN {orders} ON n + 0.5 = usage;
> 15

-- The data editor and the session manager.
SELECT x.* FROM metrics.cpu AS x WHERE host = 'b' ORDER BY x."time" DESC LIMIT 1 OFFSET 1;
> 2024-03-01 01:57:00+00 | b | 2 | 14.625
SELECT usename, datname FROM (SELECT a.* FROM pg_catalog.pg_stat_activity a) a WHERE pid = pg_backend_pid();
> tester | pgspan
SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid();
> f
