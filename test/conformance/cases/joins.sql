SELECT p.id, d.title FROM people p JOIN depts d ON p.dept = d.dept;
SELECT * FROM people, depts;
SELECT * FROM people p CROSS JOIN depts d WHERE p.salary > d.budget;
SELECT people.id, depts.title FROM people, depts WHERE people.dept = depts.dept AND city = 'Berlin' AND active;
SELECT count(*) FROM people, depts, hosts;
SELECT p.id, d.title FROM people p JOIN depts d ON d.dept = p.dept + 30;
SELECT p.id, d.title FROM people p JOIN depts d ON p.dept IS NOT DISTINCT FROM d.dept;
SELECT p.id, d.title FROM people p JOIN depts d ON p.dept = d.dept OR p.salary = d.budget;
SELECT p.id, d.title FROM people p JOIN depts d ON p.salary BETWEEN d.budget / 2 AND d.budget;
SELECT a.name, b.name, c.name FROM people a JOIN people b ON a.boss = b.id LEFT JOIN people c ON b.boss = c.id;
SELECT a.id, b.id FROM people a JOIN people b ON a.name = b.name;
SELECT e.id, h.region FROM events e JOIN hosts h ON e.host = h.host WHERE h.cores > 4;
SELECT e.id, d.title FROM events e JOIN depts d ON e."geo.city" = d.city WHERE d.dept = 10;
SELECT e.id, p.id FROM events e JOIN people p ON e.cost = p.id;
SELECT e.id, p.id FROM events e JOIN people p ON e.cost = p.salary WHERE p.id = 13;
SELECT e.id, v.n FROM events e JOIN (VALUES (200.0), (200.5), (1e20)) v(n) ON e.status = v.n;
SELECT e.id FROM events e JOIN (VALUES (9007199254740992::float8)) v(n) ON e.big = v.n;
SELECT a.id, b.id FROM events a JOIN events b ON a.time = b.time AND a.id < b.id;
SELECT a.id, b.id FROM events a JOIN events b ON a.message = b.message WHERE a.id < 12 AND b.id < 60;

-- Where a condition stands decides what an outer join keeps.
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept AND d.city = 'Berlin';
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept AND p.active;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept AND p.dept = 10;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE d.city = 'Berlin';
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE d.city IS NULL;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE d.city IS DISTINCT FROM 'Berlin';
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE coalesce(d.budget, 0) = 0;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE d.budget > 7000 OR p.id > 9;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE NOT (d.budget > 7000 AND p.id < 9);
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept WHERE d.budget <> ALL ('{}');
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON false;
SELECT p.id FROM people p LEFT JOIN depts d ON p.dept >= d.dept;
SELECT p.id, d.title FROM people p RIGHT JOIN depts d ON p.dept = d.dept AND d.budget > 7000 AND p.salary > 3000;
SELECT p.id, d.title FROM people p FULL JOIN depts d ON p.dept = d.dept;
SELECT p.id, d.title FROM people p FULL JOIN depts d ON p.dept = d.dept AND p.active AND d.city = 'Berlin';
SELECT p.id, d.title FROM people p FULL JOIN depts d ON p.dept = d.dept WHERE p.id IS NULL OR d.title IS NULL;
SELECT p.id, d.title FROM people p FULL JOIN depts d ON p.dept = d.dept WHERE d.budget > 0;
SELECT p.id, d.title FROM people p FULL JOIN depts d ON false;
SELECT p.id, d.title FROM people p FULL JOIN (SELECT * FROM depts WHERE false) d ON true;
SELECT p.id, d.title FROM people p LEFT JOIN depts d ON p.dept = d.dept ORDER BY d.title, p.id LIMIT 4;
SELECT d.title, p.id FROM depts d LEFT JOIN people p ON p.dept = d.dept ORDER BY d.title, p.id LIMIT 4 OFFSET 3;

-- What is computed below an outer join is NULL for the rows that it adds.
SELECT p.id, d.one, d.word, d.amount FROM people p
LEFT JOIN (SELECT dept, 1 AS one, 'x' AS word, coalesce(budget, -1) AS amount FROM depts) d ON p.dept = d.dept;
SELECT p.id FROM people p LEFT JOIN (SELECT dept, true AS hit FROM depts) d USING (dept) WHERE hit IS NULL;
SELECT * FROM (SELECT dept, 'p' AS side FROM people) p FULL JOIN (SELECT dept, budget IS NULL AS poor FROM depts) d USING (dept);
SELECT d.title, c.n FROM depts d LEFT JOIN (SELECT dept, count(*) AS n FROM people GROUP BY dept) c USING (dept);

