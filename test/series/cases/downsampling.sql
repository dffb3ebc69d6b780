-- time_bucket with an origin, by name
-- @fetch 60
SELECT time_bucket(ts => time, bucket_width => '5 hours', origin => '2024-01-01 00:10Z') AS t, count(*)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;
SELECT date_bin('5 hours', time, '2024-01-01 00:10Z') AS t, count(*)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;

-- time_bucket with an offset
-- @fetch 10
SELECT time_bucket('1 day', time, "offset" => '-2.5 hours') AS t, sum(hits)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;
SELECT date_trunc('day', time + '2.5 hours') - interval '2.5 hours' AS t, sum(hits)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;

-- time_bucket in a zone, across a change of the clocks
-- @fetch 100
SELECT time_bucket('1 day', time, 'Europe/Berlin') AS t, count(*)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;
SELECT date_trunc('day', time, 'Europe/Berlin') AS t, count(*)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;

-- time_bucket with a zone, an origin and an offset
-- @fetch 100
SELECT time_bucket('2 days', time, 'Europe/Berlin', '2024-03-01 00:00+01', '6 hours') AS t, count(*)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;
SELECT date_bin('2 days', time AT TIME ZONE 'Europe/Berlin', '2024-03-01 06:00') AT TIME ZONE 'Europe/Berlin' AS t, count(*)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1 ORDER BY 1;

-- time_bucket of months, in a zone
-- @fetch 500
SELECT time_bucket('3 months', time, timezone => 'America/New_York') AS t, count(*)
FROM readings WHERE time >= '2023-01-01' GROUP BY 1 ORDER BY 1;
SELECT date_trunc('quarter', time, 'America/New_York') AS t, count(*) FROM readings GROUP BY 1 ORDER BY 1;

-- time_bucket of months, with an offset
-- @fetch 100
SELECT time_bucket('1 month', time, interval '27 days') AS t, count(*) FROM readings GROUP BY 1 ORDER BY 1;
SELECT date_trunc('month', time - interval '27 days') + '27 days' AS t, count(*) FROM readings GROUP BY 1 ORDER BY 1;

-- time_bucket of months, with an origin
-- @fetch 30
SELECT time_bucket('1 year', time, origin => '2000-04-01') AS t, count(*) FROM readings GROUP BY 1 ORDER BY 1;
SELECT date_trunc('year', time - interval '3 months') + '3 months' AS t, count(*) FROM readings GROUP BY 1 ORDER BY 1;

-- first and last of each series
-- @fetch 40
SELECT host, first(cost, time), last(id, time), count(*) FROM readings GROUP BY 1 ORDER BY 1;
SELECT host, (array_agg(cost ORDER BY time))[1] AS first, (array_agg(id ORDER BY time DESC))[1] AS last, count(*)
FROM readings GROUP BY 1 ORDER BY 1;

-- first and last of each local day, NULL values included
-- @fetch 400
SELECT host, time_bucket('1 day', time, 'Europe/Berlin') AS t, first(cost, time), last(cost, time), max(cost), avg(hits)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1, 2 ORDER BY 1, 2;
SELECT host, date_trunc('day', time, 'Europe/Berlin') AS t, (array_agg(cost ORDER BY time))[1] AS first,
  (array_agg(cost ORDER BY time DESC))[1] AS last, max(cost), avg(hits)
FROM readings WHERE time >= '2024-03-29' AND time < '2024-04-02' GROUP BY 1, 2 ORDER BY 1, 2;

-- first and last merged over days, with a filter, and beside a distinct count
SELECT extract(dow FROM time) AS d, first(hits, time) FILTER (WHERE cost > 25), last(hits, time), count(DISTINCT host)
FROM readings WHERE host = 'a' GROUP BY 1 ORDER BY 1;
SELECT extract(dow FROM time) AS d, (array_agg(hits ORDER BY time) FILTER (WHERE cost > 25))[1] AS first,
  (array_agg(hits ORDER BY time DESC))[1] AS last, count(DISTINCT host)
FROM readings WHERE host = 'a' GROUP BY 1 ORDER BY 1;

-- first and last under a rollup, by another column
SELECT host, grouping(host), first(time, id), last(cost, id) FROM readings GROUP BY ROLLUP (1) ORDER BY 2, 1;
SELECT host, grouping(host), (array_agg(time ORDER BY id))[1] AS first, (array_agg(cost ORDER BY id DESC))[1] AS last
FROM readings GROUP BY ROLLUP (1) ORDER BY 2, 1;

-- first of no rows
SELECT first(cost, time), count(*) FROM readings WHERE host = 'nobody';
SELECT NULL::float8 AS first, 0::int8 AS count;

-- first and last pass over a NULL time, keep any type, and serve as windows
SELECT first(v, t) OVER w, last(v, t) OVER w
FROM (VALUES (1, NULL, '{9}'::int[]), (2, 5, '{1,2}'), (3, 7, NULL), (4, 6, '{3}')) r(i, t, v) WINDOW w AS (ORDER BY i);
SELECT * FROM (VALUES (NULL::int[], NULL::int[]), ('{1,2}', '{1,2}'), ('{1,2}', NULL), ('{1,2}', NULL)) r(first, last);

-- @setup
CREATE FUNCTION plain_lttb(series regclass, name text, resolution int) RETURNS TABLE ("time" timestamptz, value float8)
LANGUAGE plpgsql AS $f$ BEGIN RETURN QUERY EXECUTE format($$
  WITH RECURSIVE point AS (
    SELECT time, cost AS y, extract(epoch FROM time)::float8 AS x, row_number() OVER (ORDER BY time) - 1 AS i,
      (count(*) OVER () - 2)::float8 / ($2 - 2) AS width
    FROM %s WHERE host = $1 AND cost IS NOT NULL),
  run AS (
    SELECT point.*, r FROM point JOIN generate_series(0, $2 - 2) r ON i > floor(r * width) AND i <= floor((r + 1) * width)),
  kept AS (
    SELECT time, x, y, 0 AS r FROM point WHERE i = 0
    UNION ALL
    SELECT best.* FROM kept a, LATERAL (SELECT avg(x) AS x, avg(y) AS y FROM run WHERE r = a.r + 1) c, LATERAL (
      SELECT b.time, b.x, b.y, b.r + 1 FROM run b WHERE b.r = a.r
      ORDER BY abs((a.x - c.x) * (b.y - a.y) - (a.x - b.x) * (c.y - a.y)) DESC, i LIMIT 1) best)
  SELECT time, y FROM kept$$, series) USING name, resolution; END $f$;

-- lttb
SELECT time, value FROM unnest((SELECT lttb(time, cost, 34) FROM readings WHERE host = 'a'));
SELECT * FROM plain_lttb('readings', 'a', 34);

-- lttb of each series
SELECT host, p.* FROM (SELECT host, lttb(time, cost, 10) FROM readings WHERE host < 'c' GROUP BY 1) s, unnest(lttb) p
ORDER BY 1, 2;
SELECT host, p.* FROM unnest('{a,b}'::text[]) host, plain_lttb('readings', host, 10) p ORDER BY 1, 2;

-- lttb keeps a short series whole
SELECT (unnest(lttb(time, cost, 5000))).* FROM readings WHERE host = 'b';
SELECT time, cost AS value FROM readings WHERE host = 'b' AND cost IS NOT NULL ORDER BY 1;

-- lttb needs room for both ends and one point more
-- @error 22023 greater than 2
SELECT lttb(now(), 1, 2);
