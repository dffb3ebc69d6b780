-- @error 42703
SELECT nmae FROM people;
SELECT id FROM people WHERE people.nothing = 1;
SELECT id AS n FROM people WHERE n = 1;
SELECT * FROM people JOIN depts USING (id);
SELECT "ID" FROM people;

-- @error 42P01
SELECT * FROM nowhere;
SELECT * FROM store.nowhere;
SELECT people.id FROM people p;
SELECT geo.city FROM events;
SELECT * FROM depts d, (SELECT d.dept) s;

-- @error 42702
SELECT dept FROM people, depts;

-- @error 42712
SELECT 1 FROM people, people;

-- @error 42803
SELECT name, count(*) FROM people;
SELECT id FROM people WHERE count(*) > 1;
SELECT max(count(*)) FROM people;

-- @error 42883
SELECT id FROM people WHERE name = 1;
SELECT sum(name) FROM people;
SELECT no_such_function(id) FROM people;

-- @error 42804
SELECT id FROM people WHERE id;
SELECT id FROM people UNION SELECT title FROM depts;

-- @error 42601
SELECT id FROM people WHERE;
SELECT id, name FROM people UNION SELECT dept FROM depts;

-- @error 42P10
SELECT id FROM people ORDER BY 2;
SELECT DISTINCT dept FROM people ORDER BY id;

-- @error 42P20
SELECT id FROM people WHERE rank() OVER () = 1;

-- @error 22P02
SELECT id FROM events WHERE status = '1.5';
SELECT name::int FROM people;
SELECT count(*) FROM people WHERE name::int > 0;

-- @error 22007
SELECT id FROM events WHERE time > 'soon';

-- @error 22012
SELECT id / 0 FROM people;
SELECT id FROM events WHERE 100 / status > 0;
SELECT sum(bytes / status) FROM events;
SELECT cost / 0 FROM events;
SELECT id FROM people WHERE id = 1 / 0;
SELECT 100 % status, count(*) FROM events GROUP BY 1;

-- @error 22003
SELECT big + 1 FROM events;
SELECT id FROM events WHERE big::int > 0;
SELECT id FROM events WHERE big + 1 > 0;
SELECT max(-big) FROM events;
SELECT salary::numeric(3) FROM people;

-- @error 21000
SELECT (SELECT id FROM people);
SELECT title, (SELECT id FROM people WHERE dept = d.dept) FROM depts d;
SELECT title FROM depts d WHERE 1 = (SELECT id FROM people WHERE dept = d.dept);

-- @error 2201W
SELECT id FROM people LIMIT -1;

-- @error 2201X
SELECT id FROM people OFFSET -1;

-- @error 22023
SELECT date_trunc('fortnight', time), count(*) FROM events GROUP BY 1;
SELECT date_trunc('day', time, 'Mars/Olympus'), count(*) FROM events GROUP BY 1;
