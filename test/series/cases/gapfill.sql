-- gaps are NULL, in each series
-- @fetch 200
SELECT host, time_bucket_gapfill('1 hour', time) AS t, avg(cost), count(*), coalesce(max(hits), -1) AS hits, 'x' AS tag
FROM readings WHERE time >= '2024-03-28 20:30' AND time < '2024-03-31' GROUP BY 1, 2 ORDER BY 1, 2;
WITH g AS (SELECT host, date_trunc('hour', time) AS t, avg(cost), count(*), max(hits)
  FROM readings WHERE time >= '2024-03-28 20:30' AND time < '2024-03-31' GROUP BY 1, 2)
SELECT s.host, b AS t, avg, count, coalesce(max, -1) AS hits, 'x' AS tag
FROM (SELECT DISTINCT host FROM g) s CROSS JOIN generate_series(timestamptz '2024-03-28 20:00', '2024-03-30 23:00', '1 hour') b
LEFT JOIN g ON g.host IS NOT DISTINCT FROM s.host AND t = b ORDER BY 1, 2;

-- locf and interpolate, with bounds from parameters
-- @params ["1 hour", "2024-10-28T02:00:00Z", "2024-10-29T03:00:00Z"]
-- @fetch 100
SELECT host, time_bucket_gapfill($1::interval, time) AS t, locf(avg(cost)) AS carried,
  locf(avg(cost), treat_null_as_missing => true) AS known, interpolate(avg(cost)) AS line, interpolate(max(hits)) AS whole
FROM readings WHERE time BETWEEN $2 AND $3 GROUP BY 1, 2 ORDER BY 1, 2;
WITH g AS (SELECT coalesce(host, '') AS h, date_trunc('hour', time) AS t, avg(cost) AS v, max(hits) AS n
  FROM readings WHERE time BETWEEN '2024-10-28 02:00' AND '2024-10-29 03:00' GROUP BY 1, 2)
SELECT nullif(s.h, '') AS host, b AS t, p.v AS carried,
  (SELECT v FROM g WHERE h = s.h AND t <= b AND v IS NOT NULL ORDER BY t DESC LIMIT 1) AS known,
  CASE WHEN p.t = b THEN p.v ELSE p.v + (q.v - p.v) * part END AS line,
  CASE WHEN p.t = b THEN p.n ELSE round(p.n + round((q.n - p.n) * part, 9))::int8 END AS whole
FROM (SELECT DISTINCT h FROM g) s CROSS JOIN generate_series(timestamptz '2024-10-28 02:00', '2024-10-29 03:00', '1 hour') b
LEFT JOIN LATERAL (SELECT * FROM g WHERE h = s.h AND t <= b ORDER BY t DESC LIMIT 1) p ON true
LEFT JOIN LATERAL (SELECT * FROM g WHERE h = s.h AND t > b ORDER BY t LIMIT 1) q ON true
CROSS JOIN LATERAL (SELECT extract(epoch FROM b - p.t) / extract(epoch FROM q.t - p.t) AS part) f ORDER BY 1, 2;

-- prev and next reach outside the range
SELECT host, time_bucket_gapfill('1 day', time) AS t,
  locf(max(cost), (SELECT cost FROM readings o WHERE o.host = r.host AND time < '2024-03-27' AND cost > 0 ORDER BY time DESC LIMIT 1)),
  interpolate(max(cost),
    (SELECT (time, cost) FROM readings o WHERE o.host = r.host AND time < '2024-03-27' AND cost > 0 ORDER BY time DESC LIMIT 1),
    next => (SELECT (time, cost) FROM readings o WHERE o.host = r.host AND time >= '2024-04-04' AND cost > 0 ORDER BY time LIMIT 1))
