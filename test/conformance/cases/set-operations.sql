SELECT dept FROM people UNION SELECT dept FROM depts;
SELECT dept FROM people UNION ALL SELECT dept FROM depts;
SELECT dept FROM people INTERSECT SELECT dept FROM depts;
SELECT dept FROM people INTERSECT ALL SELECT dept FROM people WHERE active;
SELECT dept FROM people EXCEPT SELECT dept FROM depts;
SELECT dept FROM people EXCEPT ALL SELECT dept FROM depts;
SELECT dept FROM people UNION SELECT dept FROM depts INTERSECT SELECT 50 EXCEPT SELECT 10;
SELECT dept FROM people EXCEPT (SELECT dept FROM depts EXCEPT SELECT 10);
SELECT dept FROM people UNION ALL (SELECT dept FROM depts UNION SELECT dept FROM people);
SELECT dept FROM people UNION SELECT dept FROM depts UNION ALL SELECT dept FROM people;
SELECT label FROM events UNION SELECT name FROM people ORDER BY 1;
SELECT id AS a, name AS b FROM people UNION SELECT dept AS b, title AS a FROM depts ORDER BY b DESC, a LIMIT 9 OFFSET 2;
(SELECT id FROM people ORDER BY id DESC LIMIT 2) UNION ALL (SELECT id FROM events ORDER BY id LIMIT 3) ORDER BY id;
SELECT id FROM people UNION ALL SELECT id FROM events ORDER BY id LIMIT 4 OFFSET 5;
TABLE depts EXCEPT SELECT * FROM depts WHERE budget > 100;
SELECT FROM people UNION SELECT FROM depts;
SELECT id, id FROM people UNION SELECT boss, id FROM people;
SELECT id FROM people WHERE false UNION ALL SELECT dept FROM depts;

-- The branches' types are resolved together, two at a time.
SELECT id FROM people UNION SELECT '77';
SELECT '77' UNION SELECT id FROM people;
SELECT NULL FROM depts UNION ALL SELECT id FROM people;
SELECT id, NULL, 'x' FROM people UNION ALL SELECT NULL, time, title FROM depts;
SELECT '2024-01-01' FROM depts UNION SELECT time FROM people;
SELECT 'a' FROM depts UNION SELECT 'b' FROM people;
SELECT NULL FROM depts UNION SELECT NULL FROM people;
(SELECT '5' FROM depts LIMIT 1) UNION ALL SELECT id FROM people;
SELECT id FROM people UNION SELECT 1.50 UNION ALL SELECT cost FROM events;
SELECT ratio FROM events UNION ALL SELECT cost FROM events;
SELECT time::date FROM people UNION SELECT time FROM depts;
SELECT name::varchar(3) FROM people UNION SELECT title::char(5) FROM depts;
SELECT n / 4 FROM (SELECT id AS n FROM people UNION ALL SELECT 0.5) s;
SELECT id FROM people UNION VALUES (100), (1);

-- Work above a set operation.
SELECT * FROM (SELECT id, 'p' AS origin FROM people UNION ALL SELECT dept, 'd' FROM depts) s WHERE origin = 'd' AND id > 20;
SELECT * FROM (SELECT id AS n FROM people UNION ALL SELECT cost FROM events) s WHERE n = 2.5 OR n = 2;
SELECT * FROM (SELECT id AS n FROM people UNION ALL SELECT cost FROM events) s WHERE n / 2 = 0.5;
SELECT * FROM (SELECT big AS n FROM events UNION ALL SELECT cost FROM events) s WHERE n = 9007199254740992;
SELECT * FROM (SELECT dept FROM people EXCEPT ALL SELECT dept FROM depts) s WHERE dept < 30;
SELECT dept FROM (SELECT dept, active FROM people UNION SELECT dept, true FROM depts) s;
SELECT count(*) FROM (SELECT dept, salary FROM people EXCEPT SELECT dept, budget FROM depts) s;
SELECT count(*) FROM (SELECT id FROM people UNION ALL SELECT id FROM events) s;
SELECT host, count(*), sum(n), avg(n), min(n), count(DISTINCT n)
FROM (SELECT host, bytes AS n FROM events UNION ALL SELECT host, cores FROM hosts) s GROUP BY host;
SELECT count(*), sum(id) FROM (SELECT id FROM people WHERE id < 0 UNION ALL SELECT id FROM events WHERE id < 0) s;
SELECT s.n, p.name FROM (SELECT cores AS n FROM hosts UNION SELECT dept FROM depts) s JOIN people p ON p.id = s.n;

-- The condition would fail on a row that EXCEPT removes.
SELECT * FROM (SELECT salary FROM people EXCEPT SELECT budget FROM depts) s WHERE 10000 / salary > 1;
