-- s is mapped dynamically, k has ignore_above and no text field beside it, w has no limit.
--> PUT /t_str {"settings":{"number_of_shards":2},"mappings":{"properties":{"k":{"type":"keyword","ignore_above":4},
--   "w":{"type":"keyword"},"n":{"type":"long"}}}}
--+ {"n":1,"s":"Bob","k":"Bob","w":"Bob"}
--+ {"n":2,"s":"bob","k":"bobby","w":"a@b"}
--+ {"n":3,"s":"a×300","k":"bobby","w":"É"}
--+ {"n":4,"s":"a×300","k":"😀😀😀","w":"é"}
--+ {"n":5,"s":"z×256","k":"😀😀","w":"😀"}
--+ {"n":6,"s":"😀×129","k":"","w":"ﬁ"}
--+ {"n":7,"s":"","w":""}
--+ {"n":8,"s":null,"k":[],"w":"a\nb"}
--+ {"n":9,"s":"-×257","w":"a*b\\c\"<1-2>~#&"}
--+ {"n":10}
CREATE TABLE t_str (_id text, k text, n int8, s text, w text);
INSERT INTO t_str VALUES ('1', 'Bob', 1, 'Bob', 'Bob'), ('2', 'bobby', 2, 'bob', 'a@b'), ('3', 'bobby', 3, 'a×300', 'É'),
  ('4', '😀😀😀', 4, 'a×300', 'é'), ('5', '😀😀', 5, 'z×256', '😀'), ('6', '', 6, '😀×129', 'ﬁ'), ('7', NULL, 7, '', ''),
  ('8', NULL, 8, NULL, E'a\nb'), ('9', NULL, 9, '-×257', 'a*b\c"<1-2>~#&'), ('10', NULL, 10, NULL, NULL);
SELECT * FROM t_str;

-- must_not also matches the documents that lack the field.
-- @pushed search
SELECT n FROM t_str WHERE w <> 'Bob';
SELECT n FROM t_str WHERE s NOT IN ('Bob', 'bob');
SELECT n FROM t_str WHERE k <> 'Bob';
SELECT n FROM t_str WHERE s IS DISTINCT FROM 'Bob';
SELECT n FROM t_str WHERE (s = 'Bob' OR n > 8) IS NOT TRUE;
SELECT n FROM t_str WHERE (s LIKE 'a%' AND n > 3) IS FALSE;
SELECT n FROM t_str WHERE NOT starts_with(s, 'a');

-- Overlong values are not in the index.
-- @pushed search
SELECT n FROM t_str WHERE s = 'a×300';
SELECT n FROM t_str WHERE s <> 'a×300';
SELECT n FROM t_str WHERE s IN ('😀×129', 'z×256', '');
SELECT n FROM t_str WHERE k IN ('😀😀😀', '😀😀');
SELECT n FROM t_str WHERE s IS NULL;
SELECT n FROM t_str WHERE k IS NULL;
SELECT n FROM t_str WHERE s > 'a' AND k <= 'bobby';
SELECT n FROM t_str WHERE s LIKE '%aa' OR n = 1 OR k LIKE '___';
SELECT count(*) FROM t_str WHERE s NOT LIKE 'a%';
SELECT s, count(*), sum(n), avg(n), max(k) FROM t_str GROUP BY s;
SELECT k, s, w, min(n) FROM t_str GROUP BY 1, 2, 3;
SELECT min(s), max(s), count(s), count(k), count(DISTINCT s) FROM t_str;
SELECT n > 4, count(*) FILTER (WHERE s ~ '^(a|-)+$' OR n = 1), sum(n) FILTER (WHERE n <> 3) FROM t_str GROUP BY 1;

-- @fetch 3 search
SELECT n FROM t_str ORDER BY s, n LIMIT 3;
SELECT n FROM t_str ORDER BY s DESC NULLS LAST, n LIMIT 3;
SELECT n FROM t_str ORDER BY k NULLS FIRST, n DESC LIMIT 3 OFFSET 4;
SELECT n FROM t_str WHERE s NOT LIKE 'a%' ORDER BY n LIMIT 2 OFFSET 2;
SELECT n FROM t_str ORDER BY w DESC NULLS LAST LIMIT 3;

-- The store's patterns are anchored, give meanings to @ ~ & < # and ", and ILIKE folds ASCII only.
-- @pushed search
SELECT n FROM t_str WHERE w ~ 'o';
SELECT n FROM t_str WHERE w ~ '@';
SELECT n FROM t_str WHERE w ~ '"<1-2>~#&$';
SELECT n FROM t_str WHERE w ~ '^a.b$';
SELECT n FROM t_str WHERE w ~ '^[^\w]?$';
SELECT n FROM t_str WHERE w !~* '^(b|)O{1,2}B?$|^bob';
SELECT n FROM t_str WHERE w LIKE 'a*b\\%';
SELECT n FROM t_str WHERE w LIKE '_';
SELECT n FROM t_str WHERE w LIKE '%';
SELECT n FROM t_str WHERE w ILIKE 'é' OR w ILIKE 'BOB';
SELECT n FROM t_str WHERE w SIMILAR TO '(a|B)_b';
SELECT n FROM t_str WHERE w > '';
SELECT n FROM t_str WHERE w <= '';
SELECT n FROM t_str WHERE w >= '' AND w < '😀';