FROM readings r WHERE time >= '2024-03-27' AND time < '2024-04-04' AND host IN ('a', 'b') GROUP BY 1, 2 ORDER BY 1, 2;
WITH g AS (
  SELECT host, CASE WHEN time >= '2024-03-27' AND time < '2024-04-04' THEN date_trunc('day', time) ELSE time END AS t, max(cost) AS v
  FROM readings WHERE cost > 0 GROUP BY 1, 2)
SELECT h AS host, b AS t, p.v AS locf, p.v + (q.v - p.v) * extract(epoch FROM b - p.t) / extract(epoch FROM q.t - p.t) AS interpolate
FROM unnest('{a,b}'::text[]) h, generate_series(timestamptz '2024-03-27', '2024-04-03', '1 day') b,
LATERAL (SELECT * FROM g WHERE host = h AND t <= b ORDER BY t DESC LIMIT 1) p,
LATERAL (SELECT * FROM g WHERE host = h AND t > b ORDER BY t LIMIT 1) q ORDER BY 1, 2;

-- local days, across a change of the clocks
-- @fetch 100
SELECT time_bucket_gapfill('1 day', time, 'Europe/Berlin') AS t, count(*)
FROM readings WHERE '2024-10-23 00:00+02' <= time AND time < '2024-11-01 00:00+01' GROUP BY t ORDER BY t;
SELECT b AT TIME ZONE 'Europe/Berlin' AS t,
  (SELECT nullif(count(*), 0) FROM readings WHERE date_trunc('day', time AT TIME ZONE 'Europe/Berlin') = b) AS count
FROM generate_series(timestamp '2024-10-23', '2024-10-31', '1 day') b;

-- local hours, one of which the clocks skip
SELECT time_bucket_gapfill('1 hour', time, timezone => 'Europe/Berlin') AS t, count(*)
FROM readings WHERE time >= '2024-03-30 22:00' AND time < '2024-03-31 05:00' AND host = 'b' GROUP BY t ORDER BY t;
SELECT b AS t, (SELECT nullif(count(*), 0) FROM readings WHERE date_trunc('hour', time) = b AND host = 'b') AS count
FROM generate_series(timestamptz '2024-03-30 22:00', '2024-03-31 04:00', '1 hour') b;

-- months, with bounds as arguments, and rows beyond them
SELECT time_bucket_gapfill('1 month', time, '2022-11-15', '2023-09-01') AS t, count(*)
FROM readings WHERE host = 'b' GROUP BY 1 ORDER BY 1;
SELECT t, count FROM (SELECT date_trunc('month', time) AS t, count(*) FROM readings WHERE host = 'b' GROUP BY 1) g
FULL JOIN generate_series(timestamptz '2022-11-01', '2023-08-01', '1 month') t USING (t) ORDER BY 1;

-- one series is filled even when it has no rows
SELECT time_bucket_gapfill('1 day', time) AS t, coalesce(sum(hits), 0) AS hits, locf(max(cost), '7')
FROM readings WHERE time > now() - (now() - timestamptz '2030-01-01') AND time <= '2030-01-03' GROUP BY 1;
SELECT t, 0::numeric AS hits, 7::float8 AS locf FROM generate_series(timestamptz '2030-01-01', '2030-01-03', '1 day') t;

-- windows and outer filters see the filled rows, and HAVING makes gaps
SELECT * FROM (
  SELECT host, time_bucket_gapfill('1 hour', time) AS t, count(*), row_number() OVER (PARTITION BY host ORDER BY time_bucket_gapfill('1 hour', time))
  FROM readings WHERE time >= '2024-03-29' AND time < '2024-03-30' GROUP BY 1, 2 HAVING count(*) > 1) f
WHERE host = 'a' AND t >= '2024-03-29 06:00' AND count IS NULL ORDER BY t;
SELECT 'a' AS host, t, NULL::int8 AS count, i AS row_number
FROM generate_series(timestamptz '2024-03-29', '2024-03-29 23:00', '1 hour') WITH ORDINALITY b(t, i)
WHERE i > 6 AND (SELECT count(*) FROM readings WHERE host = 'a' AND date_trunc('hour', time) = t) < 2;

