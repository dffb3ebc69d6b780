SELECT id FROM people WHERE dept IN (SELECT dept FROM depts WHERE city = 'Berlin');
SELECT id FROM people WHERE dept NOT IN (SELECT dept FROM depts WHERE city = 'Berlin');
SELECT id FROM people WHERE dept NOT IN (SELECT dept FROM depts WHERE budget < 0);
SELECT id, dept IN (SELECT dept FROM depts), dept NOT IN (SELECT dept FROM depts) FROM people;
SELECT id FROM people WHERE (dept IN (SELECT dept FROM depts)) IS NOT TRUE;
SELECT id FROM people WHERE id = 9 OR dept IN (SELECT dept FROM depts WHERE budget > 10000);
SELECT id FROM people WHERE (dept, salary) IN (SELECT dept, max(salary) FROM people GROUP BY dept);
SELECT id FROM people WHERE (dept, salary) NOT IN (SELECT dept, budget FROM depts);
SELECT id FROM people WHERE (dept, salary) = (SELECT dept, budget FROM depts WHERE title = 'Legal');
SELECT id FROM people WHERE (dept, salary) < (SELECT dept, budget FROM depts WHERE title = 'Sales');
SELECT id FROM people WHERE salary > ALL (SELECT salary FROM people WHERE dept = 30);
SELECT id FROM people WHERE salary > ALL (SELECT budget FROM depts WHERE false);
SELECT id, salary < ANY (SELECT budget FROM depts WHERE dept > 20), salary >= ALL (SELECT budget FROM depts WHERE dept <> 10) FROM people;
SELECT id FROM people WHERE name ILIKE ANY (SELECT left(city, 1) || '%' FROM depts);
SELECT id FROM people WHERE '10' IN (SELECT dept FROM depts) AND 'Sales' IN (SELECT title FROM depts);
SELECT id FROM people WHERE name IN (SELECT 'Ada');
SELECT id FROM people WHERE id IN (VALUES (1), (2.0), (NULL));
SELECT id FROM people WHERE id = ANY (ARRAY(SELECT boss FROM people));
SELECT id FROM people WHERE id = ANY ((SELECT array_agg(boss) FROM people)::int8[]);
SELECT id FROM people WHERE id IN (SELECT person FROM events ORDER BY id LIMIT 5);
SELECT id FROM events WHERE host IN (SELECT host FROM hosts WHERE region = 'eu');
SELECT id FROM events WHERE time = (SELECT max(time) FROM events);
SELECT id FROM events WHERE bytes > (SELECT avg(bytes) FROM events);
SELECT (SELECT count(*) FROM people), (SELECT title FROM depts WHERE false), ARRAY(SELECT id FROM people ORDER BY id DESC);
SELECT EXISTS (SELECT FROM people WHERE id > 100), EXISTS (SELECT 1 / 0 FROM people), EXISTS (SELECT max(id) FROM people WHERE false);

-- @empty
SELECT id FROM people WHERE dept NOT IN (SELECT dept FROM depts);
SELECT id FROM people WHERE salary = (SELECT budget FROM depts WHERE false);
SELECT id FROM people p WHERE EXISTS (SELECT FROM depts WHERE dept = p.dept LIMIT 0);
SELECT (SELECT id FROM people) FROM depts WHERE budget < 0;

