-- @pushed search influxdb influxdb3 postgres mysql
-- @fetch 100 search influxdb influxdb3 postgres mysql
SELECT count(*) FROM events;
SELECT count(*) FROM events WHERE host = 'web-1';
SELECT count(bytes), sum(bytes), min(bytes), max(bytes), avg(bytes) FROM events;
SELECT level, count(*) FROM events GROUP BY level;
SELECT host, count(cost), sum(cost), avg(cost), min(cost), max(cost) FROM events GROUP BY host;
SELECT level, "geo.city", count(*), sum(status) FROM events GROUP BY 1, 2;
SELECT level, count(*) AS n FROM events GROUP BY level HAVING count(*) > 30 ORDER BY n DESC, level LIMIT 3;
SELECT DISTINCT host FROM events;
SELECT count(DISTINCT host) FROM events;
SELECT upper(level), count(*) FROM events GROUP BY 1;

-- @pushed search postgres mysql
-- @fetch 100 search postgres mysql
SELECT status, ok, count(*) FROM events GROUP BY status, ok;
SELECT label, count(*) FROM events GROUP BY label;
SELECT path, count(*), max(time) FROM events GROUP BY path;
SELECT big, count(*) FROM events GROUP BY big;
SELECT level, bool_and(ok), bool_or(ok) FROM events GROUP BY level;
SELECT level, count(*) FILTER (WHERE status >= 500), sum(CASE WHEN ok THEN 1 ELSE 0 END) FROM events GROUP BY level;
SELECT status / 100, count(*) FROM events GROUP BY 1;

SELECT sum(big), min(big), max(big), avg(big) FROM events;
SELECT level, sum(big), min(big), max(big) FROM events WHERE big BETWEEN -1e16 AND 1e16 GROUP BY level;
SELECT sum(retries), avg(retries), min(retries), sum(status), avg(status), sum(ratio), avg(ratio), min(ratio), max(ratio) FROM events;
SELECT min(label), max(label), min(host), max(host), min(message), max(message), min(body) FROM events;
SELECT min(time), max(time), count(time), max(time) - min(time) FROM events;
SELECT level, min(seen), max(seen), min(stamp), max(stamp), count(seen) FROM events GROUP BY level;
SELECT count(host), count(message), count(body), count(label), count(ok), count(1), count(NULL), count('x'), sum(2) FROM events;
SELECT count(DISTINCT message), count(DISTINCT label), count(DISTINCT big), count(DISTINCT cost), count(*) FROM events;
SELECT level, count(DISTINCT status), sum(DISTINCT status), avg(DISTINCT status), sum(bytes), count(*) FROM events GROUP BY level;
SELECT count(DISTINCT (host, level)), count(DISTINCT lower(host)), count(DISTINCT host) FILTER (WHERE ok) FROM events;
SELECT message, count(*) FROM events GROUP BY message;
SELECT body, count(*) FROM events GROUP BY body;
SELECT cost, count(*) FROM events GROUP BY cost;
SELECT ratio, count(*) FROM events GROUP BY ratio;
SELECT cost::text, count(*) FROM events GROUP BY 1;
SELECT time, count(*) FROM events GROUP BY time;
SELECT stamp, count(*) FROM events GROUP BY stamp;
SELECT host, level, status, ok, "geo.zone", count(*), sum(bytes), bool_and(ok) FROM events GROUP BY 1, 2, 3, 4, 5;
SELECT status, sum(status), min(status), count(status) FROM events GROUP BY status;
SELECT sum(bytes * 2), sum(bytes) * 2, sum(bytes + status), avg(bytes / 3), max(length(label)), sum(ok::int) FROM events;
SELECT level, sum(CASE WHEN status = 503 THEN bytes END), sum(CASE WHEN status = 503 THEN bytes ELSE 0 END),
  count(CASE WHEN ok THEN 1 END), avg(CASE WHEN ok THEN 1 ELSE 0 END), max(CASE WHEN ok THEN status ELSE -5 END),
  sum(CASE WHEN ok THEN 1.0 ELSE 0.00 END), sum(CASE WHEN status = 7 THEN 1 END) FROM events GROUP BY level;
SELECT id % 40, sum(CASE WHEN ok THEN bytes ELSE 0 END) FROM events WHERE bytes IS NULL GROUP BY 1;
SELECT count(*) FILTER (WHERE message LIKE 'x%'), min(bytes) FILTER (WHERE false), count(*) FILTER (WHERE NULL) FROM events;

