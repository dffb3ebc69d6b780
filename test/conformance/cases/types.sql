-- Addresses.
-- @pushed search postgres
SELECT id FROM events WHERE addr = '10.0.0.1';
SELECT id FROM events WHERE addr << '10.0.0.0/24';
SELECT id FROM events WHERE NOT addr <<= '10.0.0.0/8';

SELECT id FROM events WHERE '2001:db8::/32' >> addr;
SELECT id FROM events WHERE addr <<= '::/0';
SELECT id FROM events WHERE addr <<= '0.0.0.0/0';
SELECT id FROM events WHERE addr && '10.0.0.77/16';
SELECT id FROM events WHERE addr > '10.0.0.1';
SELECT id FROM events WHERE addr < '::2';
SELECT id FROM events WHERE addr >= '10.0.0.2/24';
SELECT id FROM events WHERE addr <> '::ffff:10.0.0.1';
SELECT addr, count(*) FROM events GROUP BY addr ORDER BY addr;
SELECT min(addr), max(addr), count(DISTINCT addr) FROM events;
SELECT id, addr FROM events ORDER BY addr, id LIMIT 60;
SELECT id, family(addr), addr::text, set_masklen(addr, 8)::cidr FROM events;

-- @empty
SELECT id FROM events WHERE addr << '10.0.0.1/32';
SELECT id FROM events WHERE addr = '10.0.0.1/24';

-- Arrays.
-- @pushed search postgres
SELECT id FROM events WHERE 'red' = ANY (tags);
SELECT id FROM events WHERE tags && '{green,Red}';
SELECT id FROM events WHERE tags @> '{red,blue}';

SELECT id FROM events WHERE NOT 'red' = ANY (tags);
SELECT id FROM events WHERE 'red' = ALL (tags);
SELECT id FROM events WHERE 'red' <> ANY (tags);
SELECT id FROM events WHERE NOT tags && '{red}';
SELECT id FROM events WHERE tags @> '{}';
SELECT id FROM events WHERE tags <@ '{red,blue}';
SELECT id FROM events WHERE tags = '{red,blue}';
SELECT id FROM events WHERE tags = '{}';
SELECT id FROM events WHERE tags IS NULL;
SELECT id FROM events WHERE tags IS NOT NULL;
SELECT id FROM events WHERE tags[1] = 'blue';
SELECT id FROM events WHERE 4 < ANY (codes) AND 6 > ANY (codes);
SELECT id FROM events WHERE retries = ANY (codes);
SELECT id, cardinality(tags), tags[2], codes[1:2], tags || 'x'::text, array_to_string(codes, '+') FROM events;
SELECT tags, count(*) FROM events GROUP BY tags ORDER BY tags;
SELECT count(tags), count(DISTINCT codes), min(codes), max(tags) FROM events;
SELECT id, codes FROM events ORDER BY codes DESC, id LIMIT 70;
SELECT tag, count(*) FROM events, unnest(tags) tag GROUP BY tag;
SELECT id, u.* FROM events LEFT JOIN unnest(tags, codes) WITH ORDINALITY u(tag, code, n) ON true;

-- JSON.
SELECT id, payload -> 'a', payload #> '{b,c,1}', payload ->> 'n', jsonb_typeof(payload -> 'b') FROM events;
SELECT id FROM events WHERE payload @> '{"a": 1}';
SELECT id FROM events WHERE payload ? 'b';
SELECT id FROM events WHERE payload IS NULL;
SELECT payload, count(*) FROM events GROUP BY 1;
SELECT count(payload) FROM events;

-- Days and decimals.
SELECT id, due + 1, due - date '2024-01-01', due + interval '1 month' FROM events WHERE due >= '2024-02-29';
SELECT id FROM events WHERE due < timestamp '2024-02-29 00:00:01';
SELECT date_trunc('month', due), min(due), sum(price), avg(price), max(price) FROM events GROUP BY 1;
SELECT price, count(*) FROM events GROUP BY price ORDER BY price DESC;

-- @zone Asia/Kolkata America/New_York
SELECT id FROM events WHERE due >= timestamptz '2024-02-29 00:00+00';
