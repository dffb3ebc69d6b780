-- Every value of every table.
SELECT * FROM events;
SELECT * FROM people;
TABLE depts;
SELECT * FROM store.hosts;
SELECT * FROM "odd-names";
SELECT * FROM ticks;

-- @zone America/New_York Asia/Kathmandu
SELECT id, time FROM events;
SELECT id, seen, stamp FROM events;

-- A row counts even when it has none of the chosen columns.
SELECT host FROM events;
SELECT cost FROM events;
SELECT time FROM events;
SELECT "geo.city", "geo.zone" FROM events;
SELECT 1 FROM people;
SELECT FROM depts;
SELECT NULL, 'text', 1.50, true FROM depts;

-- Names and references.
SELECT id, id, id AS id, name AS id FROM people;
SELECT p.*, p.id, * FROM people p;
SELECT people.id, store.people.name, store.people.* FROM store.people;
SELECT ID, NaMe, "salary" FROM people;
SELECT id AS "Select", name "two words", salary AS "a""b", dept AS from FROM people;
SELECT "select", o.select, "Mixed Case", "say ""x""", größe FROM "odd-names" o WHERE "say ""x""" > 5 OR größe = 200;
SELECT "Mixed Case", sum("say ""x""") FROM "odd-names" GROUP BY "Mixed Case" ORDER BY "Mixed Case";
SELECT U&"\0069d", U&"n!0061me" UESCAPE '!' FROM people;
SELECT id AS a123456789b123456789c123456789d123456789e123456789f123456789g123456789 FROM people;
SELECT id + 1, -id, upper(name), name::varchar, 1::int8, CASE WHEN active THEN id END, CASE WHEN active THEN 1 ELSE id END,
  ARRAY[id], ROW(id), coalesce(dept, 0), nullif(id, 1), greatest(id, 3), (SELECT 1), (SELECT name), EXISTS (SELECT),
  name COLLATE "C", (ARRAY[id])[1], time AT TIME ZONE 'UTC', trim(name), extract(year FROM time) FROM people;
SELECT "upper", "?column?", "case", "array", "coalesce", int8, "exists", name FROM (SELECT upper(name), id + 1,
  CASE WHEN active THEN 1 END, ARRAY[id], coalesce(dept, 0), 1::bigint, EXISTS (SELECT), name::varchar FROM people) s;
SELECT timezone, btrim, "extract", "position", "substring", "row", title, "interval", "overlay" FROM (
  SELECT time AT TIME ZONE 'UTC', trim(name), extract(day FROM time), position('a' IN name), substring(name FROM 2),
  ROW(id, name), (SELECT title FROM depts WHERE dept = 10), interval '1 day', overlay(name PLACING 'x' FROM 1) FROM people) s;
SELECT c1, c2, t1, t1.c3 FROM (SELECT name AS c1, id AS c2, salary AS t1, dept AS c3 FROM people) t1;

-- Alias lists.
SELECT * FROM depts d(a, b);
SELECT d.a, b FROM depts d(a, b) WHERE a IS NOT NULL;
SELECT id, name FROM (SELECT id, name FROM people) p(name, id) WHERE name > 5;
SELECT * FROM (SELECT id, name, dept FROM people) p(x) WHERE x < 4 AND dept = 10;
SELECT * FROM (SELECT id, id, name FROM people) twice;

-- Whole rows.
SELECT d FROM (SELECT dept, title FROM depts) d;
SELECT d::text FROM depts d;
SELECT row_to_json(p) FROM people p;
SELECT to_jsonb(people) FROM people;
SELECT to_json(d.*) FROM depts d;
SELECT row_to_json(d) FROM depts d(a, b);
SELECT row_to_json(s) FROM (SELECT id AS "A b", name, salary * 2 FROM people) s;
SELECT row_to_json(s) FROM (SELECT id, id, name AS id FROM people) s;
SELECT json_agg(p ORDER BY id) FROM people p;
SELECT jsonb_agg(s ORDER BY s.id) FROM (SELECT id, name FROM people WHERE dept = 10) s;
SELECT (p).name, (p.*).id, (p).* FROM people p;
SELECT name(p), p.to_jsonb FROM people p;
SELECT ROW(p.*, 1)::text, ROW(p.id, p.name) FROM people p;
SELECT id, p IS NULL, p IS NOT NULL FROM people p;
SELECT d.title, to_json(p), p IS NULL, p::text FROM depts d LEFT JOIN people p ON p.dept = d.dept;
SELECT d.title, count(p), count(p.*), count(*) FROM depts d LEFT JOIN people p USING (dept) GROUP BY 1;
SELECT count(DISTINCT s) FROM (SELECT dept, active FROM people) s;
SELECT s, count(*) FROM (SELECT dept, active FROM people) s GROUP BY s ORDER BY s;
SELECT a.id FROM people a JOIN people b ON a = b;
SELECT (s.r).name, (r).id FROM (SELECT p AS r FROM people p) s;
SELECT (r).f1, (r).f2 FROM (SELECT ROW(id, name) AS r FROM people) s;
SELECT id, (SELECT to_jsonb(p) - 'time') FROM people p;
SELECT name FROM people name;
SELECT to_json(j) FROM (people JOIN depts USING (dept)) j;
SELECT key, value FROM hosts h, jsonb_each_text(to_jsonb(h));

-- Other things in FROM.
SELECT id FROM ONLY people;
SELECT id FROM people TABLESAMPLE BERNOULLI (100);
SELECT count(*) FROM people p TABLESAMPLE SYSTEM (0);
SELECT count(*) BETWEEN 1 AND 299 FROM events TABLESAMPLE BERNOULLI (50.5);
SELECT * FROM (VALUES (1, 'one'), (2, NULL)) v JOIN people ON id = column1;
SELECT v.n, v.word, name FROM (VALUES (1, 'one'), (2.5, 'half'), (NULL, NULL)) v(n, word) LEFT JOIN people ON id = n;
VALUES ((SELECT max(id) FROM people), 'a'), (0, (SELECT min(title) FROM depts)) ORDER BY 1;
SELECT t.typname, p.name FROM pg_catalog.pg_type t JOIN people p ON p.id = t.oid::int8;
SELECT typname, count(*) FROM pg_type, depts WHERE pg_type.oid = 16 GROUP BY 1;
