-- Integer, then long. One request serves both.
--> PUT /t_grew_a {"aliases":{"t_grew":{}},"mappings":{"properties":{"g":{"type":"keyword"},"v":{"type":"integer"},"w":{"type":"byte"}}}}
--+ {"g":"a","v":1,"w":1}
--+ {"g":"b","v":2147483647,"w":-128}
--+ {"g":"b"}
--> PUT /t_grew_b {"aliases":{"t_grew":{}},"mappings":{"properties":{"g":{"type":"keyword"},"v":{"type":"long"},"w":{"type":"long"}}}}
--+ {"g":"a","v":2,"w":300}
--+ {"g":"b","v":5000000000,"w":7}
--+ {"g":"a","v":-5000000000}
CREATE TABLE t_grew (g text, v int8, w int8);
INSERT INTO t_grew VALUES ('a', 1, 1), ('b', 2147483647, -128), ('b', NULL, NULL), ('a', 2, 300), ('b', 5000000000, 7), ('a', -5000000000, NULL);
-- @pushed search
-- @strays 0
SELECT count(*) FROM t_grew WHERE v = 2;
SELECT v FROM t_grew WHERE v > 3000000000 OR w IN (300, 1);
SELECT v FROM t_grew WHERE v < 3000000000 AND w <> 300;
SELECT g, sum(v), min(v), max(w) FROM t_grew GROUP BY 1;
SELECT v, count(*) FROM t_grew GROUP BY 1;
SELECT count(DISTINCT v), percentile_cont(0.9) WITHIN GROUP (ORDER BY v), max(v + w) FROM t_grew;
SELECT v FROM t_grew ORDER BY v LIMIT 4;

-- @pushed search
SELECT v FROM t_grew ORDER BY v DESC LIMIT 3;

-- Text with a keyword, then keyword; another format of date; an alias, then a field; an object, then a scalar.
--> PUT /t_moved_a {"aliases":{"t_moved":{},"t_moved_some":{"filter":{"range":{"n":{"gt":1}}}},"t_moved_routed":{"search_routing":"x"}},
--   "mappings":{"properties":{"n":{"type":"long"},"v":{"type":"text","fields":{"keyword":{"type":"keyword","ignore_above":256}}},
--   "at":{"type":"date","format":"dd/MM/yyyy"},"old":{"type":"keyword"},"who":{"type":"alias","path":"old"},
--   "host":{"properties":{"name":{"type":"keyword"}}}}}}
--+ {"n":1,"v":"x","at":"02/01/2025","old":"ann","host":{"name":"h1"}}
--+ {"n":2,"v":"Two Words","at":"03/01/2025","old":"bob"}
--+ {"n":3,"v":"y","host":{"name":"h2"}}
--> PUT /t_moved_b {"aliases":{"t_moved":{},"t_moved_some":{"filter":{"term":{"v":"y"}}},"t_moved_routed":{}},
--   "mappings":{"properties":{"n":{"type":"long"},"v":{"type":"keyword"},"at":{"type":"date_nanos"},"who":{"type":"keyword"},"host":{"type":"keyword"}}}}
--+ {"n":4,"v":"y","at":"2025-01-02T10:00:00.000001Z","who":"ann","host":"h1"}
--+ {"n":5,"v":"Two Words","at":"2025-01-01","who":"cy"}
--+ {"n":6}
CREATE TABLE t_moved (n int8, v text, at timestamptz, who text, host text, "host.name" text);
INSERT INTO t_moved VALUES (1, 'x', '2025-01-02', 'ann', NULL, 'h1'), (2, 'Two Words', '2025-01-03', 'bob', NULL, NULL), (3, 'y', NULL, NULL, NULL, 'h2'),
  (4, 'y', '2025-01-02 10:00:00.000001', 'ann', 'h1', NULL), (5, 'Two Words', '2025-01-01', 'cy', NULL, NULL), (6, NULL, NULL, NULL, NULL, NULL);
CREATE VIEW t_moved_some AS SELECT * FROM t_moved WHERE n IN (2, 3, 4);
CREATE VIEW t_moved_routed AS TABLE t_moved;
-- @pushed search
-- @strays 0
SELECT count(*) FROM t_moved WHERE v = 'y';
SELECT n FROM t_moved WHERE v LIKE 'Two%' OR who = 'ann';
SELECT n FROM t_moved WHERE v IS NULL OR host IS NOT NULL;
SELECT n FROM t_moved WHERE host IS NULL AND "host.name" <> 'h1';
SELECT v, who, count(*), avg(n) FROM t_moved GROUP BY 1, 2;
SELECT host, "host.name", count(*) FROM t_moved GROUP BY 1, 2;
SELECT date_trunc('day', at), count(*), max(v) FROM t_moved WHERE at >= '2025-01-02' GROUP BY 1;
SELECT count(DISTINCT v) FROM t_moved;
SELECT v, count(*) FROM t_moved_some GROUP BY 1;
SELECT n FROM t_moved_some WHERE who IS NOT NULL;

