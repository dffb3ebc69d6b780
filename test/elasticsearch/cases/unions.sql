-- The pattern t_logs, and the aliases t_both and t_errors.
--> PUT /t_logs-1 {"aliases":{"t_both":{},"t_errors":{"filter":{"term":{"level":"error"}}}},"mappings":{"properties":{
--   "at":{"type":"date"},"code":{"type":"long"},"host":{"type":"keyword"},"level":{"type":"keyword"},"load":{"type":"long"},
--   "n":{"type":"short"},"old":{"type":"long"},"seen":{"type":"date","format":"yyyy/MM/dd"},"who":{"type":"keyword"}}}}
--+ {"at":"2024-01-01T00:00:00Z","code":404,"host":"Web One","level":"error","load":1,"n":1,"old":5,"seen":"1960/02/03","who":"ann"}
--+ {"at":"2024-01-02T00:00:00Z","code":"200","level":"info","n":2}
--> PUT /t_logs-2 {"aliases":{"t_both":{}},"mappings":{"properties":{"at":{"type":"date","format":"yyyy/MM/dd"},
--   "code":{"type":"keyword"},"level":{"type":"keyword"},"load":{"type":"float"},"n":{"type":"long"},"tag":{"type":"keyword"}}}}
--+ {"at":"2024/01/03","code":"E1","host":"Web One","level":"error","load":0.1,"n":3000000000,"tag":"x","who":{"name":"bob"}}
CREATE TABLE t_logs (_id text, _index text, at timestamptz, code text, host text, level text, load float8, n int8, old int8,
  seen timestamptz, tag text, who text, "who.name" text);
INSERT INTO t_logs VALUES ('1', 't_logs-1', '2024-01-01', '404', 'Web One', 'error', 1, 1, 5, '1960-02-03', NULL, 'ann', NULL),
  ('2', 't_logs-1', '2024-01-02', '200', NULL, 'info', NULL, 2, NULL, NULL, NULL, NULL, NULL),
  ('1', 't_logs-2', '2024-01-03', 'E1', 'Web One', 'error', 0.1, 3000000000, NULL, NULL, 'x', NULL, 'bob');
CREATE VIEW t_both AS TABLE t_logs;
CREATE VIEW t_errors AS TABLE t_logs LIMIT 1;
CREATE TABLE t_none (_id text, _index text);
SELECT * FROM t_logs;
SELECT * FROM t_both;
SELECT _id, code::text FROM t_errors;
SELECT n FROM t_logs WHERE code IN ('E1', '404');
SELECT n FROM t_logs WHERE host = 'Web One';
SELECT n FROM t_logs WHERE n > 2000000000 OR load > 0.5;
SELECT n FROM t_logs WHERE who IS NULL;
SELECT host, code, sum(n) FROM t_logs GROUP BY 1, 2;

-- The store would take an alias or a wildcard for an index.
-- @pushed search
SELECT n FROM t_logs WHERE _index NOT IN ('t_both', 't_logs-*', 't_logs-1');
SELECT n FROM t_logs WHERE _index LIKE '%-1' AND at > '2024-01-01';
SELECT _index, count(*), sum(old), min(tag), max(at) FROM t_logs GROUP BY 1;
SELECT tag, old, count(*) FROM t_both GROUP BY 1, 2;
SELECT tag, old, level, count(*) FROM t_both GROUP BY 1, 2, 3;
SELECT level, count(*) FROM t_errors GROUP BY 1;
SELECT tag, level, at, min(old) FROM t_both GROUP BY 1, 2, 3;
SELECT tag, level, at, max(old) FROM t_both GROUP BY 1, 2, 3;
SELECT level, min(old), min(seen), max(seen) FILTER (WHERE level = 'error') FROM t_both GROUP BY 1;
SELECT count(*), count(*) FILTER (WHERE _id = '1') FROM t_none;

-- @fetch 2 search
SELECT n FROM t_logs ORDER BY old, tag, at LIMIT 2;
SELECT n FROM t_logs ORDER BY tag DESC, at DESC LIMIT 2;

-- @empty
SELECT * FROM t_none;
SELECT _index FROM t_none GROUP BY 1;

-- The second index keeps the field in _source, and does not map it.
--> PUT /t_mapped {"aliases":{"t_half":{}},"mappings":{"properties":{"n":{"type":"long"}}}}
--+ {"n":1}
--> PUT /t_unmapped {"aliases":{"t_half":{}},"mappings":{"dynamic":false}}
--+ {"n":2}
CREATE TABLE t_half AS SELECT * FROM (VALUES (1::int8), (2)) v (n);
SELECT sum(n) FROM t_half WHERE n > 0;
