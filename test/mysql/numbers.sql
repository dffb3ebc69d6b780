-- The table `numbers` has the same rows in both. These must be answered by the store.
-- @pushed mysql
SELECT id, small + 1, tiny - 200, plain / 2, plain % 7, huge - 1, amount * amount, amount + plain FROM numbers WHERE id < 5;
SELECT id, positive - 5, positive * -1, huge + huge, huge * 10 FROM numbers;
SELECT id, 100 / plain, 100 % plain FROM numbers WHERE plain <> 0 OR plain IS NULL;
SELECT sum(huge), sum(amount), sum(amount * (1 - amount)), avg(amount), avg(plain), avg(single), max(single) FROM numbers;
SELECT id, round(amount, 1), floor(amount), ceil(amount), abs(amount) FROM numbers;
SELECT id FROM numbers WHERE huge > 9223372036854775807 OR single = 0.1::float4 OR amount = 1.5;
SELECT id FROM numbers ORDER BY plain, id;
SELECT id FROM numbers ORDER BY plain DESC, id;
SELECT id FROM numbers ORDER BY plain DESC NULLS LAST, id OFFSET 2;
SELECT a.id FROM numbers a LEFT JOIN numbers b ON b.id = a.id + 2 ORDER BY b.id, a.id;
SELECT id, sum(amount) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW), count(plain) OVER () FROM numbers;
SELECT id, extract(dow FROM at), extract(year FROM at), date_trunc('week', at), date_trunc('quarter', at), at::date FROM numbers;
SELECT id FROM numbers WHERE at < '2024-01-01' OR NOT at >= '2000-01-01' OR at IS NULL;
SELECT count(at), min(at), max(at), count(DISTINCT at) FROM numbers;
SELECT id FROM numbers ORDER BY at, id;
SELECT id FROM numbers WHERE born > 24 AND born < 2000;
SELECT sum(wide * plain) FROM numbers WHERE id < 4;

SELECT * FROM numbers;
SELECT id, amount / 3, round(amount, 4), coalesce(amount, 0), wide * -1, single + single FROM numbers;
SELECT sum(CASE WHEN plain > 1000000 AND plain < 0 THEN amount ELSE 0 END), sum(single) FROM numbers;
SELECT amount FROM numbers UNION ALL SELECT plain FROM numbers;
SELECT id, row_number() OVER () FROM (SELECT id FROM numbers ORDER BY id DESC) s;

-- @error 22003
SELECT plain + 1 FROM numbers;
SELECT small * small FROM numbers;
SELECT abs(small) FROM numbers;
SELECT plain::int2 FROM numbers;
SELECT 0 - longest FROM numbers;
SELECT longest / -1 FROM numbers;
SELECT sum(wide) FROM numbers;
SELECT count(*) FROM numbers WHERE wide * wide > 0 AND id = 3;

-- @error 22012
SELECT 1 / plain FROM numbers;
SELECT count(*) FROM numbers WHERE 5 % plain = 1;
SELECT sum(1 / wide) FROM numbers WHERE id = 2;
