-- Values as the mapping coerces them, with numbers spelt as _source has them.
--> PUT /t_doc {"mappings":{"properties":{"bin":{"type":"binary"},"constructor":{"type":"keyword"},"flag":{"type":"boolean"},
--   "geo":{"properties":{"at":{"properties":{"zip":{"type":"integer"}}},"city":{"type":"keyword"}}},"k":{"type":"keyword"},
--   "lax":{"type":"long","ignore_malformed":true},"lax_at":{"type":"date","ignore_malformed":true},"nest":{"type":"nested"},
--   "off":{"type":"object","enabled":false},"point":{"type":"geo_point"},"town":{"type":"alias","path":"geo.city"}}}}
--+ {"bin":"AP8=","flag":"","geo":{"city":"Oslo","at":{"zip":1}},"k":1.50,"lax":"abc","lax_at":"2023-02-30","nest":[{"a":1.10}]}
--+ {"off.dotted":1,"flag":"true","geo.city":"Rome","geo":{"at.zip":2},"k":12345678901234567890,"lax":"456","lax_at":"2023-02-28","point":[1.5,2]}
--+ {"flag":false,"geo.at":{"zip":3},"k":true,"lax":1e30,"off":{"big":9007199254740993,"text":"1.50 \"2.50\""},"constructor":"c"}
--+ {"flag":[],"geo":null,"k":1e2,"off":null,"nest":[]}
CREATE TABLE t_doc (_id text, bin bytea, constructor text, flag bool, "geo.at.zip" int4, "geo.city" text, k text, lax int8,
  lax_at timestamptz, nest jsonb, off jsonb, point jsonb, town text);
INSERT INTO t_doc VALUES ('1', '\x00ff', NULL, false, 1, 'Oslo', '1.50', NULL, NULL, '[{"a":1.10}]', NULL, NULL, 'Oslo'),
  ('2', NULL, NULL, true, 2, 'Rome', '12345678901234567890', 456, '2023-02-28', NULL, '{"dotted":1}', '[1.5,2]', 'Rome'),
  ('3', NULL, 'c', false, 3, NULL, 'true', NULL, NULL, NULL, '{"big":9007199254740993,"text":"1.50 \"2.50\""}', NULL, NULL),
  ('4', NULL, NULL, NULL, NULL, NULL, '1e2', NULL, NULL, '[]', NULL, NULL, NULL);
SELECT * FROM t_doc;

-- @pushed search
SELECT k, flag, count(lax), count(lax_at) FROM t_doc GROUP BY 1, 2;
SELECT k, flag, town, bool_and(flag), bool_or(flag) FROM t_doc GROUP BY 1, 2, 3;
SELECT _id FROM t_doc WHERE k = '1.50' AND NOT flag AND town = 'Oslo' AND "geo.at.zip" = 1 AND lax IS NULL;
SELECT _id FROM t_doc WHERE flag IS NOT FALSE;
SELECT flag FROM t_doc ORDER BY flag DESC LIMIT 3;

-- A few fields of a wide document are cut out by the store, which respells numbers.
--> PUT /t_wide {"mappings":{"properties":{"a":{"type":"long"},"b":{"type":"long"},"c":{"type":"long"},"k":{"type":"keyword"},
--   "o":{"properties":{"p":{"type":"long"}}},"pad":{"type":"text"}}}}
--+ {"k":1.50,"a":9007199254740993,"o.p":1,"pad":"x×5000"}
--+ {"k":7,"a":5.7,"o":{"p":2},"pad":"x×5000"}
--+ {"k":1E2,"pad":"x×5000"}
CREATE TABLE t_wide (_id text, a int8, k text, "o.p" int8);
INSERT INTO t_wide VALUES ('1', 9007199254740993, '1.50', 1), ('2', 5, '7', 2), ('3', NULL, '1E2', NULL);
SELECT k, a, "o.p" FROM t_wide;

-- The leaves of a list of objects line up, also within a further list.
--> PUT /t_lines {"mappings":{"properties":{"items":{"properties":{"kind":{"type":"keyword"},"price":{"type":"integer"},
--   "parts":{"properties":{"a":{"type":"integer"},"b":{"type":"integer"}}}}}}}}
--+ {"items":[{"price":100,"parts":[{"a":1},{"a":2}]},{"kind":"hat","price":[]},{"kind":["shoe"],"price":30,"parts":{"b":3}}]}
--+ {"items":[{"kind":"hat"},{"kind":"cap"}]}
--+ {"items":[]}
CREATE TABLE t_lines (_id text, "items.kind" text[], "items.parts.a" int4[], "items.parts.b" int4[], "items.price" int4[]);
INSERT INTO t_lines VALUES ('1', '{NULL,hat,shoe}', '{1,2,NULL,NULL}', '{NULL,NULL,NULL,3}', '{100,NULL,30}'),
  ('2', '{hat,cap}', NULL, NULL, NULL), ('3', NULL, NULL, NULL, NULL);