-- The store refuses these: too complex, and too long.
SELECT n FROM t_str WHERE s LIKE '%a_×30';
SELECT count(*) FROM t_str WHERE s NOT LIKE '%a×1100_';
SELECT n FROM t_str WHERE s < 'b×5000' ORDER BY n LIMIT 3;

-- @fetch 2 search
SELECT n FROM t_str WHERE _id IN ('1', '2', '', 'none');
SELECT count(*) FROM t_str WHERE _id <> '1';

-- The index holds terms that _source does not.
--> PUT /t_odd {"settings":{"analysis":{"normalizer":{"low":{"filter":["lowercase"]}}}},"mappings":{"properties":{
--   "all":{"type":"keyword"},"from":{"type":"keyword","copy_to":"all"},"low":{"type":"keyword","normalizer":"low"},
--   "na":{"type":"keyword","null_value":"NA"},"off":{"type":"keyword","index":false,"doc_values":false},
--   "prose":{"type":"text"},"raw":{"type":"keyword","normalizer":"low","fields":{"raw":{"type":"keyword"}}},
--   "unsorted":{"type":"keyword","doc_values":false},"zero":{"type":"long","null_value":0}}}}
--+ {"from":"x","low":"Bob","na":null,"off":"a","prose":"Two words","raw":"Bob","unsorted":"a","zero":null}
--+ {"all":"x","low":"bob","na":"NA","off":"b","prose":"","raw":"bob","unsorted":"b","zero":0}
--+ {"all":"y","from":"x","na":"z","zero":1}
CREATE TABLE t_odd (_id text, "all" text, "from" text, low text, na text, off text, prose text, raw text, unsorted text, zero int8);
INSERT INTO t_odd VALUES ('1', NULL, 'x', 'Bob', NULL, 'a', 'Two words', 'Bob', 'a', NULL),
  ('2', 'x', NULL, 'bob', 'NA', 'b', '', 'bob', 'b', 0), ('3', 'y', 'x', NULL, 'z', NULL, NULL, NULL, NULL, 1);
SELECT * FROM t_odd;
SELECT _id FROM t_odd WHERE low = 'bob';
SELECT _id FROM t_odd WHERE low IN ('Bob', 'Ann');
SELECT _id FROM t_odd WHERE low <> 'bob';
SELECT _id FROM t_odd WHERE low < 'a';
SELECT _id FROM t_odd WHERE na = 'NA';
SELECT _id FROM t_odd WHERE na IS NULL AND zero IS NULL;
SELECT _id FROM t_odd WHERE "all" = 'x';
SELECT _id FROM t_odd WHERE "all" <> 'x';
SELECT _id FROM t_odd WHERE zero < 1;
SELECT _id FROM t_odd WHERE off = 'a';
SELECT _id FROM t_odd WHERE off IS NULL;
SELECT _id FROM t_odd WHERE prose = 'Two words';
SELECT low, na, "all", count(zero) FROM t_odd GROUP BY 1, 2, 3;
SELECT unsorted, count(*) FROM t_odd WHERE unsorted > 'a' GROUP BY 1;
SELECT _id FROM t_odd ORDER BY na LIMIT 2;

-- @pushed search
SELECT raw, count(*) FROM t_odd WHERE raw LIKE 'B%' GROUP BY 1;
SELECT count(prose) FROM t_odd;
SELECT _id FROM t_odd WHERE unsorted = 'a';

-- @error 42703
SELECT * FROM t_odd WHERE unmapped = 'a';

-- Documents that are older than a sub-field, or than a field's mapping, are not in its index.
--> PUT /t_late {"mappings":{"dynamic":false,"properties":{"s":{"type":"text"}}}}
--+ {"s":"old","n":1,"u":"old"}
--> PUT /t_late/_mapping {"properties":{"n":{"type":"long"},"s":{"type":"text","fields":{"k":{"type":"keyword"}}},
--   "u":{"type":"text","fields":{"k":{"type":"keyword"}}}}}
--+ {"s":"new","n":2,"u":"new"}
CREATE TABLE t_late (_id text, n int8, s text, u text);
INSERT INTO t_late VALUES ('1', 1, 'old', 'old'), ('2', 2, 'new', 'new');
SELECT _id FROM t_late WHERE s = 'old';
SELECT _id FROM t_late WHERE u = 'old';
SELECT _id FROM t_late WHERE n = 1;
SELECT s, sum(n) FROM t_late GROUP BY 1;
