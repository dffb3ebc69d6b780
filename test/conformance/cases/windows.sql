SELECT id, row_number() OVER (ORDER BY salary DESC, id), rank() OVER (ORDER BY salary), dense_rank() OVER (ORDER BY salary NULLS FIRST),
  percent_rank() OVER (ORDER BY dept), cume_dist() OVER (ORDER BY dept), ntile(3) OVER (ORDER BY id) FROM people;
SELECT id, count(*) OVER (), sum(salary) OVER (PARTITION BY dept), avg(salary) OVER (PARTITION BY dept, active ORDER BY salary) FROM people;
SELECT id, lag(name) OVER w, lead(salary, 2, -1::int8) OVER w, first_value(name) OVER w, last_value(name) OVER w, nth_value(id, 2) OVER w
FROM people WINDOW w AS (PARTITION BY dept ORDER BY id);
SELECT id, sum(salary) OVER (a ORDER BY id), sum(salary) OVER b, sum(salary) OVER (b ROWS 1 PRECEDING), count(*) OVER c
FROM people WINDOW a AS (PARTITION BY dept), b AS (a ORDER BY id DESC), c AS (b ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING);
SELECT id FROM people WINDOW unused AS (ORDER BY salary);
SELECT id, array_agg(id) OVER (ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING),
  array_agg(id) OVER (ORDER BY id ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING),
  array_agg(id) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 1 + 2 FOLLOWING),
  array_agg(id) OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW) FROM people;
SELECT id, sum(id) OVER (ORDER BY salary RANGE BETWEEN 1000 PRECEDING AND 600 FOLLOWING), sum(id) OVER (ORDER BY salary DESC RANGE CURRENT ROW),
  sum(id) OVER (ORDER BY dept GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE TIES),
  sum(id) OVER (ORDER BY dept GROUPS UNBOUNDED PRECEDING EXCLUDE GROUP), sum(id) OVER (ORDER BY dept RANGE UNBOUNDED PRECEDING EXCLUDE NO OTHERS) FROM people;
SELECT id, count(*) OVER (ORDER BY time RANGE BETWEEN '1 hour' PRECEDING AND interval '30 min' FOLLOWING) FROM events;
SELECT id, sum(id) OVER (ORDER BY id ROWS (SELECT count(*) FROM depts) PRECEDING) FROM people;
SELECT id, count(*) FILTER (WHERE active) OVER (ORDER BY id), string_agg(name, '') OVER (ORDER BY id) FROM people;
SELECT id, rank() OVER (ORDER BY 1), count(*) OVER (PARTITION BY 2), rank() OVER (ORDER BY id USING >) FROM people;
SELECT -id AS id, row_number() OVER (ORDER BY id) FROM people ORDER BY id;
SELECT id FROM people ORDER BY rank() OVER (PARTITION BY dept ORDER BY id), id;
SELECT id, count(*) OVER () FROM events ORDER BY id LIMIT 3;
SELECT count(*) OVER () FROM events LIMIT 1;
SELECT id, lead(id) OVER (ORDER BY id) FROM events WHERE ok ORDER BY id LIMIT 3 OFFSET 2;
SELECT DISTINCT dept, max(salary) OVER (PARTITION BY dept) FROM people;
SELECT level, count(*), sum(count(*)) OVER (ORDER BY level), round(100.0 * count(*) / sum(count(*)) OVER (), 2) FROM events GROUP BY level;
SELECT level, rank() OVER (ORDER BY sum(bytes) DESC) FROM events GROUP BY level HAVING count(*) > 20;
SELECT sum(count(*)) OVER () FROM events;
SELECT status / 100, rank() OVER w FROM events GROUP BY status / 100 WINDOW w AS (ORDER BY max(bytes), status / 100);
SELECT * FROM (SELECT host, id, row_number() OVER (PARTITION BY host ORDER BY time DESC, id) AS n FROM events) s WHERE n <= 2;
SELECT id, sum(gap) OVER (ORDER BY id) FROM (SELECT id, id - lag(id) OVER (ORDER BY id) AS gap FROM people) s;
SELECT id, CASE WHEN salary > avg(salary) OVER () THEN 'above' END, (rank() OVER (ORDER BY id))::text || '.' FROM people;
SELECT title, (SELECT max(n) FROM (SELECT sum(salary + d.dept) OVER (ORDER BY id) AS n FROM people) s) FROM depts d;
-- A window over constants, beside one that needs its own sort.
SELECT id, count(*) OVER (PARTITION BY k ORDER BY k DESC), dense_rank() OVER (ORDER BY person)
FROM (SELECT e.id, s.k, s.person FROM events e RIGHT JOIN (SELECT person, 'info'::text AS k FROM events) s ON e.id = s.person) j;
SELECT id, count(*) OVER (PARTITION BY (SELECT max(dept) FROM depts) ORDER BY (SELECT max(dept) FROM depts)), dense_rank() OVER (ORDER BY salary) FROM people;
