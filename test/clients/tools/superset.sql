-- It reflects tables with SQLAlchemy, which has a test of its own. These are what it adds.
SELECT datname FROM pg_database WHERE NOT datistemplate;
> pgspan
SELECT nspname FROM pg_namespace WHERE nspname NOT LIKE 'pg_%' ORDER BY 1;
> information_schema
> metrics
> public
> shop
SELECT relname FROM pg_class WHERE relkind = 'f';
SELECT pg_get_viewdef('unpaid'::regclass) ~ 'FROM {orders}\s+WHERE \(NOT paid\)';
> t

-- SQL Lab chooses a schema, and notes the session so that its Stop button can end it.
BEGIN;
SET search_path = "metrics";
SELECT current_schema(), state FROM pg_stat_activity WHERE pid = pg_backend_pid();
> metrics | active
SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = '0';

-- A chart, limited to its top series.
SELECT date_trunc('hour', time) AS __timestamp, host, sum(cores) AS "SUM(cores)"
FROM cpu JOIN (SELECT host AS host__, max(usage) AS top FROM cpu GROUP BY host ORDER BY top DESC LIMIT 1) series
  ON host = host__
WHERE time >= to_timestamp('2024-03-01 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US')
GROUP BY date_trunc('hour', time), host ORDER BY 1 LIMIT 10000;
> 2024-03-01 00:00:00+00 | b | 60
> 2024-03-01 01:00:00+00 | b | 60
ROLLBACK;