-- @fetch 3 search
SELECT n FROM t_moved ORDER BY v DESC NULLS LAST, n LIMIT 3 OFFSET 1;
SELECT at FROM t_moved ORDER BY at LIMIT 3;
SELECT count(*) FROM (SELECT FROM t_moved WHERE v > 'A' LIMIT 3 OFFSET 1) some_rows;

-- An alias with routing cannot be asked index by index.
SELECT v, count(*) FROM t_moved_routed GROUP BY 1;
SELECT DISTINCT ON (v) v, n FROM t_moved ORDER BY v, n DESC;

-- @pushed search
SELECT v, count(*) FROM t_moved GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 2;
SELECT v, percentile_disc(0.5) WITHIN GROUP (ORDER BY n), stddev(n), sum(n) FROM t_moved GROUP BY 1;
SELECT mode() WITHIN GROUP (ORDER BY n), count(DISTINCT n) FROM t_moved WHERE v = 'y' OR who = 'ann';

-- Indices that cannot answer for a column send their documents, and the others do the work.
--> PUT /t_mixed_a {"aliases":{"t_mixed":{}},"mappings":{"properties":{"code":{"type":"long"},"f":{"type":"long"},"r":{"type":"float"},"s":{"type":"text"}}}}
--+ {"code":404,"f":1,"r":0.1,"s":"a b"}
--+ {"code":"007","f":3,"r":16777217}
--> PUT /t_mixed_b {"aliases":{"t_mixed":{}},"mappings":{"properties":{"code":{"type":"keyword"},"f":{"type":"double"},"r":{"type":"double"},"s":{"type":"keyword"}}}}
--+ {"code":"404","f":1.5,"r":0.1,"s":"a b"}
--+ {"code":"E1","f":3,"r":0.10000000149011612,"s":"a"}
--+ {"code":"7"}
CREATE TABLE t_mixed (code text, f float8, r float8, s text);
INSERT INTO t_mixed VALUES ('404', 1, 0.1, 'a b'), ('7', 3, 16777217, NULL), ('404', 1.5, 0.1, 'a b'), ('E1', 3, 0.10000000149011612, 'a'), ('7', NULL, NULL, NULL);
-- @pushed search
-- @strays 2
SELECT code FROM t_mixed WHERE code < '5' AND s IS DISTINCT FROM 'a';
SELECT s, sum(r) FROM t_mixed GROUP BY 1;
SELECT code FROM t_mixed WHERE r > 0.1;
SELECT count(*) FROM t_mixed WHERE r = 0.1 OR r = 16777217;

-- @pushed search
-- @strays 0
SELECT code, count(*) FROM t_mixed GROUP BY 1;
SELECT count(*) FROM t_mixed WHERE code IN ('7', '0404', 'E1');
SELECT f, count(*), sum(f) FROM t_mixed WHERE f > 0.5 AND f <= 3.5 AND f <> 1.25 GROUP BY 1;

SELECT min(code), max(code) FROM t_mixed;
SELECT code FROM t_mixed ORDER BY code LIMIT 3;

-- The option "types".
--> PUT /t_typed_a {"aliases":{"t_typed":{}},"mappings":{"properties":{"code":{"type":"keyword"},"price":{"type":"double"},"at":{"type":"keyword"},
--   "n":{"type":"long"},"tag":{"type":"keyword"},"raw":{"type":"keyword"},"bad":{"type":"keyword"}}}}
--+ {"code":"404","price":1.10,"at":"2025-01-02T03:04:05Z","n":5,"tag":"x","raw":"r","bad":"n/a"}
--> PUT /t_typed_b {"aliases":{"t_typed":{}},"mappings":{"properties":{"code":{"type":"short"},"price":{"type":"keyword"},"at":{"type":"long"}}}}
--+ {"code":200,"price":"0.1234567890123456789","at":1735787045000}
CREATE TABLE t_typed (code int4, price numeric, at timestamptz, n text, tag text[], raw jsonb, bad text);
INSERT INTO t_typed VALUES (404, 1.10, '2025-01-02 03:04:05', '5', '{x}', '"r"', 'n/a'), (200, 0.1234567890123456789, '2025-01-02 03:04:05', NULL, NULL, NULL, NULL);
SELECT code, price, at, n, tag, raw FROM t_typed;
SELECT sum(price), max(at), min(n) FROM t_typed WHERE price > 0.1 AND at > '2025-01-01';

-- @pushed search
SELECT sum(code) FROM t_typed WHERE code >= 200;

-- @error 22P02
SELECT bad::int4 FROM t_typed;

--> PUT /t_typed_c {"mappings":{"properties":{"n":{"type":"long"}}}}
--+ {"n":9}
--+ {"n":10}
CREATE TABLE t_typed_c AS SELECT * FROM (VALUES ('9'), ('10')) rows (n);
SELECT n FROM t_typed_c ORDER BY n LIMIT 1;
SELECT n, count(*) FROM t_typed_c GROUP BY 1 ORDER BY 1 LIMIT 1;
SELECT max(n), mode() WITHIN GROUP (ORDER BY n), count(*) FILTER (WHERE n < '5') FROM t_typed_c;