-- Correlated, in WHERE.
SELECT title FROM depts d WHERE EXISTS (SELECT * FROM people WHERE dept = d.dept AND active);
SELECT title FROM depts d WHERE NOT EXISTS (SELECT 1 FROM people p WHERE p.dept = d.dept);
SELECT title FROM depts d WHERE NOT EXISTS (SELECT FROM people p WHERE p.dept = d.dept AND d.budget > 7000);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p WHERE d.dept = p.dept + 30);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p WHERE p.dept = d.dept OR p.salary = d.budget);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p WHERE p.dept = d.dept OFFSET 3);
SELECT title FROM depts d WHERE EXISTS (SELECT count(*) FROM people p WHERE p.dept = d.dept);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p WHERE p.dept = d.dept HAVING count(*) = 0);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p WHERE p.dept = d.dept GROUP BY salary HAVING count(*) > 1);
SELECT title FROM depts WHERE EXISTS (SELECT FROM people WHERE salary > budget);
SELECT title FROM depts WHERE EXISTS (SELECT WHERE budget > 7000);
SELECT title FROM depts d WHERE (SELECT count(*) FROM people WHERE dept = d.dept) = 0;
SELECT title FROM depts d WHERE budget > (SELECT coalesce(sum(salary), 0) FROM people WHERE dept = d.dept);
SELECT id FROM people p WHERE salary = (SELECT max(salary) FROM people WHERE dept = p.dept);
SELECT id FROM people WHERE salary > (SELECT avg(salary) FROM people p WHERE p.dept = people.dept);
SELECT id FROM people p WHERE boss IN (SELECT id FROM people WHERE dept = p.dept);
SELECT id FROM people p WHERE salary NOT IN (SELECT salary FROM people WHERE dept = p.dept AND id <> p.id);
SELECT id FROM people p WHERE salary >= ALL (SELECT salary FROM people WHERE dept = p.dept);
SELECT id FROM people WHERE id IN (SELECT id FROM depts);
SELECT id FROM people p WHERE 20 IN (SELECT p.dept FROM depts);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p WHERE p.dept = d.dept AND NOT EXISTS (
  SELECT FROM events e WHERE e.person = p.id AND e."geo.city" = d.city AND e.status = 500));
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people d WHERE d.id = 1 AND EXISTS (SELECT FROM hosts WHERE cores = d.id));
SELECT title FROM depts d WHERE EXISTS (SELECT FROM (SELECT id FROM people WHERE dept = d.dept ORDER BY id LIMIT 1) s WHERE id > 2);
SELECT title FROM depts d WHERE EXISTS (SELECT FROM people p LEFT JOIN hosts h ON h.cores = p.id AND p.dept = d.dept WHERE h.host IS NOT NULL);
SELECT title FROM depts d WHERE EXISTS (SELECT dept FROM people WHERE active INTERSECT SELECT d.dept);

-- Correlated, in every other clause.
SELECT title, (SELECT count(*) FROM people WHERE dept = d.dept), (SELECT count(*) + 1 FROM people WHERE dept = d.dept),
  (SELECT array_agg(id ORDER BY id) FROM people WHERE dept = d.dept), (SELECT max(id) IS NULL FROM people WHERE dept = d.dept) FROM depts d;
SELECT title, (SELECT count(*) FROM people WHERE dept = d.dept GROUP BY dept), (SELECT count(*) FROM people WHERE dept = d.dept HAVING count(*) < 4) FROM depts d;
SELECT title, (SELECT sum(salary + d.budget) FROM people WHERE dept = d.dept), (SELECT count(*) FROM people WHERE dept < d.dept) FROM depts d;
SELECT id, (SELECT title FROM depts WHERE dept = p.dept), (SELECT 'has one' FROM depts WHERE dept = p.dept), (SELECT p.id + 1) FROM people p;
SELECT id, (SELECT id FROM events WHERE person = p.id ORDER BY time DESC, id LIMIT 1) FROM people p;
SELECT title, ARRAY(SELECT name FROM people WHERE dept = d.dept ORDER BY id), EXISTS (SELECT FROM people WHERE dept = d.dept) FROM depts d;
SELECT id, CASE WHEN dept = 40 THEN (SELECT name FROM people WHERE dept = p.dept) END FROM people p;
SELECT title FROM depts d ORDER BY (SELECT sum(salary) FROM people WHERE dept = d.dept) DESC NULLS LAST, title;
SELECT (SELECT city FROM depts WHERE dept = p.dept) AS place, count(*) FROM people p GROUP BY place;
SELECT dept, (SELECT title FROM depts WHERE dept = p.dept), count(*) FROM people p GROUP BY dept;
SELECT dept FROM people p GROUP BY dept HAVING sum(salary) > (SELECT budget FROM depts WHERE dept = p.dept);
SELECT dept FROM people p GROUP BY dept HAVING EXISTS (SELECT FROM depts WHERE budget > sum(p.salary) * 2);
SELECT dept, (SELECT count(*) FROM depts WHERE budget > max(p.salary)) FROM people p GROUP BY dept;
SELECT (SELECT max(p.salary)) FROM people p;
SELECT (SELECT sum(salary) FROM depts LIMIT 1) FROM people;
SELECT sum((SELECT budget FROM depts WHERE dept = p.dept)), count(*) FILTER (WHERE EXISTS (SELECT FROM people WHERE boss = p.id)) FROM people p;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON d.dept = p.dept AND p.salary = (SELECT max(salary) FROM people WHERE dept = d.dept);
SELECT p.id, d.title FROM people p JOIN depts d ON d.dept IN (SELECT dept FROM people WHERE id = p.boss);
SELECT id, rank() OVER (PARTITION BY (SELECT city FROM depts WHERE dept = p.dept) ORDER BY id) FROM people p;
SELECT id FROM people ORDER BY id LIMIT (SELECT count(*) FROM depts) OFFSET (SELECT min(id) FROM people);
SELECT id, (SELECT sum(n) FROM generate_series(1, p.id) n), (SELECT max(v) FROM (VALUES (p.boss), (p.dept)) t(v)) FROM people p;
SELECT DISTINCT (SELECT city FROM depts WHERE dept = p.dept) FROM people p;
SELECT dept, (SELECT count(*) FROM hosts WHERE cores * 10 = dept) FROM people FULL JOIN depts USING (dept);

