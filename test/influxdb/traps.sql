-- Where InfluxQL differs from SQL. readings.js describes the points. `@pushed` cases must run in the store.

-- A SELECT drops the points that lack its fields, and gives nothing for tags alone.
-- @pushed influxdb
SELECT * FROM readings;
SELECT load FROM readings;
SELECT host FROM readings;
SELECT time FROM readings WHERE dc = 'east';
SELECT 1 FROM readings WHERE load > 1;

-- count(*) counts each field, and a count of no points gives no row.
-- @pushed influxdb
-- @fetch 1 influxdb
SELECT count(*) FROM readings;
SELECT count(*), count(load), count(note), count(host), count(time) FROM readings WHERE dc = 'west' OR up;
SELECT count(*), count(load), sum(n), max(load), min(time) FROM readings WHERE host = 'nobody';
SELECT count(*) FILTER (WHERE load IS NULL), max(n) FILTER (WHERE time < '2000-01-01' OR host = 'a') FROM readings;

-- A missing tag passes != and equals the empty text.
-- @pushed influxdb
SELECT * FROM readings WHERE dc <> 'east';
SELECT * FROM readings WHERE dc IS NULL AND host IS NOT NULL;
SELECT * FROM readings WHERE dc IS DISTINCT FROM 'east' AND host NOT IN ('a', '');
SELECT count(*) FILTER (WHERE dc = ''), count(*) FILTER (WHERE dc <> '') FROM readings;
SELECT * FROM readings WHERE host LIKE '%' AND dc NOT LIKE 'e%';
SELECT * FROM readings WHERE host ~ '^a?$' OR host !~ '.';

-- Texts have no order.
-- @pushed influxdb
SELECT * FROM readings WHERE host > 'a' AND host <= 'web-1';
SELECT * FROM readings WHERE note < 'ok' OR host >= 'é';

-- A missing field is neither NULL nor false, and a field that no shard in range has is taken for a tag.
-- @pushed influxdb
SELECT * FROM readings WHERE load IS NULL AND note IS NOT NULL;
SELECT * FROM readings WHERE NOT up OR load <> 0.5;
SELECT * FROM readings WHERE up IS NOT TRUE AND (n > 0 OR dc = 'east') IS NOT FALSE;
SELECT count(*) FROM readings WHERE note <> 'ok' AND time BETWEEN '2024-03-30' AND '2024-04-01';
SELECT count(*) FROM readings WHERE NOT up AND time BETWEEN '2018-11-01' AND '2018-11-10';

-- Literals: no exponents, no escape for a carriage return, and integers past 2^53.
-- @pushed influxdb
SELECT * FROM readings WHERE load = 1e-7 OR load < -1e300 OR load >= 'NaN';
SELECT * FROM readings WHERE n = 9007199254740993 OR n <= -9223372036854775808;
SELECT * FROM readings WHERE note IN (E'a\rb', E'a\nb', 'it''s', 'back\slash', '');
SELECT * FROM readings WHERE host IN ('o''hara', 'a/b\c', '2024-01-01', 'x,y=z', 'é😀');
SELECT * FROM readings WHERE host LIKE 'a/b\\_' OR host ILIKE 'WEB%' OR note LIKE 'a_b' OR note LIKE '%\%';
SELECT * FROM readings WHERE host SIMILAR TO '(A_|web-[0-9]+)' OR starts_with(note, 'say "');
SELECT * FROM readings WHERE host ~ '^(?:A.|[aA])$';

-- Time cannot stand under OR or beside !=, and has nanoseconds that SQL does not show.
-- @pushed influxdb
SELECT * FROM readings WHERE time < '1970-01-01' OR time > '2030-01-01';
SELECT * FROM readings WHERE host = 'a' OR time > '2024-11-01';
SELECT * FROM readings WHERE time <> '2024-03-09 00:00:00' AND time NOT BETWEEN '1970-01-01' AND '2024-01-01';
SELECT * FROM readings WHERE time IN ('2024-03-09 01:00:00', '2024-03-09 01:00:00.000001', '2024-03-09 01:30:00');
SELECT count(*) FROM readings WHERE time > '1000-01-01' AND time <= '9999-01-01' AND time < 'infinity';

-- LIMIT 0 is no limit, LIMIT counts in each group, and OFFSET by itself loses points.
-- @pushed influxdb
-- @fetch 5 influxdb
SELECT * FROM readings ORDER BY time LIMIT 5 OFFSET 200;
SELECT load FROM readings WHERE dc = 'east' ORDER BY time DESC LIMIT 5;
SELECT * FROM readings WHERE time < '1969-12-31' OR time > '2090-06-03 22:00' ORDER BY time DESC LIMIT 5 OFFSET 2;
-- @empty
SELECT * FROM readings LIMIT 0;

SELECT host, count(*) FROM readings GROUP BY host ORDER BY host LIMIT 1;
SELECT * FROM readings ORDER BY time OFFSET 1000;

-- A group in which no point has the field is left out.
-- @pushed influxdb
SELECT host, avg(load) FROM readings GROUP BY host;
SELECT dc, host, max(load) FILTER (WHERE up) FROM readings GROUP BY dc, host;
SELECT DISTINCT dc, host FROM readings WHERE time > '2090-06-03';
SELECT date_trunc('hour', time), host, bool_and(up), bool_or(up) FROM readings GROUP BY 1, 2;
SELECT host, min(time), max(time), count(DISTINCT dc) FROM readings GROUP BY host;

-- Buckets stop at the present, weeks start on Thursday, and there are no months.
-- @pushed influxdb
-- @fetch 30 influxdb
SELECT date_bin('7 days', time, '1900-01-01'), count(*), avg(load) FROM readings GROUP BY 1;
-- @zone UTC America/Sao_Paulo Asia/Kathmandu
SELECT date_trunc('week', time), count(*) FROM readings GROUP BY 1;
SELECT date_trunc('day', time), count(*), sum(n) FROM readings WHERE time > '2000-01-01' AND time < '2025-01-01' GROUP BY 1;
SELECT date_trunc('quarter', time), avg(load), min(n) FROM readings WHERE time < '2025-01-01' GROUP BY 1;

-- Havana's rules changed lately, so its name is not sent to the store. Its midnight comes twice.
-- @zone America/Havana
SELECT date_trunc('week', time), count(*) FROM readings GROUP BY 1;
SELECT date_trunc('day', time), count(*), sum(n) FROM readings WHERE time > '2000-01-01' AND time < '2025-01-01' GROUP BY 1;
SELECT date_trunc('quarter', time), avg(load), min(n) FROM readings WHERE time < '2025-01-01' GROUP BY 1;

-- A sum of integers wraps around, and their mean is a float.
-- @pushed influxdb
SELECT dc, sum(n), avg(n), min(n), max(n) FROM readings GROUP BY dc;

-- GROUP BY a field gives one group, and arithmetic is in floats.
SELECT up, note, count(*) FROM readings GROUP BY up, note;
SELECT n / 2 FROM readings WHERE n / 2 = 2;
SELECT min(note), max(host) FROM readings;

-- @error 22012
SELECT load / 0 FROM readings;

-- What does not exist gives an empty result.
-- @error 42703
SELECT lode FROM readings;
-- @error 42P01
SELECT * FROM reading;
