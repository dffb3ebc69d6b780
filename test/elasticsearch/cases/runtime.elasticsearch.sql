-- These builds have no scripts, so the runtime fields read `_source` by their names.
--> PUT /t_runtime {"mappings":{"dynamic":false,"runtime":{"secs":{"type":"long"},"kind":{"type":"keyword"},"at":{"type":"date"},
--   "rate":{"type":"double"},"ok":{"type":"boolean"}},"properties":{"n":{"type":"long"}}}}
--+ {"n":1,"secs":"2","kind":"a","at":"2025-01-02T03:04:05.678Z","rate":0.5,"ok":true}
--+ {"n":2,"secs":9007199254740993,"kind":"b"}
--+ {"n":3,"secs":"many"}
CREATE TABLE t_runtime (_id text, n int8, at timestamptz, kind text, ok bool, rate float8, secs int8);
INSERT INTO t_runtime VALUES ('1', 1, '2025-01-02 03:04:05.678', 'a', true, 0.5, 2), ('2', 2, NULL, 'b', NULL, NULL, 9007199254740993), ('3', 3, NULL, NULL, NULL, NULL, NULL);
SELECT * FROM t_runtime;

-- @pushed search
SELECT n FROM t_runtime WHERE secs > 1 AND kind LIKE 'a%' AND at > '2025-01-01' AND rate <= 0.5 AND ok;
SELECT n FROM t_runtime WHERE secs IS NULL OR secs = 9007199254740993;
SELECT kind, date_trunc('day', at), sum(secs), max(rate) FROM t_runtime GROUP BY 1, 2;
SELECT n FROM t_runtime ORDER BY kind DESC LIMIT 2;

--> PUT /t_flat {"mappings":{"properties":{"n":{"type":"long"},"f":{"type":"flattened","ignore_above":8}}}}
--+ {"n":1,"f":{"code":4.04e2,"long":"a×9"}}
--+ {"n":2,"f":{"code":"404","o":{"ok":true}}}
--+ {"n":3,"f":{"code":500}}
CREATE TABLE t_flat AS SELECT * FROM (VALUES (1::int8, '{"code":4.04e2,"long":"a×9"}'::jsonb), (2, '{"code":"404","o":{"ok":true}}'), (3, '{"code":500}')) rows (n, f);
SELECT n FROM t_flat WHERE f->>'long' = 'a×9';

-- @fetch 2 search
SELECT n FROM t_flat WHERE f->>'code' = '404';
SELECT n FROM t_flat WHERE f @> '{"code":404.0}';
SELECT n FROM t_flat WHERE f->'o' @> '{"ok":true}';