-- Over no rows.
SELECT count(*), count(bytes), sum(bytes), avg(cost), min(time), max(label), bool_and(ok), array_agg(id) FROM events WHERE status = 7;
SELECT count(*), sum(bytes), count(DISTINCT host), sum(CASE WHEN ok THEN 1 ELSE 0 END) FROM events WHERE host = 'none';
SELECT count(*), avg(bytes) FROM events WHERE false;
SELECT count(*), count(bytes), sum(bytes), min(bytes), avg(bytes) FROM events WHERE bytes IS NULL;
SELECT count(*) FROM events WHERE time > '2200-01-01' GROUP BY ();
SELECT 1 FROM events HAVING true;
SELECT 'none' FROM events WHERE id < 0 HAVING count(*) = 0;

-- @empty
SELECT level, count(*) FROM events WHERE status = 7 GROUP BY level;
SELECT count(*) FROM events WHERE status = 7 GROUP BY 1 + 1;
SELECT 'all' AS k, count(*) FROM events WHERE status = 7 GROUP BY k;
SELECT DISTINCT 1 FROM events WHERE host = 'none';
SELECT count(*) FROM events HAVING count(*) < 0;
SELECT count(*) FROM events HAVING false;
SELECT count(*) FROM events LIMIT 0;
SELECT count(*) FROM events OFFSET 1;

-- What GROUP BY, HAVING and ORDER BY refer to.
SELECT count(*) FROM events GROUP BY level;
SELECT level FROM events GROUP BY level, level, events.level;
SELECT status / 100 AS class, count(*) FROM events GROUP BY class ORDER BY class;
SELECT status / 100 AS status, count(*) FROM events GROUP BY status;
SELECT -status AS status, count(*) FROM events GROUP BY status ORDER BY status;
SELECT -status AS status, count(*) FROM events GROUP BY status ORDER BY status + 0;
SELECT (status / 100) * 100 + 1, count(*) FROM events e GROUP BY e.status / 100 HAVING status / 100 > 2;
SELECT status + 1, status::text, coalesce(status, 0) FROM events GROUP BY status;
SELECT 7, 'x', NULL, count(*) FROM events GROUP BY 1, 2, 3;
SELECT 2 AS two, level, count(*) FROM events GROUP BY two, level ORDER BY two, level;
SELECT status > 300, host IS NULL, count(*) FROM events GROUP BY 1, 2;
SELECT status BETWEEN 200 AND 299, status IN (200, 404), count(*) FROM events GROUP BY status BETWEEN 200 AND 299, status IN (200, 404);
SELECT CASE WHEN status < 300 THEN 'good' ELSE 'bad' END, avg(bytes), count(DISTINCT host) FROM events GROUP BY 1;
SELECT bytes / 1000 * 1000, floor(cost), count(*) FROM events GROUP BY 1, 2;
SELECT coalesce(host, 'web-1'), count(*), min(bytes), avg(cost) FROM events GROUP BY 1;
SELECT CAST(status AS bigint), count(*) FROM events GROUP BY status::int8;
SELECT level, status FROM events GROUP BY (level, status);
SELECT * FROM (SELECT level, ok FROM events) s GROUP BY 1, 2;
SELECT level FROM events GROUP BY level HAVING level > 'e' AND max(bytes) > 4000 OR level IS NULL;
SELECT level FROM events GROUP BY level ORDER BY sum(bytes) DESC, level;
SELECT level, sum(bytes) / count(*), 100.0 * count(*) FILTER (WHERE ok) / nullif(count(ok), 0) FROM events GROUP BY level ORDER BY 1 NULLS FIRST;
SELECT count(*) FROM events ORDER BY count(*), max(id);
SELECT host, count(*) FROM events GROUP BY host ORDER BY host DESC LIMIT 3 OFFSET 1;
SELECT DISTINCT count(*) FROM people GROUP BY dept;

