-- The queries of dashboard tools fetch rows in proportion to their groups. `ticks` has 1,350 rows over two days.

-- Grafana.
-- @zone UTC Europe/Berlin
-- @pushed search influxdb influxdb3 postgres
-- @fetch 200 search influxdb influxdb3 postgres
SELECT floor(extract(epoch from "time")/1800)*1800 AS "time", avg(usage) AS "usage" FROM ticks
WHERE "time" BETWEEN '2024-03-30T06:10:00Z' AND '2024-03-31T18:00:00.5Z' GROUP BY 1 ORDER BY 1;
SELECT floor(extract(epoch from time)/3600)*3600 AS "time", host AS metric, max(hits) FROM ticks
WHERE time BETWEEN '2024-03-30T00:00:00Z' AND '2024-04-01T00:00:00Z' AND host IN ('web-1','web-2') GROUP BY 1, 2 ORDER BY 1, 2;
SELECT time_bucket('1800.000s', time) AS "time", count(*), sum(hits) FROM ticks
WHERE time BETWEEN '2024-03-30T00:00:00Z' AND '2024-04-01T00:00:00Z' GROUP BY 1 ORDER BY 1;
-- @params ["2024-03-30T06:10:00Z", "2024-03-31T18:00:00Z", 1800]
SELECT floor(extract(epoch from time)/$3)*$3 AS "time", avg(usage) FROM ticks WHERE time BETWEEN $1 AND $2 GROUP BY 1 ORDER BY 1;
-- @params ["30 minutes", "2024-03-30T06:10:00Z", "2024-03-31T18:00:00Z"]
SELECT time_bucket($1, time) AS "time", min(usage) FROM ticks WHERE time BETWEEN $2 AND $3 GROUP BY 1 ORDER BY 1;

-- Metabase.
-- @zone UTC Europe/Berlin America/New_York Asia/Kolkata
-- @pushed search influxdb influxdb3 postgres
-- @fetch 200 search influxdb influxdb3 postgres
SELECT DATE_TRUNC('month', "t"."time") AS "time", COUNT(*) AS "count" FROM store.ticks t
GROUP BY DATE_TRUNC('month', "t"."time") ORDER BY DATE_TRUNC('month', "t"."time") ASC;
SELECT CAST(CAST(store.ticks."time" AS date) AS timestamptz) AS "time", SUM(store.ticks."hits") AS "sum" FROM store.ticks
GROUP BY CAST(CAST(store.ticks."time" AS date) AS timestamptz) ORDER BY CAST(CAST(store.ticks."time" AS date) AS timestamptz) ASC;
SELECT (DATE_TRUNC('week', (time + INTERVAL '1 day')) + INTERVAL '-1 day') AS "time", AVG(usage) AS "avg" FROM ticks
GROUP BY (DATE_TRUNC('week', (time + INTERVAL '1 day')) + INTERVAL '-1 day') ORDER BY 1 ASC;
SELECT host, COUNT(*) AS "count" FROM ticks WHERE CAST(time AS date) = date '2024-03-31' GROUP BY host ORDER BY "count" DESC, host ASC;
-- @params ["2024-03-30", "2024-03-31"]
SELECT CAST(time AS date), COUNT(*) FROM ticks WHERE CAST(time AS date) BETWEEN $1 AND $2 GROUP BY CAST(time AS date) ORDER BY 1;

-- Hours in a zone, with no lower bound. InfluxDB is also asked for any points from before 1972, ungrouped.
-- @zone UTC Europe/Berlin America/New_York Asia/Kolkata
-- @pushed search postgres
-- @fetch 200 search influxdb influxdb3 postgres
SELECT "source"."time", COUNT(*) FROM (SELECT DATE_TRUNC('hour', time) AS "time", hits FROM ticks) AS "source"
GROUP BY "source"."time" ORDER BY "source"."time" ASC;

-- Superset.
-- @zone UTC Europe/Berlin Asia/Kolkata
-- @pushed search influxdb influxdb3 postgres
-- @fetch 200 search influxdb influxdb3 postgres
SELECT DATE_TRUNC('hour', time) + INTERVAL '30 minutes' * FLOOR(EXTRACT(MINUTE FROM time) / 30) AS time, sum(hits) AS "SUM(hits)" FROM store.ticks
WHERE time >= TO_TIMESTAMP('2024-03-30 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US')
  AND time < TO_TIMESTAMP('2024-04-01 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US')
GROUP BY DATE_TRUNC('hour', time) + INTERVAL '30 minutes' * FLOOR(EXTRACT(MINUTE FROM time) / 30) ORDER BY "SUM(hits)" DESC, 1 LIMIT 10000;
SELECT DATE_TRUNC('day', time) AS time, host AS host, COUNT(*) AS count FROM store.ticks
WHERE time >= TO_DATE('2024-03-31', 'YYYY-MM-DD') AND host IN ('web-1') GROUP BY DATE_TRUNC('day', time), host ORDER BY count DESC, 1 LIMIT 10000;
-- @params ["hour", "2024-03-30 12:00:00.000000"]
SELECT DATE_TRUNC($1, time), max(usage) FROM ticks WHERE time >= TO_TIMESTAMP($2, 'YYYY-MM-DD HH24:MI:SS.US') GROUP BY 1 ORDER BY 1;

-- By hand.
-- @zone UTC Europe/Berlin
-- @pushed search influxdb influxdb3 postgres
-- @fetch 200 search influxdb influxdb3 postgres
SELECT date_bin('45 minutes', time, '2024-01-01'), count(usage), avg(hits) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT date_trunc('day', time, 'America/New_York'), count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT time::date, sum(hits), sum(sum(hits)) OVER (ORDER BY time::date) FROM ticks GROUP BY 1;

