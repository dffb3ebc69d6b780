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
SELECT _id FROM t_rare WHERE scaled > 1.231;
SELECT _id FROM t_rare WHERE scaled = 1.23;
SELECT _id FROM t_rare WHERE wild = 'a*b' AND const = 'prod';
SELECT _id FROM t_rare WHERE const IS NOT NULL;
SELECT sum(unsigned), max(unsigned), sum(scaled) FROM t_rare;
SELECT unsigned FROM t_rare ORDER BY 1 DESC LIMIT 2;

-- @pushed search
SELECT _id FROM t_rare WHERE unsigned > 9223372036854775807 AND unsigned < 1e30;
SELECT _id FROM t_rare WHERE unsigned IN (-1, 1, 18446744073709551614, 9223372036854775808);
SELECT _id FROM t_rare WHERE unsigned < 18446744073709551615 AND unsigned > -5;
SELECT _id FROM t_rare WHERE scaled IS NULL AND "only" IS NULL;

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
