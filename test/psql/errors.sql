SELECT hots, status FROM psql_requests;
SELECT 'größe 😀', host
FROM cpu
WHERE usgae > 10;
SELECT 1 \; SELECT regoin FROM hosts;
SELECT * FROM metrics.memory;
SELECT host FROM hosts, cpu;
SELECT host, count(*) FROM cpu;
SELECT * FROM hosts WHERE cores = 'many';
SELECT * FORM hosts;
EXPLAIN SELECT nothing FROM hosts;
SELECT cores / 0 FROM hosts;
\echo :LAST_ERROR_SQLSTATE
BEGIN;
SELECT nothing FROM hosts;
SELECT count(*) FROM hosts;
ROLLBACK;
SELECT count(*) FROM hosts;
