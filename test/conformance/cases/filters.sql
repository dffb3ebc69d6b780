-- Comparisons under three-valued logic.
-- @pushed search influxdb influxdb3 postgres mysql
SELECT id FROM events WHERE status = 404;
SELECT id FROM events WHERE status > 200 AND status <= 500;
SELECT id FROM events WHERE 300 < status;
SELECT id FROM events WHERE status IN (404, 500);
SELECT id FROM events WHERE status BETWEEN 201 AND 404;
SELECT id FROM events WHERE host = 'web-1';
SELECT id FROM events WHERE host <> 'web-1';
SELECT id FROM events WHERE host IN ('Web-1', 'café', 'a,b=c', '🦊', 'db 2');
SELECT id FROM events WHERE host NOT IN ('web-1', 'web-2');
SELECT id FROM events WHERE host IS NULL;
SELECT id FROM events WHERE host IS NOT NULL AND level = 'error';
SELECT id FROM events WHERE host = 'web-1' OR level = 'warn';
SELECT id FROM events WHERE NOT (host = 'web-1' OR level = 'warn');
SELECT id FROM events WHERE host IS DISTINCT FROM 'web-1';
SELECT id FROM events WHERE "geo.city" = 'Berlin';
SELECT id FROM events WHERE ok;
SELECT id FROM events WHERE time >= '2024-03-31' AND time < '2024-04-01';

-- @pushed search postgres mysql
SELECT id FROM events WHERE status <> 200;
SELECT id FROM events WHERE status NOT IN (200, 404);
SELECT id FROM events WHERE status IS NULL;
SELECT id FROM events WHERE NOT (status = 200 AND ok);
SELECT id FROM events WHERE status NOT BETWEEN 200 AND 404;
SELECT id FROM events WHERE status IS DISTINCT FROM 200;
SELECT id FROM events WHERE NOT ok;
SELECT id FROM events WHERE ok IS NOT TRUE;
SELECT id FROM events WHERE label = '';
SELECT id FROM events WHERE path = '/api/users';
SELECT id FROM events WHERE big = 9007199254740993;
SELECT id FROM events WHERE big > 9007199254740992;
SELECT id FROM events WHERE host = 'web-1' OR status = 500 OR time < '2000-01-01';

SELECT id FROM events WHERE status BETWEEN SYMMETRIC 404 AND 201;
SELECT id FROM events WHERE status NOT BETWEEN SYMMETRIC 404 AND 201;
SELECT id FROM events WHERE status NOT BETWEEN 300 AND NULL;
SELECT id FROM events WHERE 404 BETWEEN status AND bytes;
SELECT id FROM events WHERE status IN (404, NULL);
SELECT id FROM events WHERE (status IN (404, NULL)) IS NULL;
SELECT id FROM events WHERE (status = 200) IS NOT FALSE;
SELECT id FROM events WHERE (status > 200 AND ok) IS UNKNOWN;
SELECT id FROM events WHERE NOT NOT NOT (status = 200 OR NOT ok);
SELECT id FROM events WHERE NOT (status = NULL AND ok);
SELECT id FROM events WHERE status = NULL OR ok;
SELECT id FROM events WHERE status IS NOT DISTINCT FROM NULL;
SELECT id FROM events WHERE status IS NOT DISTINCT FROM bytes;
SELECT id FROM events WHERE status ISNULL OR host NOTNULL AND NOT ok;
SELECT id FROM events WHERE ok = (status = 200);
SELECT id FROM events WHERE ok <> true OR ok IS UNKNOWN;
SELECT id FROM events WHERE ok > false;
SELECT id FROM events WHERE ok = 'yes';
SELECT id FROM events WHERE status = status;
SELECT id FROM events WHERE status < bytes;
SELECT id FROM events WHERE status IN (bytes, 200, retries);
SELECT id FROM events WHERE status = ANY (ARRAY[200, NULL, 500]);
SELECT id FROM events WHERE status <> ALL ('{200,404}');
SELECT id FROM events WHERE status <> ANY ('{200,404}');
SELECT id FROM events WHERE status > ALL ('{200,404}');
SELECT id FROM events WHERE status <> ALL ('{}');
SELECT id FROM events WHERE NOT status = ANY ('{}');
SELECT id FROM events WHERE status = ANY ('{{200,201},{404,500}}');
SELECT id FROM events WHERE (status, level) = (200, 'info');
SELECT id FROM events WHERE (status, id) > (404, 100);
SELECT id FROM events WHERE (status, level) <> (200, 'info');
SELECT id FROM events WHERE (status, level) IN ((200, 'info'), (404, 'warn'));
SELECT id FROM events WHERE (status, level) NOT IN ((200, 'info'), (404, NULL));
SELECT id FROM events WHERE (status, level) IS DISTINCT FROM (200, NULL);
SELECT id FROM events WHERE (status, level) IS NULL;
SELECT id FROM events WHERE NOT (status, level) IS NOT NULL;
SELECT id FROM events WHERE coalesce(status, 0) = 0;
SELECT id FROM events WHERE nullif(status, 200) IS NULL;
SELECT id FROM events WHERE CASE WHEN ok THEN status = 200 ELSE status > 400 END;
SELECT id FROM events WHERE CASE level WHEN 'info' THEN 1 WHEN 'warn' THEN 2 END = 2;
SELECT id FROM events WHERE status OPERATOR(pg_catalog.=) 404;
SELECT id FROM events WHERE 't';
SELECT id FROM events WHERE 1 = 1 AND (2 < 1 OR status = 500);
SELECT id FROM events WHERE status / 100 = 4;
SELECT id FROM events WHERE status % 2 <> 0 AND -status < 0;
SELECT id FROM events WHERE CASE WHEN status <> 0 THEN 1000 / status > 2 END;

