-- zscore
SELECT id, zscore(cost) OVER (PARTITION BY host ORDER BY time) FROM readings ORDER BY id;
SELECT id, CASE WHEN host = 'flat' THEN 0 * cost ELSE (cost - avg(cost) OVER w) / stddev(cost) OVER w END AS zscore
FROM readings WINDOW w AS (PARTITION BY host) ORDER BY id;

-- zscore in a moving frame
SELECT id, zscore(hits) OVER w FROM readings WHERE host = 'a'
WINDOW w AS (ORDER BY time ROWS BETWEEN 9 PRECEDING AND 9 FOLLOWING) ORDER BY id;
SELECT id, ((hits - avg(hits) OVER w) / stddev(hits) OVER w)::float8 AS zscore FROM readings WHERE host = 'a'
WINDOW w AS (ORDER BY time ROWS BETWEEN 9 PRECEDING AND 9 FOLLOWING) ORDER BY id;

-- robust_zscore
SELECT id, robust_zscore(cost) OVER (PARTITION BY host) FROM readings ORDER BY id;
WITH r AS (SELECT id, cost, coalesce(host, '') AS h FROM readings),
m AS (SELECT h, percentile_cont(0.5) WITHIN GROUP (ORDER BY cost) AS median FROM r GROUP BY h),
d AS (SELECT h, percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(cost - median)) AS mad FROM r JOIN m USING (h) GROUP BY h)
SELECT id, CASE WHEN cost = median THEN 0 ELSE (cost - median) / (1.4826 * mad) END AS robust_zscore
FROM r JOIN m USING (h) JOIN d USING (h) ORDER BY id;

-- a spike in a flat series scores infinity, and one row scores 0
SELECT robust_zscore(v) OVER (PARTITION BY s), zscore(v) OVER (PARTITION BY v)
FROM (VALUES (1, 5), (1, 5), (1, -9), (2, 7), (3, NULL)) r(s, v) ORDER BY s, v;
SELECT * FROM (VALUES ('-Infinity'::float8, 0::float8), (0, 0), (0, 0), (0, 0), (NULL, NULL)) r(robust_zscore, zscore);

-- a long series is scored with one sort
SELECT count(*) FROM (SELECT robust_zscore(i) OVER () AS z FROM generate_series(1, 100000) i) s WHERE z > 0;
SELECT 50000::int8 AS count;

-- a median over a growing frame
-- @error 0A000 unbounded frame
SELECT robust_zscore(i) OVER (ORDER BY i ROWS UNBOUNDED PRECEDING) FROM generate_series(1, 3) i;

-- a score needs a window
-- @error 42809 requires an OVER clause
SELECT zscore(1);

-- a day, a month and a year earlier, on the session's calendar
-- @zone Europe/Berlin
SELECT id, lag_by_time(id, '1 day') OVER w AS day, lag_by_time(cost, '1 month') OVER w AS month,
  id - lag_by_time(id, interval '1 year') OVER w AS year
FROM readings WINDOW w AS (PARTITION BY host ORDER BY time) ORDER BY id;
WITH r AS (SELECT id, time, cost, coalesce(host, '') AS h FROM readings)
SELECT r.id, d.id AS day, m.cost AS month, r.id - y.id AS year FROM r
LEFT JOIN r d ON d.h = r.h AND d.time = r.time - interval '1 day'
LEFT JOIN r m ON m.h = r.h AND m.time = r.time - interval '1 month'
LEFT JOIN r y ON y.h = r.h AND y.time = r.time - interval '1 year' ORDER BY 1;

-- month on month, in a zone of its own
-- @zone Asia/Tokyo
-- @fetch 100
SELECT host, time_bucket('1 month', time) AS t,
  count(*) - lag_by_time(count(*), '1 month', 'UTC') OVER (PARTITION BY host ORDER BY time_bucket('1 month', time)) AS change
FROM readings WHERE host = 'b' GROUP BY 1, 2 ORDER BY 1, 2;
WITH g AS (SELECT host, date_trunc('month', time AT TIME ZONE 'UTC') AS t, count(*) FROM readings WHERE host = 'b' GROUP BY 1, 2)
SELECT g.host, g.t AT TIME ZONE 'UTC' AS t, g.count - p.count AS change
FROM g LEFT JOIN g p ON p.t = g.t - interval '1 month' ORDER BY 1, 2;

-- leap days, NULL times, and ties
SELECT lag_by_time(v, '1 year') OVER (ORDER BY d, v DESC)
FROM (VALUES (date '2023-02-28', 'a'), ('2023-02-28', 'b'), ('2024-02-28', 'c'), ('2024-02-29', 'd'), ('2025-02-28', 'e'), (NULL, 'f')) r(d, v)
ORDER BY v;
SELECT unnest('{NULL,NULL,b,b,c,NULL}'::text[]) AS lag_by_time;

-- lag_by_time needs a time
-- @error 0A000 ordered by a timestamp
SELECT lag_by_time(1, '1 day') OVER ();

-- drop outliers, downsample, fill and compare
WITH scored AS (SELECT *, robust_zscore(cost) OVER (PARTITION BY host) AS z FROM readings WHERE host IN ('a', 'b'))
SELECT host, time_bucket_gapfill('2 hours', time) AS t, locf(avg(cost)) AS level,
  lag_by_time(locf(avg(cost)), '1 day') OVER (PARTITION BY host ORDER BY time_bucket_gapfill('2 hours', time)) AS before
FROM scored WHERE abs(z) < 3.5 AND time >= '2024-03-29' AND time < '2024-04-03' GROUP BY 1, 2 ORDER BY 1, 2;
WITH g AS (SELECT host, date_bin('2 hours', time, '2024-01-01') AS t, avg(cost) FROM readings
  WHERE cost < 100 AND time >= '2024-03-29' AND time < '2024-04-03' GROUP BY 1, 2)
SELECT h AS host, b AS t, (SELECT avg FROM g WHERE host = h AND t <= b ORDER BY t DESC LIMIT 1) AS level,
  (SELECT avg FROM g WHERE host = h AND t <= b - interval '1 day' ORDER BY t DESC LIMIT 1) AS before
FROM unnest('{a,b}'::text[]) h, generate_series(timestamptz '2024-03-29', '2024-04-02 22:00', '2 hours') b ORDER BY 1, 2;

-- fill, then thin
SELECT * FROM unnest((SELECT lttb(t, level, 100) FROM (
  SELECT time_bucket_gapfill('1 day', time) AS t, coalesce(max(cost), 0) AS level
  FROM readings WHERE time >= '2024-03-01' AND time < '2024-04-01' GROUP BY 1) filled));
SELECT b AS time, coalesce((SELECT max(cost) FROM readings WHERE date_trunc('day', time) = b), 0) AS value
FROM generate_series(timestamptz '2024-03-01', '2024-03-31', '1 day') b;
