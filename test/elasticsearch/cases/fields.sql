-- Aliases of sub-fields, fields that are not indexed, and numbers that the index rounds.
--> PUT /t_kinds {"mappings":{"properties":{"title":{"type":"text","fields":{"keyword":{"type":"keyword","ignore_above":256}}},
--   "exact":{"type":"alias","path":"title.keyword"},"zip":{"type":"keyword","fields":{"number":{"type":"integer"}}},
--   "zip_number":{"type":"alias","path":"zip.number"},"quiet":{"type":"long","index":false},"hush":{"type":"keyword","index":false},
--   "half":{"type":"half_float"}}}}
--+ {"title":"Red Kite","zip":"007","quiet":1,"hush":"a","half":1000.3}
--+ {"title":"Owl","zip":"12","quiet":2,"hush":"b","half":1000.6}
--+ {"half":1}
--+ {"half":5000}
CREATE TABLE t_kinds (exact text, zip_number int4, quiet int8, hush text, half float4);
INSERT INTO t_kinds VALUES ('Red Kite', 7, 1, 'a', 1000.3), ('Owl', 12, 2, 'b', 1000.6), (NULL, NULL, NULL, NULL, 1), (NULL, NULL, NULL, NULL, 5000);
SELECT exact, zip_number, quiet, hush, half FROM t_kinds;
SELECT count(*) FROM t_kinds WHERE quiet > 1 AND hush LIKE 'b%';

-- @pushed search
SELECT exact, sum(zip_number), sum(quiet), max(hush) FROM t_kinds WHERE exact <> 'x' AND zip_number < 100 GROUP BY 1;

-- @pushed search
-- @strays 2
SELECT count(*) FROM t_kinds WHERE half > 1000.4::float4;
SELECT count(*) FROM t_kinds WHERE half = 1000.3::float4 OR half <= 2;
SELECT half FROM t_kinds WHERE half <> 1000.6::float4;

-- With `_source` off, a value is what the doc values or the stored field hold.
--> PUT /t_bare {"aliases":{"t_bare_or_not":{}},"mappings":{"_source":{"enabled":false},"properties":{"at":{"type":"date","format":"yyyy/MM/dd"},
--   "big":{"type":"long"},"body":{"type":"text"},"f":{"type":"float"},"ip":{"type":"ip"},"k":{"type":"keyword"},"kept":{"type":"text","store":true},
--   "ok":{"type":"boolean"},"s":{"type":"text","fields":{"keyword":{"type":"keyword","ignore_above":256}}},"tags":{"type":"keyword"}}}}
--+ {"at":"2025/01/02","big":9007199254740993,"body":"only searched","f":0.1,"ip":"::1","k":"a","kept":"Kept Whole","ok":true,"s":"Two Words","tags":["y","x"]}
--+ {"k":"b","tags":"z"}
--> PUT /t_not_bare {"aliases":{"t_bare_or_not":{}},"mappings":{"properties":{"k":{"type":"keyword"},"kept":{"type":"text"},"s":{"type":"text"},"big":{"type":"long"}}}}
--+ {"k":"c","s":"In Source","kept":"also","big":1}
CREATE TABLE t_bare (_id text, at timestamptz, big int8, f float4, ip inet, k text, kept text, ok bool, s text, tags text[]);
INSERT INTO t_bare VALUES ('1', '2025-01-02', 9007199254740993, 0.1, '::1', 'a', 'Kept Whole', true, 'Two Words', '{x,y}'), ('2', NULL, NULL, NULL, NULL, 'b', NULL, NULL, NULL, '{z}');
CREATE VIEW t_bare_or_not AS SELECT k, s, kept, big FROM t_bare UNION ALL VALUES ('c', 'In Source', 'also', 1);
SELECT * FROM t_bare;
SELECT k, s, kept, big FROM t_bare_or_not;
SELECT kept FROM t_bare_or_not WHERE kept LIKE '%Who%' OR s = 'In Source';

-- @pushed search
SELECT k, sum(big), max(at), count(s) FROM t_bare WHERE k >= 'a' GROUP BY 1;
SELECT s FROM t_bare_or_not ORDER BY k DESC LIMIT 3;

-- A field that one index leaves out of `_source` is NULL there, in a table whose other indices keep it.
--> PUT /t_excl_a {"aliases":{"t_excl":{}},"mappings":{"properties":{"n":{"type":"integer"},"v":{"type":"long"}}}}
--+ {"n":1,"v":10}
--> PUT /t_excl_b {"aliases":{"t_excl":{}},"mappings":{"_source":{"excludes":["v"]},"properties":{"n":{"type":"integer"},"v":{"type":"long"}}}}
--+ {"n":2,"v":20}
CREATE TABLE t_excl AS SELECT * FROM (VALUES (1, 10::int8), (2, NULL)) rows (n, v);
CREATE TABLE t_excl_b AS SELECT 2 AS n, 20::int8 AS v;
-- @pushed search
SELECT sum(v), count(v) FROM t_excl;
SELECT n, v FROM t_excl WHERE v IS NULL OR v > 0;
SELECT n, v FROM t_excl_b WHERE v = 20;

-- Only OpenSearch keeps no trace of an overlong keyword. The first run of a query reads the documents that lack the field.
--> PUT /t_sparse {"mappings":{"properties":{"n":{"type":"integer"},"level":{"type":"keyword","ignore_above":10},"odd":{"type":"keyword","ignore_above":10}}}}
--+ {"n":0,"level":"error","odd":"a"}
--+ {"n":1,"odd":"z×11"}
--+ {"n":2}
--+ {"n":3}
--+ {"n":4}
CREATE TABLE t_sparse AS SELECT n, CASE n WHEN 0 THEN 'error' END AS level, CASE n WHEN 0 THEN 'a' WHEN 1 THEN 'z×11' END AS odd FROM generate_series(0, 4) n;
-- @pushed search
-- @strays 0
SELECT count(*) FROM t_sparse WHERE level IS NOT NULL;
SELECT level, count(*) FROM t_sparse GROUP BY 1;
SELECT n FROM t_sparse WHERE level LIKE 'e%';
SELECT level FROM t_sparse ORDER BY level LIMIT 2;

-- @pushed search
-- @strays 1
SELECT odd, count(*) FROM t_sparse GROUP BY 1;
SELECT count(*) FROM t_sparse WHERE odd IS NULL;