-- @empty
SELECT id FROM events WHERE status NOT IN (404, NULL);
SELECT id FROM events WHERE status = NULL;
SELECT id FROM events WHERE NOT (status = NULL);
SELECT id FROM events WHERE NULL;
SELECT * FROM events WHERE false;
SELECT id FROM events WHERE status = ANY ('{}');
SELECT id FROM events WHERE status <> ALL (NULL::int[]);
SELECT id FROM events WHERE status BETWEEN 404 AND 201;
SELECT id FROM events WHERE host = 'web-1' AND host = 'web-2';
SELECT id FROM events WHERE time IS NULL;
SELECT id FROM events WHERE host = '';

-- Constants of another type, or outside the column's range.
SELECT id FROM events WHERE status > 200.5;
SELECT id FROM events WHERE status <= 200.5;
SELECT id FROM events WHERE status <> 200.5;
SELECT id FROM events WHERE status = 200.0;
SELECT id FROM events WHERE status >= -0.5;
SELECT id FROM events WHERE status IN (200.5, 404.0, 5e2);
SELECT id FROM events WHERE status = '404' OR status = ' 500 ';
SELECT id FROM events WHERE status < 1e30 AND retries > -40000;
SELECT id FROM events WHERE NOT retries = 40000;
SELECT id FROM events WHERE retries IN (32767, 32768, -32768);
SELECT id FROM events WHERE status < 'NaN'::numeric AND status > '-Infinity'::float8;
SELECT id FROM events WHERE status = 404::float8;
SELECT id FROM events WHERE status::text > '4';
SELECT id FROM events WHERE big = 9007199254740992::float8;
SELECT id FROM events WHERE big > 9007199254740992.5;
SELECT id FROM events WHERE big >= 9223372036854775807;
SELECT id FROM events WHERE big < 9223372036854775808;
SELECT id FROM events WHERE big <= -9223372036854775808;
SELECT id FROM events WHERE big IN (9007199254740993, 9223372036854775806);
SELECT id FROM events WHERE cost = 0;
SELECT id FROM events WHERE cost = '-0';
SELECT id FROM events WHERE cost <> 0;
SELECT id FROM events WHERE cost < 0;
SELECT id FROM events WHERE cost >= 0;
SELECT id FROM events WHERE cost IN (0, 0.1, 1e-7);
SELECT id FROM events WHERE cost > 0.3 AND cost < 0.4;
SELECT id FROM events WHERE cost = 0.1::float8 + 0.2::float8;
SELECT id FROM events WHERE cost > 0.1::float4;
SELECT id FROM events WHERE cost < 'NaN' AND cost <> 'Infinity';
SELECT id FROM events WHERE ratio = '0.1';
SELECT id FROM events WHERE ratio > 0.1;
SELECT id FROM events WHERE ratio <= 0.3;
SELECT id FROM events WHERE ratio <> 0.1;
SELECT id FROM events WHERE ratio IN (0.1, 0.25);
SELECT id FROM events WHERE ratio IN (0.25);
SELECT id FROM events WHERE ratio = ANY (ARRAY[0.1, 0.25]);
SELECT id FROM events WHERE ratio BETWEEN 0 AND 1e300;
SELECT id FROM events WHERE ratio = cost;
SELECT id FROM events WHERE price = 1.5 OR price > 99.999;
SELECT id FROM events WHERE price = 0.1::float8;

