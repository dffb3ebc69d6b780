-- In the select list.
SELECT id, generate_series(1, id % 3) FROM people;
SELECT id, generate_series(1, 2), unnest(ARRAY['a', 'b', name]) FROM people;
SELECT id, generate_series(1, generate_series(1, 2)) * 10 FROM people;
SELECT generate_series(1, 2), generate_series(1, 2) FROM depts;
SELECT id, generate_series(1, 3) AS n FROM people ORDER BY id, n DESC LIMIT 4 OFFSET 1;
SELECT generate_series(1, id) FROM people WHERE id = 5 LIMIT 3;
SELECT id FROM people ORDER BY generate_series(1, 2), id;
SELECT DISTINCT regexp_split_to_table(path, '/') FROM events;
SELECT unnest(string_to_array(body, ' ')) AS word, count(*) FROM events GROUP BY word;
SELECT dept, unnest(array_agg(id)), count(*) FROM people GROUP BY dept;
SELECT generate_series(1, count(*)) FROM depts;
SELECT id, generate_series(1, 2), count(*) OVER () FROM people;
SELECT id, (jsonb_each(jsonb_build_object('name', name, 'dept', dept))).* FROM people;
SELECT id, jsonb_each_text(jsonb_build_object('name', name)) FROM people;
SELECT id FROM people WHERE id IN (SELECT generate_series(1, cores) FROM hosts WHERE cores < 5);
SELECT id FROM people p WHERE EXISTS (SELECT generate_series(10, p.id));

-- In FROM.
SELECT n, name FROM generate_series(1, 15) n LEFT JOIN people ON id = n;
SELECT generate_series, generate_series.generate_series, name FROM generate_series(1, 3) JOIN people ON id = generate_series;
SELECT g, g.n, to_json(g) FROM depts, generate_series(dept, 20, 5) g(n);
SELECT id, g.* FROM people LEFT JOIN LATERAL generate_series(10, id) g ON true;
SELECT title, s.* FROM depts, string_to_table(city, ' ') WITH ORDINALITY s;
SELECT title, word, ordinality FROM depts, string_to_table(city, ' ') WITH ORDINALITY s(word);
SELECT id, u.* FROM people, unnest(ARRAY[id, boss], ARRAY[name]) u;
SELECT id, r.* FROM people, ROWS FROM (generate_series(1, 2), unnest(ARRAY[name]), jsonb_each('{"a": 1}')) WITH ORDINALITY r(a, b);
SELECT id, key, e.value, e FROM people, jsonb_each_text(jsonb_build_object('n', name, 's', salary)) e;
SELECT id, value, item FROM people, jsonb_array_elements(jsonb_build_array(id, name)) item;
SELECT id, r.* FROM people, jsonb_to_record(jsonb_build_object('a', id, 'b', name)) AS r(a int, b varchar(9));
SELECT r.*, name FROM json_to_recordset('[{"id": 1}, {"id": 4, "x": [1]}]') r(id int8, x int[]) JOIN people USING (id);
SELECT id, r.* FROM people, ROWS FROM (json_to_record(json_build_object('a', id)) AS (a int), generate_series(1, 2)) r;
SELECT id, upper, l FROM people, upper(name), length(name) l;
SELECT id, c.* FROM people, coalesce(dept, 0) c, CAST(id AS text) t WHERE t <> '1';
SELECT id, m[1] FROM events, regexp_matches(path, '[a-z]+', 'g') m;
SELECT * FROM generate_series(1, (SELECT max(id) FROM people), 7);
SELECT * FROM unnest(ARRAY(SELECT title FROM depts ORDER BY 1)) WITH ORDINALITY;
SELECT r.name, r.id FROM jsonb_populate_record(NULL::people, '{"id": 7, "name": "x"}') r;
SELECT hour, count(t.time) FROM generate_series(timestamptz '2024-03-30 08:00+00', '2024-03-30 15:00+00', '1 hour') hour
LEFT JOIN ticks t ON date_trunc('hour', t.time) = hour GROUP BY hour ORDER BY hour;

-- A whole row keeps its table's type, also in a statement that the planner does not model.
SELECT * FROM unnest((SELECT array_agg(t) FROM people t));
SELECT * FROM unnest(ARRAY(SELECT d FROM depts d ORDER BY title)) WITH ORDINALITY;
SELECT u.* FROM (SELECT array_agg(d.*) AS a FROM depts d) s, unnest(a) u;
SELECT r.* FROM people p, jsonb_populate_record(p, '{"name": "x"}') r;
SELECT dept, ((array_agg(p ORDER BY id))[1]).* FROM people p GROUP BY dept;
SELECT title, pg_typeof(p) = pg_typeof(NULL::people), p::text FROM depts LEFT JOIN people p USING (dept);
