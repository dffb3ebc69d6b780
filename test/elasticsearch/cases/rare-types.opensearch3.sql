--> PUT /t_rare {"mappings":{"properties":{"const":{"type":"constant_keyword","value":"prod"},"flat":{"type":"flat_object"},
--   "only":{"type":"match_only_text"},"scaled":{"type":"scaled_float","scaling_factor":100},"unsigned":{"type":"unsigned_long"},
--   "wild":{"type":"wildcard"}}}}
--+ {"const":"prod","flat":{"a":{"b":1.50}},"only":"Some text","scaled":1.234,"unsigned":18446744073709551615,"wild":"a*b"}
--+ {"scaled":1.23,"unsigned":"9223372036854775808","wild":"axb"}
--+ {"unsigned":1}
CREATE TABLE t_rare (_id text, const text, flat jsonb, "only" text, scaled float8, unsigned numeric, wild text);
INSERT INTO t_rare VALUES ('1', 'prod', '{"a":{"b":1.50}}', 'Some text', 1.234, 18446744073709551615, 'a*b'),
  ('2', 'prod', NULL, NULL, 1.23, 9223372036854775808, 'axb'), ('3', 'prod', NULL, NULL, NULL, 1, NULL);
SELECT * FROM t_rare;
SELECT _id FROM t_rare WHERE wild = 'a*b' AND const = 'prod';
SELECT _id FROM t_rare WHERE const IS NOT NULL;
SELECT sum(unsigned), max(unsigned), sum(scaled) FROM t_rare;
SELECT unsigned FROM t_rare ORDER BY 1 DESC LIMIT 2;

-- @pushed search
SELECT _id FROM t_rare WHERE unsigned > 9223372036854775807 AND unsigned < 1e30;
SELECT _id FROM t_rare WHERE unsigned IN (-1, 1, 18446744073709551614, 9223372036854775808);
SELECT _id FROM t_rare WHERE unsigned < 18446744073709551615 AND unsigned > -5;
SELECT _id FROM t_rare WHERE scaled IS NULL AND "only" IS NULL;
SELECT _id FROM t_rare WHERE scaled > 1.231;
SELECT _id FROM t_rare WHERE scaled = 1.23;
SELECT count(*) FROM t_rare WHERE scaled < 2;
SELECT _id FROM t_rare WHERE wild = 'axb' OR wild IS NULL;
SELECT count(*) FROM t_rare WHERE wild LIKE '%axb' AND wild NOT IN ('AXB', 'b');

-- @fetch 1 search
SELECT _id FROM t_rare WHERE flat @> '{"a":{"b":1.5}}';
SELECT _id FROM t_rare WHERE flat->'a'->>'b' = '1.50';
SELECT _id FROM t_rare WHERE flat @@ '$.a.b == 1.5';

--> PUT /t_wild {"mappings":{"properties":{"p":{"type":"wildcard"}}}}
--+ {"p":""}
--+ {"p":"/a"}
--+ {"p":"C:\\dir\\a?b"}
CREATE TABLE t_wild AS SELECT * FROM (VALUES (''), ('/a'), ('C:\dir\a?b')) rows (p);
SELECT p FROM t_wild WHERE p IN ('', '/a');
SELECT p, count(*) FROM t_wild WHERE p > '/' GROUP BY 1;

-- @pushed search
SELECT p FROM t_wild WHERE p = '/a';
SELECT p FROM t_wild WHERE p = 'C:\dir\a?b';

-- The store's own shortcuts would count the runs of characters that it indexes.
--> PUT /t_urls {"settings":{"number_of_shards":2},"mappings":{"properties":{"p":{"type":"wildcard","doc_values":true},
--   "bare":{"type":"wildcard","doc_values":false},"k":{"type":"keyword"},"n":{"type":"integer"}}}}
--+ {"p":"/a/b","bare":"/a/b","k":"x","n":1}
--+ {"p":"/a/b","bare":"/a/b","k":"y","n":2}
--+ {"p":"/a/b","k":"y","n":3}
--+ {"p":"/a/b/c","k":"y","n":9}
--+ {"p":"","k":"x","n":4}
--+ {"p":"","k":"x","n":5}
--+ {"p":"Ab*","k":"x","n":6}
--+ {"p":"é😀x","k":"x","n":7}
--+ {"p":1.50,"k":"x","n":8}
--+ {"k":"x","n":10}
CREATE TABLE t_urls (p text, bare text, k text, n int4);
INSERT INTO t_urls VALUES ('/a/b', '/a/b', 'x', 1), ('/a/b', '/a/b', 'y', 2), ('/a/b', NULL, 'y', 3), ('/a/b/c', NULL, 'y', 9), ('', NULL, 'x', 4),
  ('', NULL, 'x', 5), ('Ab*', NULL, 'x', 6), ('é😀x', NULL, 'x', 7), ('1.50', NULL, 'x', 8), (NULL, NULL, 'x', 10);
