TABLE hosts;
SELECT * FROM psql_requests ORDER BY _id;
SET TimeZone = 'Asia/Tokyo';
SELECT * FROM cpu ORDER BY time, host;
SELECT host, region, count(*) AS requests, usage, rank() OVER (ORDER BY usage DESC)
FROM search.psql_requests
JOIN (SELECT host, avg(usage) AS usage FROM metrics.cpu GROUP BY host) load USING (host)
JOIN files.hosts USING (host)
GROUP BY host, region, usage ORDER BY rank;
SELECT max(status) AS worst FROM psql_requests \gset
SELECT host FROM psql_requests WHERE status = :worst;
SELECT host, cores * 1.5 AS more, since FROM hosts \gdesc
SELECT count(*) FROM hosts \; SELECT count(*) FROM cpu;
\set FETCH_COUNT 2
SELECT host FROM hosts ORDER BY host;
