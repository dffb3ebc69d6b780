-- Literals.
SELECT id, 1, -1, +1, 1., .5, 1.50, 1e3, 1.5e-3, 2147483648, -2147483648, 9223372036854775808, -9223372036854775808, 0, -0.0
FROM people;
SELECT 'it''s', E'a\tb\\c\x41\u00e9\'', U&'d\0061t\+01F600', $$a'b$$, $x$ $$ $1 $x$, '\n', N'wide', '' FROM depts;
SELECT 'one'
  'two', title FROM depts;
SELECT B'1010', X'1F', B'1010' & dept::int::bit(4), '\xdead'::bytea || title::bytea FROM depts;
SELECT date '2024-02-29', time '12:00:01.5', time with time zone '12:00+02', timestamp(0) '2024-01-01 10:00:00.6',
  timestamp with time zone '2024-01-01 10:00 America/New_York', interval '1' day, interval '1-2' year to month,
  interval '90.55' second(1), interval(0) '1.6 s', 'P1DT2H'::interval, dept FROM depts;
SELECT int4 '7', numeric(4, 1) '1.25', char(3) 'a', char 'abc', bit '101', double precision '1.5', pg_catalog.text 'x',
  uuid 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', point '(1,2)', '[1,5)'::int4range, 'int4'::regtype, dept FROM depts;
SELECT TRUE, FALSE, NULL, NULL::int, 'NaN'::float8, '-Infinity'::numeric, '-0'::float8, 1e-320::float8, dept FROM depts;
SELECT /* a /* nested */ comment */ title -- and another
FROM depts;

-- Precedence and arithmetic.
SELECT id, id - (dept - 3), (id - dept) - 3, id / (dept / 7), id * (dept + 1), -(-id), - id ^ 2, 2 ^ (id % 3) ^ 2, id - -1 FROM people;
SELECT id, (-2)::int8 * id, (-2147483648)::int4 + id, (-1)::text, -id::int2, @ (3 - id), |/ (id * id), ~ id, id << 2 # 5 | 8 & id FROM people;
SELECT id, (NOT active) IS NULL, NOT (active IS NULL), (id > 3) = (dept > 10), (active OR id > 5) AND dept = 10,
  (id BETWEEN 1 AND 5) IS TRUE, (id IN (1, 2)) IN (active), (name || 'x') LIKE ('A' || '%'), (active IS NULL)::int FROM people;
SELECT id, status / 7, status % 7, status / 7.0, status::float8 / 7, bytes * 1.10, retries::int * 2, div(bytes, 7), mod(status, -7) FROM events;
SELECT id, big::numeric + 1, big / 2, big::float8, big % 10, big::text FROM events;
SELECT id, cost + ratio, ratio * 2, ratio * ratio, -cost, cost * 1e300, ratio::float8, cost::float4, cost::numeric FROM events;
SELECT id, round(cost), round(cost::numeric, 1), ceil(cost), floor(ratio), trunc(cost), abs(status), sign(cost), cost::int,
  width_bucket(cost, 0, 100, 4), round(bytes, -2), sqrt(bytes) FROM events;
SELECT id, price * 3, price / 3, round(price), price::int, price + cost, to_char(price, 'FM999G999G990D00') FROM events;

-- Conditionals.
SELECT id, CASE WHEN status >= 500 THEN 'server' WHEN status >= 400 THEN 'client' END, CASE ok WHEN true THEN 1 ELSE 2.5 END FROM events;
SELECT id, CASE status WHEN NULL THEN 'null' WHEN '200' THEN 'fine' ELSE level END, CASE WHEN ok THEN NULL END FROM events;
SELECT id, CASE WHEN id < 0 THEN 1 / (id - id) ELSE 0 END, CASE WHEN false THEN 1 / 0 ELSE id END, coalesce(id, 1 / (id - id)) FROM people;
SELECT id, coalesce(status, bytes, 0.5), coalesce(NULL, host, 'none'), nullif(level, 'info'), nullif(status, 200.0),
  greatest(status, bytes, NULL), least(host, label), least(ratio, 1), coalesce(time, '2000-01-01') FROM events;