-- Other spellings of a bucket and of a zone.
-- @zone UTC Europe/Berlin
-- @fetch 300 search influxdb influxdb3 postgres
SELECT extract(epoch FROM time)::int8 / 3600 * 3600, count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT round(extract(epoch FROM time) / 3600), trunc(extract(epoch FROM time) / 7200), sum(hits) FROM ticks GROUP BY 1, 2 ORDER BY 1, 2;
SELECT floor((extract(epoch FROM time) * 1000 - 900000) / 3600000), count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT floor(extract(epoch FROM time AT TIME ZONE 'Europe/Berlin') / 86400), count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT date_trunc('day', time) + extract(hour FROM time)::int4 / 6 * interval '6 hours', count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT date_trunc('hour', time), concat(host, '!'), count(*) FROM ticks GROUP BY 1, 2 ORDER BY 1, 2;
SELECT date_trunc('day', time AT TIME ZONE 'UTC' AT TIME ZONE 'America/Chicago'), count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT (time AT TIME ZONE 'PST')::date, (time AT TIME ZONE 'CET')::date, count(*) FROM ticks GROUP BY 1, 2 ORDER BY 1, 2;
SELECT (time AT TIME ZONE '+05:30')::date, (time AT TIME ZONE interval '-08:00')::date, count(*) FROM ticks GROUP BY 1, 2 ORDER BY 1, 2;
SELECT date_trunc('day', time, 'Japan'), count(*) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT g, count(t.time), sum(hits) FROM generate_series(timestamptz '2024-03-29', '2024-04-02', '1 day') g
LEFT JOIN ticks t ON date_trunc('day', t.time) = g GROUP BY 1 ORDER BY 1;
SELECT g, max(hits) FROM generate_series(timestamptz '2024-03-30 22:00', '2024-03-31 05:00', '1 hour') g
LEFT JOIN ticks t ON date_trunc('hour', t.time) = g GROUP BY 1 ORDER BY 1;
SELECT d, count(*), sum(hits) FROM (VALUES (date '2024-03-31'), ('2020-01-01'), (NULL)) v (d)
LEFT JOIN ticks t ON t.time::date = d GROUP BY 1 ORDER BY 1;

-- Rounding mirrors at zero, which here lies in the first bucket.
SELECT round((extract(epoch FROM time) - 1711584000) / 604800), count(*) FROM ticks WHERE time > '2024-03-30' GROUP BY 1 ORDER BY 1;

-- The setting reads some of them differently from AT TIME ZONE.
-- @zone CET Japan +05:30 5
-- @fetch 300 search influxdb influxdb3 postgres
SELECT date_trunc('day', time), count(*) FROM ticks GROUP BY 1 ORDER BY 1;

-- Tools' filters. The store tests the first ones, and the engine applies the others to finer groups.
-- @zone UTC Europe/Berlin
-- @pushed search influxdb influxdb3
SELECT count(*) FROM ticks WHERE lower(host) LIKE '%eb-%' AND (NOT lower(host) LIKE '%2' OR host IS NULL);
SELECT count(*) FROM ticks WHERE upper(host) IN ('WEB-1', 'DB.1', 'WEB_2') AND left(host, 2) <> 'db' AND right(host, 1) = '1';
SELECT count(*) FROM ticks WHERE time AT TIME ZONE 'America/New_York' >= '2024-03-31 02:30';

-- @zone UTC Europe/Berlin
-- @fetch 200 search influxdb influxdb3
SELECT time::date, avg(usage) FROM ticks WHERE split_part(host, '-', 1) = 'web' GROUP BY 1 ORDER BY 1;
SELECT count(*), max(hits) FROM ticks WHERE host LIKE ANY (ARRAY['x%', 'y%']);

-- @zone UTC Europe/Berlin
-- @fetch 200 search influxdb influxdb3 postgres
SELECT host, sum(hits) FROM ticks WHERE extract(hour FROM time) BETWEEN 9 AND 17 AND extract(dow FROM time) <> 0 GROUP BY 1 ORDER BY 1;
SELECT host, count(*) FROM ticks WHERE initcap(host) <> 'Web-1' GROUP BY ROLLUP (host) ORDER BY 1;
SELECT extract(epoch FROM time) AS time, hits FROM ticks ORDER BY 1 DESC LIMIT 20;

-- A filter that the engine applies still guards what would fail on the other rows.
SELECT sum(100 / hits) FROM ticks WHERE concat(hits) <> '0';
SELECT 10 / (length(host) - 4), count(*) FROM ticks WHERE initcap(host) <> 'Db.1' GROUP BY 1;

-- Shares and defaults.
-- @pushed search influxdb influxdb3 postgres
-- @fetch 10 search influxdb influxdb3 postgres
SELECT host, avg(CASE WHEN hits > 50 THEN 1 ELSE 0 END), avg(CASE WHEN usage > 50 THEN 100.0 ELSE 0.0 END) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT host, avg((usage > 50)::int4), sum(coalesce(usage, 1)), avg(coalesce(usage, 0)), avg(nullif(hits, 0)) FROM ticks GROUP BY 1 ORDER BY 1;
SELECT sum(CASE WHEN usage > 80 THEN hits WHEN host = 'db.1' THEN 0.5 ELSE 0 END), sum(CASE WHEN hits < 9 THEN NULL ELSE usage END) FROM ticks;
