\pset format unaligned
\pset tuples_only on
EXPLAIN SELECT host, count(*) FROM psql_requests WHERE status >= 400 GROUP BY host;
EXPLAIN SELECT time, usage FROM cpu WHERE host = 'web-1' AND time >= '2024-05-01' ORDER BY time DESC LIMIT 1;
EXPLAIN SELECT host FROM psql_requests WHERE status >= 400 AND md5(host) LIKE 'a%' LIMIT 5;
SET pgspan.pushdown = off;
EXPLAIN SELECT host, count(*) FROM psql_requests WHERE status >= 400 GROUP BY host;
