--> PUT /t_carts {"mappings":{"properties":{"id":{"type":"integer"},"lines":{"type":"nested","properties":{"sku":{"type":"keyword"},
--   "qty":{"type":"integer"},"due":{"type":"date","format":"dd/MM/yyyy"},"tags":{"type":"keyword"},"size":{"properties":{"eu":{"type":"short"}}},
--   "parts":{"type":"nested","properties":{"name":{"type":"keyword"}}}}}}}}
--+ {"id":1,"lines":[{"sku":"a","qty":1,"parts":[{"name":"p"},{"name":"q"}]},{"sku":"b","qty":2,"due":"02/01/2025","tags":["x","y"]}]}
--+ {"id":2,"lines":[null,{"sku":"a","qty":4,"size":{"eu":40},"due":"03/01/2025"},{}]}
--+ {"id":3,"lines":{"sku":"b","qty":8,"tags":"x","parts":{"name":"p"}}}
--+ {"id":4,"lines":[]}
--+ {"id":5}
CREATE TABLE t_carts (_id text, id int4, lines jsonb);
INSERT INTO t_carts VALUES ('1', 1, '[{"sku":"a","qty":1,"parts":[{"name":"p"},{"name":"q"}]},{"sku":"b","qty":2,"due":"02/01/2025","tags":["x","y"]}]'),
  ('2', 2, '[null,{"sku":"a","qty":4,"size":{"eu":40},"due":"03/01/2025"},{}]'), ('3', 3, '{"sku":"b","qty":8,"tags":"x","parts":{"name":"p"}}'), ('4', 4, '[]'), ('5', 5, NULL);
CREATE TABLE "t_carts.lines" (_id text, _position int4, due timestamptz, parts jsonb, qty int4, "size.eu" int2, sku text, tags text[]);
INSERT INTO "t_carts.lines" VALUES ('1', 1, NULL, '[{"name":"p"},{"name":"q"}]', 1, NULL, 'a', NULL), ('1', 2, '2025-01-02', NULL, 2, NULL, 'b', '{x,y}'),
  ('2', 2, '2025-01-03', NULL, 4, 40, 'a', NULL), ('2', 3, NULL, NULL, NULL, NULL, NULL, NULL), ('3', 1, NULL, '{"name":"p"}', 8, NULL, 'b', '{x}');
CREATE TABLE "t_carts.lines.parts" (_id text, _position int4, name text);
INSERT INTO "t_carts.lines.parts" VALUES ('1', 1, 'p'), ('1', 2, 'q'), ('3', 1, 'p');
CREATE TABLE "t_carts.lines.size" AS SELECT '2'::text AS _id, 40::int2 AS eu;
SELECT * FROM t_carts;
SELECT * FROM "t_carts.lines";
SELECT * FROM "t_carts.lines.parts";
SELECT _id, eu FROM "t_carts.lines.size" WHERE eu > 30;
SELECT c.id, sum(l.qty) FROM t_carts c LEFT JOIN "t_carts.lines" l USING (_id) GROUP BY 1;
SELECT _id, sku FROM "t_carts.lines" WHERE _position = 2 ORDER BY qty DESC LIMIT 1;
SELECT t, count(*) FROM "t_carts.lines", unnest(tags) t GROUP BY 1;
SELECT count(*) FROM (SELECT FROM "t_carts.lines" LIMIT 2 OFFSET 2) some_rows;
SELECT id FROM t_carts c WHERE EXISTS (SELECT FROM "t_carts.lines" l WHERE l._id = c._id AND l.qty > c.id);

-- @pushed search
-- @strays 0
SELECT sku, sum(qty) FROM "t_carts.lines" GROUP BY 1 ORDER BY 1;
SELECT count(*), count(qty), max(sku), min(due) FROM "t_carts.lines" WHERE sku IS DISTINCT FROM 'b';
SELECT sku, qty, "size.eu", count(*) FROM "t_carts.lines" GROUP BY 1, 2, 3;
SELECT count(DISTINCT sku), percentile_cont(0.5) WITHIN GROUP (ORDER BY qty) FROM "t_carts.lines";
SELECT sku, count(*) FROM "t_carts.lines" WHERE _id = '1' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 1;
SELECT name, count(*) FROM "t_carts.lines.parts" GROUP BY 1;
-- Both tests must hold of one object.
SELECT id FROM t_carts c WHERE EXISTS (SELECT 1 FROM "t_carts.lines" l WHERE l._id = c._id AND sku = 'a' AND qty > 1);
SELECT count(*) FROM t_carts c WHERE NOT EXISTS (SELECT * FROM "t_carts.lines" l WHERE c._id = l._id);
SELECT id FROM t_carts WHERE id = 5 OR _id IN (SELECT _id FROM "t_carts.lines.parts" WHERE name = 'q');
SELECT id FROM t_carts WHERE _id NOT IN (SELECT _id FROM "t_carts.lines" WHERE sku IS NULL);