SELECT * FROM t_lines;
SELECT kind, sum(price) FROM t_lines, unnest("items.kind", "items.price") u (kind, price) GROUP BY 1;
SELECT kind, count(*) FROM t_lines, unnest("items.kind") kind GROUP BY 1;

-- Lists: n > 4 AND n < 6 would match [1, 9]. Counting values does not reveal ["c"] or ["c", "c"].
--> PUT /t_list {"mappings":{"properties":{"at":{"type":"date","format":"yyyy/MM/dd"},"declared":{"type":"keyword"},"n":{"type":"long"},
--   "once":{"type":"keyword"},"twice":{"type":"keyword"}}}}
--+ {"n":[1,9],"once":["c"],"twice":["c","c"],"declared":"a","items":[{"sku":"x"},{"sku":"a×300"},{}],"at":["2024/02/01",null,"2023/01/02"]}
--+ {"n":5,"once":"d","twice":[],"items":{"sku":"a b"}}
--+ {"n":[[2,null],3]}
--+ {"n":[]}
--+ {}
CREATE TABLE t_list (_id text, at timestamptz[], declared text[], "items.sku" text[], n int8[], once text[], twice text[]);
INSERT INTO t_list VALUES ('1', '{2024-02-01,NULL,2023-01-02}', '{a}', '{x,a×300,NULL}', '{1,9}', '{c}', '{c,c}'),
  ('2', NULL, NULL, '{a b}', '{5}', '{d}', '{}'), ('3', NULL, NULL, NULL, '{2,NULL,3}', NULL, NULL);
INSERT INTO t_list (_id, n) VALUES ('4', '{}'), ('5', NULL);
SELECT * FROM t_list;
SELECT _id FROM t_list WHERE n IS NULL;
SELECT _id FROM t_list WHERE 1 <> ALL (n);
SELECT _id FROM t_list WHERE NOT n && '{1}';
SELECT _id FROM t_list WHERE n @> '{}';
SELECT _id FROM t_list WHERE n = '{5}' OR n <@ '{1,9}';
SELECT _id FROM t_list WHERE 'a×300' = ANY ("items.sku");
SELECT n, count(n) FROM t_list GROUP BY n;

-- @pushed search
SELECT _id FROM t_list WHERE 9 = ANY (n);
SELECT _id FROM t_list WHERE n && '{3,5}' OR n @> '{1,9}';
SELECT count(*) FROM t_list WHERE '{x}' <@ "items.sku";
SELECT _id FROM t_list WHERE (2 = ANY (n)) IS NOT TRUE;

-- The store keeps IPv4 inside IPv6, where SQL keeps the families apart.
--> PUT /t_ip {"mappings":{"properties":{"ip":{"type":"ip"}}}}
--+ {"ip":"10.1.2.3"}
--+ {"ip":"::ffff:10.1.2.3"}
--+ {"ip":"::1"}
--+ {"ip":"2001:0DB8:0:0:0:0:0:1"}
--+ {"ip":"192.168.0.1"}
--+ {}
CREATE TABLE t_ip (_id text, ip inet);
INSERT INTO t_ip VALUES ('1', '10.1.2.3'), ('2', '10.1.2.3'), ('3', '::1'), ('4', '2001:db8::1'), ('5', '192.168.0.1'), ('6', NULL);
SELECT * FROM t_ip ORDER BY ip, _id LIMIT 4;
SELECT _id FROM t_ip WHERE ip > '11.0.0.0';

-- @pushed search
SELECT _id FROM t_ip WHERE ip <<= '10.9.9.9/8';
SELECT _id FROM t_ip WHERE ip << '::/0';
SELECT _id FROM t_ip WHERE inet '0.0.0.0/0' >> ip;
SELECT _id FROM t_ip WHERE NOT ip << '10.1.2.3';
SELECT _id FROM t_ip WHERE NOT ip && '::ffff:0:0/96';
SELECT _id FROM t_ip WHERE ip IN ('::ffff:10.1.2.3', '192.168.0.1/24', '2001:db8::1');
SELECT ip, count(*) FROM t_ip GROUP BY ip;