-- Casts.
SELECT id::text, id::int2, id::numeric(5, 2), id::float(10), CAST(id AS double precision), id::int::bool, active::int, active::text,
  name::char(2), name::varchar(2), name::char, name::"char", name::name, text(id), float8(id), id::int::bit(8) FROM people;
SELECT id, time::date, time::time, time::timestamp, time::timestamptz(0), time::text, time::timetz, time::date::text FROM events;
SELECT id, cost::text, ratio::text, ok::text, status::text::numeric, ARRAY[status]::text[], ARRAY[cost]::numeric(6, 1)[] FROM events;
SELECT pg_typeof(id), pg_typeof(id + 1.0), pg_typeof(name), pg_typeof('x'), pg_typeof(NULL), pg_typeof(time - time) FROM people;
SELECT pg_typeof(x), x FROM (SELECT 'a' AS x FROM depts) s;

-- Strings.
SELECT id, length(label), octet_length(label), upper(label), lower(label), initcap(body), reverse(label), ascii(label), md5(label) FROM events;
SELECT id, substring(path FROM 2 FOR 3), substring(path FOR 2), substring(path FROM '[a-z]+'), substr(path, 3), position('/' IN path),
  overlay(path PLACING '__' FROM 2 FOR 1), trim(BOTH '/' FROM path), trim(LEADING FROM label), trim(TRAILING 's' FROM path) FROM events;
SELECT id, host || ':' || status, status || host, concat(host, NULL, status, ok), concat_ws('-', host, level), format('%s %L %I', id, label, 'A'),
  left(message, 4), right(label, -1), lpad(level, 6, '*'), split_part(path, '/', 2), replace(label, '\', '/'), translate(host, 'we', 'W') FROM events;
SELECT id, regexp_replace(path, '(\w+)/(\w+)', '\2:\1', 'g'), regexp_match(host, '(\w+)-(\d+)'), string_to_array(path, '/'),
  quote_literal(label), encode(convert_to(label, 'UTF8'), 'hex'), normalize(label, NFC), label IS NFC NORMALIZED FROM events;
SELECT concat_ws(',', VARIADIC ARRAY[name, 'x']), make_interval(days => id::int, mins := 5), pg_catalog.upper(name) FROM people;
SELECT id, collation for (name COLLATE "POSIX"), (name COLLATE "C") < 'a' FROM people;

-- Arrays and JSON built from scalars.
SELECT id, ARRAY[id, dept], ARRAY[[id, 1], [2, 3]], ARRAY[name, NULL, 'a b'], ARRAY[]::int[], (ARRAY[10, 20, 30])[id], (ARRAY[1, 2, 3])[id:],
  (ARRAY[1, 2, 3])[:id], ('{{1,2},{3,4}}'::int[])[1][id], id = ANY (ARRAY[boss, 1]), ARRAY[id] || 5::int8 FROM people;
SELECT json_build_object('id', id, 'name', name, 'at', time, 'none', NULL), jsonb_build_array(salary, active, 'x', 1.50), to_json(name) FROM people;
SELECT id, j -> 'n', j ->> 'n', j['d'], j #>> '{d}', j ? 'n', j @> '{"d": 10}', jsonb_path_query_first(j, '$.d ? (@ > 10)')
FROM (SELECT id, jsonb_build_object('n', name, 'd', dept) AS j FROM people) s;
SELECT id, int8range(id, id + 3) @> 5::int8, (time, interval '2 days') OVERLAPS (date '2020-01-03', date '2020-01-06'), num_nulls(name, dept) FROM people;

-- Values that are fixed for the statement, or are not.
SELECT count(*) FROM people WHERE now() = current_timestamp AND current_date = now()::date AND localtimestamp(0) IS NOT NULL;
SELECT count(DISTINCT now()), count(DISTINCT r) = count(*) FROM (SELECT random() AS r FROM people) s;
SELECT count(*) FROM (SELECT random() AS r FROM people) s WHERE r = r;
SELECT bool_and(a = b) FROM (SELECT r AS a, r AS b FROM (SELECT random() AS r FROM people) s) t;
SELECT count(*) BETWEEN 1 AND 299 FROM events WHERE random() < 0.5;
SELECT count(DISTINCT u) FROM (SELECT gen_random_uuid() AS u FROM depts) s, people;
SELECT current_setting('TimeZone'), current_user IS NOT NULL, dept FROM depts;
