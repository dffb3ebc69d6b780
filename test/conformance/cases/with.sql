WITH rich AS (SELECT * FROM people WHERE salary > 3000) SELECT id, name FROM rich WHERE active;
WITH a AS (SELECT id, dept FROM people), b(d, n) AS (SELECT dept, count(*) FROM a GROUP BY 1) SELECT * FROM a JOIN b ON dept = d;
WITH p AS (SELECT id, boss FROM people) SELECT * FROM p a JOIN p b ON a.boss = b.id WHERE a.id > 5 AND b.id < 8;
WITH p AS MATERIALIZED (SELECT * FROM people) SELECT name FROM p WHERE id = 4;
WITH p AS NOT MATERIALIZED (SELECT * FROM people) SELECT name FROM p WHERE id = 4 UNION ALL SELECT name FROM p WHERE id = 6;
WITH p(a) AS (SELECT id, name FROM people) SELECT * FROM p q(b);
WITH p AS (SELECT id, name FROM people) SELECT row_to_json(p), p.* FROM p;
WITH unused AS (SELECT 1 / (id - id) FROM people) SELECT title FROM depts;
WITH one AS (SELECT 1 AS id, 'x' AS word) SELECT name, word FROM people JOIN one USING (id);
WITH v(n) AS (VALUES (1), (2)) SELECT name FROM people WHERE id IN (TABLE v);
WITH r AS (SELECT id, random() AS x FROM people) SELECT count(*) FROM r a JOIN r b USING (id, x);
WITH top AS (SELECT host FROM events GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 3)
SELECT host, level, sum(bytes) FROM events WHERE host IN (SELECT host FROM top) GROUP BY 1, 2;

-- Scope.
WITH people AS (SELECT id * 2 AS id FROM people) SELECT * FROM people;
WITH people AS (SELECT 1 AS id) SELECT count(*), (SELECT count(*) FROM store.people) FROM people;
WITH a AS (SELECT count(*) FROM depts), depts AS (SELECT 1) SELECT * FROM a, depts;
WITH a AS (SELECT id FROM people) SELECT * FROM (WITH a AS (SELECT id + 100 AS id FROM a) SELECT * FROM a) s, (SELECT max(id) FROM a) t;
WITH a AS (WITH b AS (SELECT dept FROM depts) SELECT * FROM b UNION ALL SELECT * FROM b) SELECT sum(dept) FROM a;
SELECT title, (WITH mine AS (SELECT salary FROM people WHERE dept = d.dept) SELECT max(a.salary - b.salary) FROM mine a, mine b) FROM depts d;
WITH p AS (SELECT * FROM people) SELECT title FROM depts d WHERE EXISTS (SELECT FROM p WHERE dept = d.dept) AND budget > (SELECT min(salary) FROM p);
(WITH a AS (SELECT id FROM people) SELECT * FROM a ORDER BY 1 LIMIT 2) UNION ALL (WITH a AS (SELECT dept FROM depts) SELECT * FROM a);
WITH a AS (SELECT id FROM people) SELECT * FROM a EXCEPT SELECT id + 1 FROM a ORDER BY 1;

-- Recursion.
WITH RECURSIVE chain(id, depth, route) AS (
  SELECT id, 0, ARRAY[id] FROM people WHERE boss IS NULL
  UNION ALL SELECT p.id, depth + 1, route || p.id FROM people p JOIN chain c ON p.boss = c.id)
SELECT * FROM chain ORDER BY route;
WITH RECURSIVE up AS (SELECT * FROM people WHERE id = 12 UNION SELECT p.* FROM up, people p WHERE p.id = up.boss) SELECT name FROM up WHERE id < 9;
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 15) SELECT i, name FROM n LEFT JOIN people ON id = i;
WITH RECURSIVE n(i) AS (SELECT min(id) FROM people UNION ALL SELECT i + 1 FROM n) SELECT i FROM n LIMIT 5;
WITH RECURSIVE n(i) AS (SELECT id FROM people UNION SELECT (i * 2) % 31 FROM n) SELECT count(*) FROM n;
WITH RECURSIVE n(i, j) AS (SELECT id, 0 FROM people WHERE id < 3 UNION SELECT i, (j + 1) % 3 FROM n) SELECT i FROM n;
WITH RECURSIVE s(word, n) AS (SELECT 'a', 1 UNION ALL SELECT word || name, n + 1 FROM s JOIN people ON id = n WHERE n < 4) SELECT * FROM s;
WITH RECURSIVE b AS (SELECT * FROM a WHERE id > 10), a AS (SELECT id FROM people) SELECT * FROM b;
WITH RECURSIVE a AS (SELECT id FROM people UNION SELECT dept FROM depts) SELECT * FROM a;
WITH RECURSIVE skip(s) AS (SELECT min(status) FROM events UNION ALL
  SELECT (SELECT min(status) FROM events WHERE status > s) FROM skip WHERE s IS NOT NULL) SELECT * FROM skip;
WITH RECURSIVE t AS (SELECT id FROM people WHERE id = 1 UNION ALL (WITH prior AS (SELECT * FROM t) SELECT p.id FROM people p JOIN prior ON p.boss = prior.id))
SELECT * FROM t;
SELECT id, (WITH RECURSIVE down AS (SELECT p.id UNION ALL SELECT c.id FROM people c JOIN down ON c.boss = down.id) SELECT count(*) FROM down)
FROM people p;
WITH RECURSIVE t(id) AS (SELECT id FROM people WHERE id = 1 UNION ALL SELECT p.id FROM people p, t WHERE p.boss = t.id)
SEARCH DEPTH FIRST BY id SET place SELECT * FROM t ORDER BY place;
WITH RECURSIVE t(id) AS (SELECT id FROM people WHERE id = 1 UNION ALL SELECT p.id FROM people p, t WHERE p.boss = t.id)
SEARCH BREADTH FIRST BY id SET place SELECT id FROM t ORDER BY place;
WITH RECURSIVE t(id) AS (SELECT id FROM people WHERE id = 8 UNION ALL SELECT coalesce(p.boss, 7) FROM people p, t WHERE p.id = t.id)
CYCLE id SET looped USING route SELECT * FROM t;
WITH RECURSIVE t(id) AS (SELECT id FROM people WHERE id = 8 UNION ALL SELECT coalesce(p.boss, 7) FROM people p, t WHERE p.id = t.id)
CYCLE id SET looped TO 'Y' DEFAULT 'N' USING route SELECT id, looped FROM t;