-- Other aggregates.
SELECT dept, array_agg(name ORDER BY id DESC), string_agg(name, ', ' ORDER BY name, id), array_agg(DISTINCT salary ORDER BY salary DESC) FROM people GROUP BY dept;
SELECT string_agg(DISTINCT level, '|'), array_agg(DISTINCT status), jsonb_agg(DISTINCT ok) FROM events;
SELECT json_object_agg(id, name ORDER BY id), jsonb_object_agg(id, salary) FILTER (WHERE active), bit_or(id), every(id > 0) FROM people;
SELECT level, percentile_cont(0.5) WITHIN GROUP (ORDER BY bytes), percentile_disc(ARRAY[0.1, 0.9]) WITHIN GROUP (ORDER BY bytes DESC),
  mode() WITHIN GROUP (ORDER BY status) FILTER (WHERE ok) FROM events GROUP BY level;
SELECT rank(3100) WITHIN GROUP (ORDER BY salary), dense_rank('Bo', 2) WITHIN GROUP (ORDER BY name, id) FROM people;
SELECT dept, percentile_disc(dept / 100.0) WITHIN GROUP (ORDER BY id) FROM people GROUP BY dept;
SELECT stddev(bytes), var_pop(status), stddev_samp(cost), corr(bytes, cost), regr_count(bytes, cost), avg(time - '2024-01-01') IS NULL FROM events;

-- Grouping sets.
SELECT level, ok, count(*), sum(bytes) FROM events GROUP BY ROLLUP (level, ok);
SELECT level, ok, GROUPING(level, ok), grouping(ok), avg(bytes) FROM events GROUP BY CUBE (level, ok) ORDER BY 3, 1, 2;
SELECT level, status, count(*) FROM events GROUP BY GROUPING SETS (level, (status), (), (level, status), ());
SELECT dept, active, boss, count(*) FROM people GROUP BY dept, ROLLUP ((active, boss));
SELECT dept, active, count(*) FROM people GROUP BY DISTINCT ROLLUP (dept, active), ROLLUP (dept);
SELECT dept, active, count(*) FROM people GROUP BY GROUPING SETS (ROLLUP (dept), GROUPING SETS (CUBE (active), dept));
SELECT dept / 20 AS half, coalesce(dept / 20, -1), count(*) FROM people GROUP BY ROLLUP (half);
SELECT dept, count(dept), sum(dept) FROM people GROUP BY ROLLUP (1);
SELECT dept, count(*) FROM people GROUP BY ROLLUP (dept) HAVING dept IS NULL;
SELECT dept, count(*) FROM people GROUP BY ROLLUP (dept) HAVING grouping(dept) = 1 OR dept = 10;
SELECT dept, count(*) FROM people WHERE id < 0 GROUP BY ROLLUP (dept);
SELECT dept, count(*) FROM people WHERE dept = 10 GROUP BY CUBE (dept);
SELECT k, count(*) FROM (SELECT 'all' AS k FROM people) s GROUP BY ROLLUP (k);
SELECT a, b, count(*) FROM (SELECT dept AS a, dept AS b FROM people) s GROUP BY GROUPING SETS (a, b);
SELECT dept, sum(salary), rank() OVER (PARTITION BY grouping(dept) ORDER BY sum(salary)) FROM people GROUP BY ROLLUP (dept);
SELECT dept, (SELECT grouping(dept)) FROM people GROUP BY ROLLUP (dept);
SELECT NOT id > 2, id <= 2, grouping(id <= 2), count(*) FROM people GROUP BY GROUPING SETS ((NOT id > 2), (id <= 2));

-- Measures that share their parts.
SELECT level, sum(bytes), avg(bytes), count(bytes), count(*), sum(cost), avg(cost) FROM events GROUP BY ROLLUP (level);
SELECT title, sum(salary), avg(salary), count(salary), count(*) FROM depts LEFT JOIN people USING (dept) GROUP BY title;
SELECT DISTINCT ON (string_agg(name, '' ORDER BY id)) dept FROM people GROUP BY dept ORDER BY string_agg(name, '' ORDER BY id) DESC;
SELECT a = b, a = c FROM (SELECT a, a AS b, c FROM (SELECT sum(random()) AS a, sum(random()) AS c FROM people) s) t;
SELECT sum(9223372036854775807), sum(CASE WHEN active THEN 0 ELSE 9223372036854775807 END) FROM people;

-- What a condition guards is not computed for the other rows.
SELECT CASE WHEN retries <> 0 THEN md5((100 / retries)::text) END, count(*) FROM events GROUP BY 1;
SELECT max(md5((100 / retries)::text)) FILTER (WHERE retries <> 0), count(100 / retries) FILTER (WHERE retries <> 0) FROM events;