-- Text compares by code point.
SELECT id FROM events WHERE label = 'a';
SELECT id FROM events WHERE label <> '';
SELECT id FROM events WHERE label > 'Z' AND label < 'b';
SELECT id FROM events WHERE label >= U&'\FFEE';
SELECT id FROM events WHERE label < '😀';
SELECT id FROM events WHERE label IN ('é', 'ß', 'NULL', '$1', '-- x');
SELECT id FROM events WHERE label IN ('it''s', 'say "hi"', 'back\slash', E'two\nlines', E'tab\there');
SELECT id FROM events WHERE label = 'a '::char(2);
SELECT id FROM events WHERE label::char(2) = 'a';
SELECT id FROM events WHERE label = 'abc'::varchar(2);
SELECT id FROM events WHERE label::varchar(1) = 'a';
SELECT id FROM events WHERE label = 'ab'::name;
SELECT id FROM events WHERE label COLLATE "C" > 'a';
SELECT id FROM events WHERE lower(label) = 'ab';
SELECT id FROM events WHERE host > 'db' AND host <= 'web-10';
SELECT id FROM events WHERE body = 'quick';
SELECT id FROM events WHERE body = '' OR body = '...';
SELECT id FROM events WHERE body IS NULL;

-- Strings that are too long for a keyword field.
SELECT id FROM events WHERE message = 'disk full';
SELECT id FROM events WHERE message <> 'disk full';
SELECT id FROM events WHERE message IS NULL;
SELECT id FROM events WHERE message IS NOT NULL;
SELECT id FROM events WHERE message = repeat('x', 256);
SELECT id FROM events WHERE message = repeat('x', 256) || 'a';
SELECT id FROM events WHERE message <> repeat('x', 256) || 'a';
SELECT id FROM events WHERE message IN ('OK', repeat('🎉', 129));
SELECT id FROM events WHERE message NOT IN ('OK', 'ok');
SELECT id FROM events WHERE message > 'w';
SELECT id FROM events WHERE NOT message > 'w';

-- @only search
-- @pushed search
SELECT id FROM events WHERE _id = 'doc-7';
SELECT _id FROM events WHERE _id IN ('doc-1', 'doc-20', 'none');

-- @only search
SELECT _id FROM events WHERE _id > 'doc-8' OR _id LIKE '%-1_' ORDER BY _id LIMIT 15;
SELECT count(DISTINCT _id), min(_id) FROM events WHERE _id <> 'doc-1';

-- One float in a list makes floats of all its terms.
SELECT count(*), count(*) FILTER (WHERE big NOT IN (9007199254740993, '-0'::float8, 9223372036854775806)) FROM events;
SELECT id FROM events WHERE big IN (9007199254740993, 0.5::float8);

-- Buckets over nanoseconds that are bounded from above only.
SELECT date_trunc('week', stamp), count(*) FROM events WHERE stamp < '2024-10-27' GROUP BY 1;
SELECT date_bin('5 minutes', stamp, '2000-01-01'), max(retries) FROM events WHERE stamp < '2024-10-27' GROUP BY 1;