-- A condition may not pass a limit, a window or a grouping that it would change.
SELECT * FROM (SELECT id, dept FROM people ORDER BY id LIMIT 5) s WHERE dept = 20;
SELECT * FROM (SELECT id, dept FROM people ORDER BY id OFFSET 5) s WHERE dept = 10;
SELECT * FROM (SELECT id, dept, count(*) OVER () AS n FROM people) s WHERE dept = 20;
SELECT * FROM (SELECT id, dept, row_number() OVER (PARTITION BY dept ORDER BY id) AS n FROM people) s WHERE dept = 20 AND id > 3;
SELECT * FROM (SELECT DISTINCT ON (dept) dept, id, active FROM people ORDER BY dept, id) s WHERE active;
SELECT * FROM (SELECT dept, count(*) AS n FROM people GROUP BY dept) s WHERE n > 1 AND dept <> 10;
SELECT * FROM (SELECT dept, count(*) AS n FROM people GROUP BY ROLLUP (dept)) s WHERE dept IS NULL;
SELECT * FROM (SELECT id, generate_series(1, id) AS n FROM people) s WHERE n = 12;
SELECT count(*) FROM (SELECT generate_series(1, id) FROM people) s;
SELECT count(*) FROM (SELECT max(id) FROM people) s;
SELECT count(*) FROM (SELECT DISTINCT dept, active FROM people) s;
SELECT count(*), max(id) FROM (SELECT id FROM events ORDER BY id LIMIT 17) s;
SELECT id FROM (SELECT id, 1 / (id - id) AS boom FROM people) s;
SELECT max(n), avg(n) FROM (SELECT host, count(*) AS n FROM events GROUP BY host) s;
SELECT array_agg(id) FROM (SELECT id FROM people ORDER BY salary DESC, id) s;
SELECT string_agg(id::text, ',') FROM (SELECT id FROM events ORDER BY bytes, id LIMIT 20) s;
SELECT id, row_number() OVER () FROM (SELECT id FROM people ORDER BY name, id) s;

-- @empty
SELECT * FROM (SELECT count(*) AS n FROM people) s WHERE false;

-- A subquery that is written twice is one item.
SELECT (SELECT title FROM depts d WHERE d.dept = p.dept), count(*) FROM people p
GROUP BY (SELECT title FROM depts d WHERE d.dept = p.dept);
SELECT upper((WITH w AS MATERIALIZED (SELECT * FROM depts) SELECT w.title FROM w WHERE dept = p.dept)), count(*) FROM people p
GROUP BY (WITH w AS MATERIALIZED (SELECT * FROM depts) SELECT title FROM w WHERE w.dept = p.dept);
SELECT (SELECT max(dept) FROM depts), (SELECT min(dept) FROM depts), (SELECT max(dept) FROM people),
  grouping((SELECT max(dept) FROM depts)) FROM people GROUP BY ROLLUP ((SELECT max(dept) FROM depts));
SELECT DISTINCT ON ((SELECT title FROM depts d WHERE d.dept = p.dept)) id FROM people p
ORDER BY (SELECT title FROM depts d WHERE d.dept = p.dept) DESC, id;
SELECT array_agg(DISTINCT (SELECT title FROM depts d WHERE d.dept = p.dept)
  ORDER BY (SELECT title FROM depts d WHERE d.dept = p.dept)) FROM people p;
SELECT (SELECT title FROM depts d WHERE d.dept = p.dept), count(*) FROM people p, pg_am WHERE amname = 'btree'
GROUP BY (SELECT title FROM depts d WHERE d.dept = p.dept) ORDER BY 2, 1;

-- These aggregates belong to the subquery, though simplifying leaves one that reads only the outer row.
SELECT id, (SELECT sum(CASE WHEN p.active THEN d.budget ELSE 1 END) FROM depts d) FROM people p;
SELECT (SELECT count(*) FILTER (WHERE p.active AND (true OR d.budget > 0)) FROM depts d) FROM people p;

SELECT id, (SELECT s.id FROM (SELECT id, person FROM events ORDER BY bytes, id LIMIT 200) s WHERE s.person = p.id LIMIT 1)
FROM people p;
SELECT id, p IN (SELECT q FROM people q WHERE active), p IN (p, NULL) FROM people p;
