-- `es` is a search server, `influx` is InfluxDB and `files` is a directory. Each holds the whole dataset.

-- Documents joined with points, grouped and ranked.
SELECT e.host, count(DISTINCT e.id) AS errors, avg(t.usage) AS usage, rank() OVER (ORDER BY count(DISTINCT e.id) DESC)
FROM es.events e JOIN influx.ticks t ON t.host = e.host AND date_trunc('hour', t.time) = date_trunc('hour', e.time)
WHERE e.status >= 300 GROUP BY e.host ORDER BY errors DESC, e.host;

-- Each store groups its own side.
-- @fetch 30 search
WITH errors AS (SELECT host, count(*) AS n FROM es.events WHERE status >= 500 GROUP BY host),
  load AS (SELECT host, avg(usage) AS usage FROM influx.ticks GROUP BY host)
SELECT host, n, usage, rank() OVER (ORDER BY usage DESC) FROM errors JOIN load USING (host) ORDER BY host;

SELECT h.region, count(*), sum(e.bytes), max(t.peak)
FROM files.hosts h JOIN es.events e USING (host) LEFT JOIN (SELECT host, max(usage) AS peak FROM influx.ticks GROUP BY 1) t USING (host)
GROUP BY ROLLUP (h.region);
SELECT a.id, b.id FROM es.events a FULL JOIN influx.events b ON a.time = b.time AND a.id = b.id;
SELECT a.id FROM es.events a JOIN influx.events b USING (id, big, label, cost, ok) JOIN files.events c USING (id, big, label, cost, ok);
SELECT a.id, b.id FROM es.events a JOIN influx.events b ON a.ratio = b.ratio AND a.id = b.id;
SELECT id, host FROM es.events EXCEPT SELECT id, host FROM influx.events;
SELECT level, count(*), sum(status) FROM (SELECT level, status FROM es.events UNION ALL SELECT level, status FROM influx.events) s GROUP BY 1;
SELECT id FROM es.events WHERE host IN (SELECT host FROM influx.ticks WHERE usage > 99);
SELECT host FROM files.hosts h WHERE NOT EXISTS (SELECT FROM influx.ticks WHERE host = h.host);
SELECT name, (SELECT count(*) FROM es.events WHERE person = p.id), (SELECT max(time) FROM influx.events WHERE person = p.id) FROM files.people p;
SELECT e.id, t.usage FROM es.events e,
LATERAL (SELECT usage FROM influx.ticks WHERE host = e.host AND time <= e.time ORDER BY time DESC LIMIT 1) t WHERE e.level = 'warn';