-- USING and NATURAL.
SELECT * FROM people JOIN depts USING (dept);
SELECT * FROM people LEFT JOIN depts USING (dept);
SELECT * FROM people RIGHT JOIN depts USING (dept);
SELECT * FROM people FULL JOIN depts USING (dept);
SELECT * FROM people FULL JOIN depts USING (time, dept);
SELECT dept, people.dept, depts.dept, depts.* FROM people FULL JOIN depts USING (dept);
SELECT id, title FROM people FULL JOIN depts USING (dept) WHERE dept > 40;
SELECT id, title FROM people RIGHT JOIN depts USING (dept) WHERE dept = 50;
SELECT dept, count(id) FROM people FULL JOIN depts USING (dept) GROUP BY dept ORDER BY dept;
SELECT p.dept, count(*) FROM people p JOIN depts USING (dept) GROUP BY dept;
SELECT dept, count(*) FROM people p LEFT JOIN depts USING (dept) GROUP BY p.dept;
SELECT j.dept, j.*, id FROM people FULL JOIN depts USING (dept) AS j;
SELECT * FROM people NATURAL JOIN depts;
SELECT * FROM (SELECT id, dept FROM people) p NATURAL FULL JOIN (SELECT title, dept FROM depts) d;
SELECT * FROM (SELECT id FROM people) p NATURAL LEFT JOIN (SELECT title FROM depts) d;
SELECT * FROM (SELECT id, dept FROM people) a FULL JOIN (SELECT dept, title FROM depts) b USING (dept)
FULL JOIN (VALUES (50, 'x'), (70, 'y'), (80, 'z')) c(dept, letter) USING (dept);
SELECT dept, dept / 4, pg_typeof(dept) FROM people JOIN (VALUES (10.00), (20.5)) v(dept) USING (dept);
SELECT dept / 4 FROM people LEFT JOIN (VALUES (10::float8)) v(dept) USING (dept);
SELECT * FROM (SELECT name::varchar(9), id FROM people) a JOIN (VALUES ('Jo'::char(4))) b(name) USING (name);

-- Nesting and aliases.
SELECT * FROM (people p JOIN depts d USING (dept)) AS j;
SELECT j.a, j.title FROM (people JOIN depts USING (dept)) AS j(a) WHERE j.a = 20;
SELECT p.id, d.title, b.id FROM people p LEFT JOIN (depts d JOIN people b ON b.dept = d.dept AND b.salary > 4000) ON p.dept = d.dept;
SELECT p.id, d.title, b.id FROM people p LEFT JOIN depts d LEFT JOIN people b ON b.salary = d.budget ON p.dept = d.dept AND b.id IS NULL;
SELECT p.id, d.title, h.host FROM people p LEFT JOIN depts d ON p.dept = d.dept RIGHT JOIN hosts h ON h.cores = p.id;
SELECT p.id, d.title, h.host FROM hosts h, people p RIGHT JOIN depts d ON p.dept = d.dept WHERE h.cores = 1;
SELECT depts.id, people.title FROM people depts JOIN depts people ON depts.dept = people.dept;
SELECT d.title, count(*), count(e.id), sum(e.bytes), avg(p.salary), max(e.time)
FROM depts d LEFT JOIN people p USING (dept) LEFT JOIN events e ON e.person = p.id AND e.ok GROUP BY d.title;
SELECT h.region, count(*), sum(e.bytes), sum(h.cores), count(DISTINCT e.status) FROM events e JOIN hosts h USING (host) GROUP BY 1;
SELECT count(*), sum(e.bytes) FROM events e JOIN depts d ON d.city = e."geo.city";
SELECT count(*), sum(e.bytes) FROM events e JOIN depts d ON d.city = e."geo.city" WHERE d.budget < 0;

-- LATERAL.
SELECT d.title, p.name FROM depts d, LATERAL (SELECT name FROM people WHERE dept = d.dept ORDER BY salary DESC, id LIMIT 2) p;
SELECT d.title, p.id FROM depts d LEFT JOIN LATERAL (SELECT id FROM people WHERE dept = d.dept ORDER BY id OFFSET 1 LIMIT 1) p ON true;
SELECT d.title, s.* FROM depts d CROSS JOIN LATERAL (SELECT count(*), max(salary), d.budget FROM people WHERE dept = d.dept) s;
SELECT d.title, s.* FROM depts d LEFT JOIN LATERAL (SELECT d.city, id FROM people WHERE dept = d.dept) s ON s.id > 6;
SELECT id, a, b FROM people, LATERAL (SELECT salary * 2 AS a) x, LATERAL (SELECT a + id AS b) y WHERE b > 6000;
SELECT id, v.* FROM people, LATERAL (VALUES ('boss', boss), ('dept', dept)) v(what, n) WHERE n > 5;
SELECT d.title, u.n FROM depts d, LATERAL (SELECT d.budget AS n UNION SELECT salary FROM people WHERE dept = d.dept) u;
SELECT d.title, p.id, e.n FROM depts d JOIN (people p CROSS JOIN LATERAL (SELECT p.salary + d.budget AS n) e) ON p.dept = d.dept;
SELECT p.id, s.* FROM people p, LATERAL (SELECT level, count(*) FROM events WHERE person = p.id GROUP BY level HAVING count(*) > p.id) s;
SELECT d.title, s.id FROM depts d, LATERAL (SELECT id FROM people ORDER BY abs(salary - d.budget), id LIMIT d.dept / 20) s;
SELECT dept, s.n FROM people FULL JOIN depts USING (dept), LATERAL (SELECT dept + 1 AS n) s;

-- Rows cannot be grouped before a join that tells equal ones apart.
SELECT count(*) BETWEEN 1 AND (SELECT count(*) - 1 FROM events WHERE ok)
FROM events e JOIN (VALUES (true)) v(ok) ON e.ok = v.ok AND random() < 0.5;

SELECT count(*) FROM events e JOIN (VALUES ('0', 1), ('-0', 2), ('-0', 3)) v(t, n) ON e.cost::text || v.n = v.t || v.n;
