-- @pushed search influxdb influxdb3 postgres mysql
-- @params [404, "web-1"]
SELECT id FROM events WHERE status = $1 AND host = $2;
-- @params [["web-1", "a,b=c", "🦊"]]
SELECT id FROM events WHERE host = ANY ($1);
-- @params ["2024-03-31T00:00:00Z", "1 day"]
SELECT count(*) FROM events WHERE time >= $1 AND time < $1::timestamptz + $2::interval;

-- @params [null]
SELECT id FROM events WHERE $1::text IS NULL OR host = $1;
SELECT id FROM events WHERE status IS NOT DISTINCT FROM $1;
SELECT count(*) FROM events WHERE status = $1 OR NOT status = ANY (ARRAY[$1]);
SELECT id FROM people ORDER BY id LIMIT $1;

-- @params ["it's"]
SELECT id FROM events WHERE label = $1;
SELECT $1, id, name || $1 FROM people;
SELECT id FROM events WHERE label IN ($1, '$1');

-- @params ["back\\slash"]
SELECT id FROM events WHERE label = $1;

-- @params ["web"]
SELECT id FROM events WHERE host LIKE $1 || '%';
SELECT id FROM events WHERE host ~* $1;

-- @params ["9007199254740993"]
SELECT id FROM events WHERE big = $1;
SELECT id FROM events WHERE big = $1::float8;

-- @params ["0.1"]
SELECT id FROM events WHERE ratio = $1;
SELECT id FROM events WHERE status > $1::numeric AND cost >= $1;

-- @params [[200, null, 404]]
SELECT id, status <> ALL ($1) FROM events WHERE status = ANY ($1) OR ok;
SELECT n, count(id) FROM unnest($1::int[]) n LEFT JOIN events ON status = n GROUP BY n;

-- @params [[]]
SELECT id FROM events WHERE NOT host = ANY ($1);

-- @params [true]
SELECT id FROM people WHERE $1 AND active = $1;

-- @params [3, 2]
SELECT id FROM events ORDER BY id LIMIT $1 OFFSET $2;
SELECT id / $1, count(*) FROM people GROUP BY id / $1 HAVING count(*) > $2;
SELECT id, sum(id) OVER (ORDER BY id ROWS $1 PRECEDING), ntile($2) OVER (ORDER BY id) FROM people;
SELECT id FROM people WHERE id = $2 UNION SELECT $1;
SELECT title, (SELECT count(*) FROM people WHERE dept = d.dept AND id > $1) + $2 FROM depts d;
WITH RECURSIVE n(i) AS (SELECT $2::int8 UNION ALL SELECT id FROM people, n WHERE boss = i AND id > $1) SELECT * FROM n;

-- @zone Europe/Berlin America/New_York
-- @params ["2024-03-31 00:00"]
SELECT id FROM events WHERE time >= $1;

-- @params ["many"]
-- @error 22P02
SELECT id FROM events WHERE status = $1;

-- @params [-1]
-- @error 2201W
SELECT id FROM events LIMIT $1;