-- integer times, and a NULL that is carried or passed over
SELECT time_bucket_gapfill(2, t) AS b, locf(min(v), 100), locf(min(v), 100, true) AS known, interpolate(min(v), (0, 0), (20, 40))
FROM (VALUES (1, 9), (4, NULL), (8, 8), (12, 13)) r(t, v) WHERE t > 1 AND t <= 14 GROUP BY 1;
SELECT * FROM (VALUES (2, 100, 100, NULL), (4, NULL, 100, NULL), (6, NULL, 100, NULL), (8, 8, 8, 8), (10, 8, 8, 11),
  (12, 13, 13, 13), (14, 13, 13, 20)) r(b, locf, known, interpolate);

-- a NULL time is a group of its own
SELECT time_bucket_gapfill(1, t, 1, 4) AS b, count(*) FROM (VALUES (2), (NULL)) r(t) GROUP BY 1 ORDER BY 1;
SELECT * FROM (VALUES (1, NULL::int8), (2, 1), (3, NULL), (NULL, 1)) r(b, count);

-- times and values whose types only the engine knows
SELECT time_bucket_gapfill('1 day', t) AS b, interpolate(round(avg(extract(day FROM t)))), locf(string_agg('x', ''))
FROM generate_series(timestamp '2024-01-02', '2024-01-05', '3 days') t WHERE t >= date '2024-01-01' AND t < '2024-01-06' GROUP BY 1;
SELECT b, nullif(extract(day FROM b), 1)::float8 AS interpolate, CASE WHEN b > '2024-01-01' THEN 'x' END AS locf
FROM generate_series(timestamp '2024-01-01', '2024-01-05', '1 day') b;

-- dates
SELECT time_bucket_gapfill('1 week', d) AS b, count(*)
FROM (VALUES (date '2024-01-10')) r(d) WHERE d > '2023-12-31' AND d < '2024-01-22' GROUP BY 1;
SELECT * FROM (VALUES (date '2024-01-01', NULL::int8), ('2024-01-08', 1), ('2024-01-15', NULL)) r(b, count);

-- too many buckets
-- @error 54000 too many buckets
SELECT time_bucket_gapfill('1 second', time), avg(cost) FROM readings WHERE time >= '2000-01-01' AND time < '2023-01-02' GROUP BY 1;

-- an endless range
-- @error 54000 too many buckets
SELECT time_bucket_gapfill('1 day', t, now(), 'infinity') FROM now() t GROUP BY 1;

-- a missing bound
-- @error 22023 could not infer finish
SELECT time_bucket_gapfill('1 day', time) FROM readings WHERE time > '2024-01-01' GROUP BY 1;

-- a NULL bound
-- @params [null]
-- @error 22023 cannot be NULL
SELECT time_bucket_gapfill(1, 1, $1::int, 5) GROUP BY 1;

-- no grouping
-- @error 0A000 must be a GROUP BY key
SELECT time_bucket_gapfill(1, t, 1, 5) FROM generate_series(1, 0) t;

-- a bucket inside an expression
-- @error 0A000 must be a GROUP BY key
SELECT time_bucket_gapfill(1, t, 1, 5) + 1 FROM generate_series(1, 3) t GROUP BY 1;

-- locf with no gap filling
-- @error 0A000 groups by time_bucket_gapfill
SELECT time_bucket(1, t), locf(count(*)) FROM generate_series(1, 3) t GROUP BY 1;

-- grouping sets
-- @error 0A000 grouping sets
SELECT time_bucket_gapfill(1, t, 1, 5) FROM generate_series(1, 3) t GROUP BY ROLLUP (1);

-- a query that the planner does not model
-- @error 0A000 needs the planner
SELECT time_bucket_gapfill(1, relnatts, 1, 5) FROM pg_class GROUP BY 1;