-- @pushed search
SELECT _id, _position FROM "t_carts.lines" WHERE sku = 'a' AND qty > 1;
SELECT _id, _position FROM "t_carts.lines" WHERE 'x' = ANY (tags) OR sku IS NULL;

-- @fetch 2 search
SELECT id FROM t_carts WHERE lines @> '[{"sku":"a"}]' ORDER BY 1 LIMIT 9;
SELECT id FROM t_carts WHERE '[{"parts":[{"name":"q"}]}]' <@ lines;
SELECT id FROM t_carts WHERE lines->>'sku' = 'b';
SELECT id FROM t_carts WHERE lines->1->>'qty' = '4';
SELECT id FROM t_carts WHERE lines @? '$[*] ? (@.sku == "a" && @.qty >= 2.5)';
SELECT id FROM t_carts WHERE lines @@ '$[*].size.eu == 40 || $.qty > 7';
SELECT id FROM t_carts WHERE jsonb_path_exists(lines, '$ ? (@.sku == $s)', '{"s":"a"}');

-- @params ["[{\"sku\":\"b\"}]"]
-- @fetch 2 search
SELECT id FROM t_carts WHERE lines @> $1;

-- These imply nothing that the index shows.
SELECT id FROM t_carts WHERE NOT lines @> '[{"sku":"a"}]';
SELECT id FROM t_carts WHERE lines @> '[{}]' OR lines @? '$.sku ? (@ like_regex "b")';
SELECT id FROM t_carts WHERE lines @? '$.sku == "none"';
SELECT id FROM t_carts WHERE to_tsvector('cat') @@ to_tsquery('cat') AND id = 1;

-- A list of objects that is not nested. The store finds the documents, and cannot tell their objects apart.
--> PUT /t_bags {"mappings":{"properties":{"id":{"type":"integer"},"items":{"properties":{"kind":{"type":"keyword"},"price":{"type":"integer"},
--   "colours":{"type":"keyword"},"note":{"type":"text","fields":{"keyword":{"type":"keyword","ignore_above":5}}}}}}}}
--+ {"id":1,"items":[{"price":100,"note":"short"},{"kind":"hat","price":5,"colours":["red","blue"],"note":"far too long"},{"kind":"shoe","price":30,"colours":["tan"]}]}
--+ {"id":2,"items":{"kind":"hat","price":50}}
--+ {"id":3,"items.kind":"cap","items.price":7}
--+ {"id":4}
CREATE TABLE "t_bags.items" (_id text, _position int4, colours text[], kind text, note text, price int4);
INSERT INTO "t_bags.items" VALUES ('1', 1, NULL, NULL, 'short', 100), ('1', 2, '{red,blue}', 'hat', 'far too long', 5), ('1', 3, '{tan}', 'shoe', NULL, 30),
  ('2', 1, NULL, 'hat', NULL, 50), ('3', 1, NULL, 'cap', NULL, 7);
CREATE TABLE t_bags AS SELECT n::text AS _id, n AS id FROM generate_series(1, 4) n;
SELECT * FROM "t_bags.items";
SELECT kind, sum(price) FROM "t_bags.items" GROUP BY 1;
SELECT id FROM t_bags b WHERE EXISTS (SELECT FROM "t_bags.items" i WHERE i._id = b._id AND kind = 'hat' AND price > 20);

-- @pushed search
SELECT _id, _position FROM "t_bags.items" WHERE kind = 'hat' AND price > 20;
SELECT _id, _position FROM "t_bags.items" WHERE kind <> 'hat' OR kind IS NULL;
SELECT _id, _position FROM "t_bags.items" WHERE note LIKE 'far%';

-- @error 42P01
SELECT * FROM "t_bags.id";
SELECT * FROM "t_bags.nothing";
