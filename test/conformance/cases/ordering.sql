-- @pushed search postgres mysql
-- @fetch 20 search postgres mysql
SELECT id FROM events ORDER BY id DESC LIMIT 5;
SELECT id, bytes FROM events ORDER BY bytes, id LIMIT 10 OFFSET 5;
SELECT id, bytes FROM events WHERE ok ORDER BY bytes DESC NULLS LAST, id LIMIT 10;
SELECT id, label FROM events ORDER BY label DESC, id LIMIT 20;

-- @pushed search influxdb influxdb3 postgres mysql
-- @fetch 20 search influxdb influxdb3 postgres mysql
SELECT time FROM events ORDER BY time DESC LIMIT 5;
SELECT time, hits FROM ticks WHERE host = 'web-1' ORDER BY time LIMIT 5 OFFSET 3;
SELECT 1 FROM events LIMIT 7;

SELECT id FROM events ORDER BY status, id;
SELECT id FROM events ORDER BY status DESC, id LIMIT 60;
SELECT id FROM events ORDER BY status NULLS FIRST, id DESC LIMIT 60;
SELECT id FROM events ORDER BY big, id LIMIT 295 OFFSET 200;
SELECT id FROM events ORDER BY big DESC, id LIMIT 90;
SELECT id FROM events ORDER BY big NULLS FIRST, id LIMIT 90;
SELECT id FROM events ORDER BY retries DESC, id LIMIT 90;
SELECT id FROM events ORDER BY cost, id LIMIT 100;
SELECT id FROM events ORDER BY ratio DESC NULLS LAST, id LIMIT 280;
SELECT id FROM events ORDER BY ok, host DESC, id LIMIT 150;
SELECT id FROM events ORDER BY label DESC NULLS LAST, id LIMIT 50;
SELECT id FROM events ORDER BY message DESC, id LIMIT 150;
SELECT id FROM events ORDER BY body, id LIMIT 100;
SELECT id FROM events ORDER BY time, id LIMIT 10;
SELECT id FROM events ORDER BY seen DESC, id LIMIT 60;
SELECT id FROM events ORDER BY stamp NULLS FIRST, id LIMIT 60;
SELECT bytes FROM events ORDER BY bytes DESC LIMIT 50;
SELECT time, usage FROM ticks WHERE time < '2024-03-31' ORDER BY time DESC LIMIT 40;
SELECT id FROM events WHERE length(label) = 1 ORDER BY id LIMIT 5;
SELECT id FROM events WHERE message LIKE '%a' ORDER BY id LIMIT 5;
SELECT count(*) FROM (SELECT FROM events WHERE message <> repeat('x', 256) || 'a' LIMIT 200) s;
SELECT id FROM events ORDER BY -id LIMIT 3;
SELECT id FROM events ORDER BY lower(host), bytes % 7 DESC, id LIMIT 30;
SELECT id FROM events ORDER BY date_trunc('day', time) DESC, id LIMIT 30;
SELECT id FROM people ORDER BY name USING >, id USING <;
SELECT id FROM people ORDER BY name USING ~<~ NULLS FIRST, id;
SELECT id FROM people ORDER BY name COLLATE "C" DESC, id;
SELECT id FROM people ORDER BY (dept, id) DESC;
SELECT id FROM people ORDER BY dept, dept DESC, id, id DESC;

-- What ORDER BY refers to.
SELECT id AS salary, salary AS id FROM people ORDER BY id, salary;
SELECT id AS salary, salary AS id FROM people p ORDER BY p.id;
SELECT -id AS id FROM people ORDER BY id + 0;
SELECT -id AS id FROM people ORDER BY (id);
SELECT name, id FROM people ORDER BY 1 DESC, 2;
SELECT id, id FROM people ORDER BY id DESC;
SELECT upper(name), id FROM people ORDER BY upper, id;
SELECT id::text FROM people ORDER BY id;
SELECT id FROM people ORDER BY 1 + 1, 'x'::text, NULL::int, id DESC;
SELECT 5 AS five, id FROM people ORDER BY five, 2 DESC;
SELECT * FROM (SELECT name, id FROM people) s ORDER BY 2 DESC;

-- Limits.
SELECT id FROM people ORDER BY id LIMIT ALL OFFSET 10;
SELECT id FROM people ORDER BY id LIMIT NULL OFFSET NULL;
SELECT id FROM people ORDER BY id LIMIT 2.5 OFFSET '1';
SELECT id FROM people ORDER BY id LIMIT 1 + 2;
SELECT id FROM people ORDER BY id LIMIT 9223372036854775807 OFFSET 3;
SELECT id FROM people ORDER BY id LIMIT 20000;
SELECT id FROM people ORDER BY id OFFSET 2 ROWS FETCH NEXT 3 ROWS ONLY;
SELECT id FROM people ORDER BY id FETCH FIRST ROW ONLY;
SELECT dept FROM people ORDER BY dept FETCH FIRST 5 ROWS WITH TIES;
SELECT * FROM (SELECT id FROM people ORDER BY salary DESC NULLS LAST OFFSET 1 FETCH FIRST 2 ROWS WITH TIES) s;
SELECT * FROM (SELECT id FROM events ORDER BY id LIMIT 10 OFFSET 5) s ORDER BY id DESC LIMIT 3 OFFSET 1;
SELECT * FROM (SELECT id FROM events ORDER BY id LIMIT 10) s ORDER BY id LIMIT 10 OFFSET 7;
SELECT * FROM (SELECT id FROM events ORDER BY id DESC) s LIMIT 3;
(SELECT id FROM people) ORDER BY salary, id LIMIT 3;

-- @empty
SELECT * FROM events LIMIT 0;
SELECT id FROM events ORDER BY id OFFSET 20000;

-- DISTINCT.
SELECT DISTINCT level, ok FROM events ORDER BY ok DESC, level;
SELECT DISTINCT label FROM events ORDER BY label LIMIT 10;
SELECT DISTINCT message FROM events;
SELECT DISTINCT status / 100, 'x', NULL FROM events ORDER BY status / 100;
SELECT DISTINCT 1 FROM events;
SELECT DISTINCT * FROM depts;
SELECT DISTINCT level FROM events WHERE time > '2030-01-01';
SELECT DISTINCT ON (host) host, id, time FROM events ORDER BY host, time DESC, id;
SELECT DISTINCT ON (dept, active) id FROM people ORDER BY active, dept, salary DESC, id;
SELECT DISTINCT ON (1) dept / 20, id FROM people ORDER BY 1 DESC, 2 LIMIT 3;
SELECT DISTINCT ON (initial) lower(left(name, 1)) AS initial, id FROM people ORDER BY initial, id DESC;
SELECT DISTINCT ON (dept) dept FROM people;
SELECT DISTINCT ON (dept, active) dept FROM people ORDER BY dept;
SELECT DISTINCT ON (level) level, host, count(*) FROM events GROUP BY 1, 2 ORDER BY level, count(*) DESC, host;
SELECT DISTINCT ON (rank() OVER (ORDER BY dept)) id FROM people ORDER BY rank() OVER (ORDER BY dept), id;