SELECT bare, count(*) FROM t_urls GROUP BY 1;
SELECT count(*) FROM t_urls WHERE bare = '/a/b';
SELECT count(*) FROM t_urls WHERE p IN ('', 'A*');
SELECT min(p), max(p), mode() WITHIN GROUP (ORDER BY p) FROM t_urls;
SELECT p FROM t_urls ORDER BY p DESC LIMIT 3;
SELECT p, percentile_disc(0.5) WITHIN GROUP (ORDER BY n), count(DISTINCT k) FROM t_urls GROUP BY 1;
SELECT DISTINCT ON (p) p, n FROM t_urls ORDER BY p, n DESC;

-- @pushed search
-- @strays 0
SELECT p, count(*) FROM t_urls GROUP BY 1;
SELECT p, count(*) FROM t_urls WHERE p IS NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 2;
SELECT p, sum(n) FROM t_urls GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 2;
SELECT DISTINCT p FROM t_urls ORDER BY 1 LIMIT 4;
SELECT k, p, count(*) FROM t_urls GROUP BY 1, 2;
SELECT p, k, n, count(*) FROM t_urls GROUP BY 1, 2, 3;
SELECT count(DISTINCT p), count(p) FROM t_urls;
SELECT count(*) FROM t_urls WHERE p IS NOT NULL;
SELECT count(*) FROM t_urls WHERE p IS NULL;
SELECT count(*) FROM t_urls WHERE p IN ('/a/b', 'é😀x', '1.5');
SELECT count(*) FROM t_urls WHERE p <> '/a/b';

--> PUT /t_derived {"mappings":{"derived":{"secs":{"type":"long","script":{"source":"if (doc['ms'].size() > 0) emit(doc['ms'].value / 1000)"}},
--   "at":{"type":"date","script":{"source":"if (doc['ms'].size() > 0) emit(doc['ms'].value)"}},
--   "kind":{"type":"keyword","script":{"source":"emit('k' + doc['ms'].size())"}}},"properties":{"ms":{"type":"long"}}}}
--+ {"ms":2000}
--+ {"ms":7500}
--+ {}
CREATE TABLE t_derived (_id text, ms int8, at timestamptz, kind text, secs int8);
INSERT INTO t_derived VALUES ('1', 2000, '1970-01-01 00:00:02', 'k1', 2), ('2', 7500, '1970-01-01 00:00:07.5', 'k1', 7), ('3', NULL, NULL, 'k0', NULL);
SELECT * FROM t_derived;
SELECT kind, sum(secs) FROM t_derived WHERE secs IS NULL OR at > '1970-01-01' GROUP BY 1;
SELECT ms FROM t_derived WHERE secs >= -9223372036854775808;

-- @pushed search
SELECT ms FROM t_derived WHERE secs > 2 AND kind = 'k1';

--> PUT /t_typing {"mappings":{"properties":{"title":{"type":"search_as_you_type"}}}}
--+ {"title":"quick brown"}
CREATE TABLE t_typing AS SELECT 'quick brown'::text AS title;
SELECT title FROM t_typing WHERE title LIKE 'quick%';

-- A constant is in every document of its index, whatever the other indices of a table make of the field.
--> PUT /t_const_a {"aliases":{"t_const":{}},"mappings":{"properties":{"kind":{"type":"constant_keyword","value":"nginx"},"n":{"type":"long"}}}}
--+ {"kind":"nginx","n":1}
--+ {"n":2}
--> PUT /t_const_b {"aliases":{"t_const":{}},"mappings":{"properties":{"kind":{"type":"keyword"},"n":{"type":"long"}}}}
--+ {"kind":"ng*","n":3}
--+ {"kind":"nginx","n":4}
--+ {"n":5}
CREATE TABLE t_const (kind text, n int8);
INSERT INTO t_const VALUES ('nginx', 1), ('nginx', 2), ('ng*', 3), ('nginx', 4), (NULL, 5);
SELECT kind, sum(n), count(kind), max(kind) FROM t_const GROUP BY 1;
SELECT kind, n FROM t_const ORDER BY kind DESC, n LIMIT 4;
SELECT count(*) FROM t_const WHERE kind = 'nginx';

-- @pushed search
SELECT kind, n FROM t_const WHERE kind = 'ng*';
SELECT n FROM t_const WHERE kind NOT LIKE '%x' OR kind IS NULL;
SELECT n FROM t_const WHERE kind > 'ngb' AND kind <> 'apache';
SELECT count(*) FROM t_rare WHERE const = 'prod';
SELECT const, count(*), max(const) FROM t_rare GROUP BY 1;
SELECT sum(unsigned), avg(unsigned) FROM t_rare WHERE const IN ('prod', 'test');

--> PUT /_index_template/t_template {"index_patterns":["t_stream*"],"data_stream":{}}
--> PUT /_data_stream/t_stream
--+ {"@timestamp":"2024-01-01T00:00:00Z","n":1}
--> POST /t_stream/_rollover
--+ {"@timestamp":"2024-01-02T00:00:00Z","n":2,"s":"new"}
CREATE TABLE t_stream ("@timestamp" timestamptz, n int8, s text);
INSERT INTO t_stream VALUES ('2024-01-01', 1, NULL), ('2024-01-02', 2, 'new');
-- @pushed search
SELECT "@timestamp", n, s FROM t_stream WHERE n > 0;
SELECT s, sum(n) FROM t_stream WHERE "@timestamp" >= '2024-01-01' GROUP BY s;
