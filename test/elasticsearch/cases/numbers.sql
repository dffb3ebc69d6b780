--> PUT /t_num {"settings":{"number_of_shards":2,"max_terms_count":3},"mappings":{"properties":{"b":{"type":"byte"},
--   "d":{"type":"double"},"f":{"type":"float"},"g":{"type":"integer"},"h":{"type":"half_float"},"i":{"type":"integer"},
--   "l":{"type":"long"},"m":{"type":"long"},"u":{"type":"long","index":false}}}}
--+ {"g":1,"b":127,"d":0.0,"f":0.1,"h":1000.3,"i":2147483647,"l":9007199254740993,"m":9223372036854775807,"u":9007199254740993}
--+ {"g":1,"b":-128,"d":-0.0,"f":16777217,"h":1000.5,"i":-2147483648,"l":2,"m":-9223372036854775808,"u":2}
--+ {"g":2,"b":5.7,"d":0.0,"f":"-0.0","i":"-5.7","l":"9007199254740995","m":9223372036854775806}
--+ {"g":2,"b":"","d":"1e300","f":0,"i":"1e3","l":-7,"m":""}
--+ {"g":3}
CREATE TABLE t_num (_id text, b int2, d float8, f float4, g int4, h float4, i int4, l int8, m int8, u int8);
INSERT INTO t_num VALUES ('1', 127, 0, 0.1, 1, 1000.3, 2147483647, 9007199254740993, 9223372036854775807, 9007199254740993),
  ('2', -128, '-0', 16777217, 1, 1000.5, -2147483648, 2, -9223372036854775808, 2),
  ('3', 5, 0, '-0', 2, NULL, -5, 9007199254740995, 9223372036854775806, NULL),
  ('4', NULL, 1e300, 0, 2, NULL, 1000, -7, NULL, NULL), ('5', NULL, NULL, NULL, 3, NULL, NULL, NULL, NULL, NULL);
SELECT * FROM t_num;

-- The store adds and compares longs as doubles, and sums nothing to 0.
-- @pushed search
SELECT sum(l), avg(l), min(l), max(l) FROM t_num WHERE g = 1;
SELECT g, sum(l), min(m), max(m), sum(m), avg(m), count(m), sum(u) FROM t_num GROUP BY g;
SELECT max(l), min(m) FROM t_num;
SELECT g, sum(i), avg(i), avg(b), sum(d), avg(f), sum(f), max(f) FROM t_num GROUP BY g;
SELECT sum(l), avg(d), min(i), count(*), count(i) FROM t_num WHERE g = 9;
SELECT l, count(*) FROM t_num GROUP BY l;
SELECT l, m, f, count(*) FROM t_num GROUP BY l, m, f;
SELECT _id FROM t_num WHERE l = 9007199254740993;
SELECT _id FROM t_num WHERE l > 9007199254740993;
SELECT _id FROM t_num WHERE m >= 9223372036854775807;
SELECT _id FROM t_num WHERE l IN (1, 2, 3, 4, 5, 6, -7, 9007199254740992, 9007199254740995);

-- The store refuses bounds outside the field's range.
-- @pushed search
SELECT _id FROM t_num WHERE l < 1e30;
SELECT _id FROM t_num WHERE b < 1000 AND b <> 300 AND b > -129;
SELECT _id FROM t_num WHERE b > 127 OR b IN (5, 200) OR i = 3000000000;
SELECT _id FROM t_num WHERE i > -5.5;
SELECT _id FROM t_num WHERE d < 'NaN' AND d > '-Infinity' AND f <> 'Infinity';

-- The store keeps -0 apart from 0.
-- @pushed search
SELECT _id FROM t_num WHERE d = 0;
SELECT _id FROM t_num WHERE d >= 0 AND f <= '-0';
SELECT _id FROM t_num WHERE d < 0 OR d > '-0' OR f < 0;
SELECT d, count(*) FROM t_num GROUP BY d;
SELECT _id FROM t_num WHERE f = 0.1::float4 OR f = 16777216;
SELECT _id FROM t_num WHERE f > 0.1;

-- The store ties a missing value with the largest or smallest number.
-- @fetch 3 search
SELECT _id FROM t_num ORDER BY d, l DESC LIMIT 2;
SELECT _id FROM t_num ORDER BY m, g DESC LIMIT 3;
SELECT _id FROM t_num ORDER BY m DESC, g LIMIT 3;
SELECT _id FROM t_num ORDER BY m NULLS FIRST, g LIMIT 3;
SELECT _id FROM t_num ORDER BY i DESC, g LIMIT 2;
SELECT _id FROM t_num ORDER BY i DESC NULLS LAST, g DESC LIMIT 1 OFFSET 3;
SELECT b FROM t_num ORDER BY b DESC LIMIT 3;

-- OpenSearch 3 drops the documents that lack the only sort field.
SELECT l FROM t_num ORDER BY l LIMIT 10;
SELECT d + 0 FROM t_num ORDER BY d DESC LIMIT 10;

-- The index holds 1000.5 for both.
SELECT _id FROM t_num WHERE h < 1000.4;
SELECT h, count(*), max(h) FROM t_num GROUP BY h;

-- A bucket counts a document with _doc_count as that many.
--> PUT /t_weighted {"mappings":{"properties":{"k":{"type":"keyword"},"n":{"type":"long"}}}}
--+ {"k":"a","n":1,"_doc_count":45}
--+ {"k":"a","n":2}
--+ {"k":"b","_doc_count":2}
CREATE TABLE t_weighted (_id text, k text, n int8);
INSERT INTO t_weighted VALUES ('1', 'a', 1), ('2', 'a', 2), ('3', 'b', NULL);
SELECT count(*), count(n), avg(n) FROM t_weighted;
SELECT count(k), count(*) FILTER (WHERE n = 1) FROM t_weighted;
SELECT k, count(*) FROM t_weighted GROUP BY k;
SELECT k, n, n + 1, count(*) FROM t_weighted GROUP BY k, n;
