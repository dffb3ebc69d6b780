-- The store searches five shards at a time, and passes over the later ones whose dates seem unable to beat its hits so
-- far. It goes wrong when the last hit lacks the date, or when the field's first format is coarser than its values.
--> PUT /t_shards {"settings":{"number_of_shards":12,"number_of_replicas":0},"mappings":{"properties":{"n":{"type":"integer"},
--   "at":{"type":"date"},"month":{"type":"date","format":"yyyy-MM||epoch_millis"}}}}
--+ {"n":1,"month":1709856000000}
--+ {"n":2,"month":1710460800000}
--+ {"n":3,"at":"2024-03-03T00:00:00Z","month":1711065600000}
--+ {"n":4}
--+ {"n":5,"month":1710201600000}
--+ {"n":6,"month":1710806400000}
--+ {"n":7,"at":"2024-03-07T00:00:00Z","month":1709337600000}
--+ {"n":8}
--+ {"n":9,"month":1710547200000}
--+ {"n":10,"month":1711152000000}
--+ {"n":11,"month":1709683200000}
--+ {"n":12}
--+ {"n":13,"month":1710892800000}
--+ {"n":14,"month":1709424000000}
--+ {"n":15,"month":1710028800000}
--+ {"n":16}
--+ {"n":17,"month":1711238400000}
--+ {"n":18,"month":1709769600000}
--+ {"n":19,"month":1710374400000}
--+ {"n":20}
--+ {"n":21,"month":1709510400000}
--+ {"n":22,"month":1710115200000}
--+ {"n":23,"month":1710720000000}
--+ {"n":24}
CREATE TABLE t_shards AS SELECT n,
  CASE WHEN n IN (3, 7) THEN timestamptz '2024-02-29' + n * interval '1 day' END AS at,
  CASE WHEN n % 4 <> 0 THEN timestamptz '2024-03-01' + n * 7 % 24 * interval '1 day' END AS month
FROM generate_series(1, 24) n;

-- @pushed search
SELECT n, month FROM t_shards ORDER BY month LIMIT 1;
SELECT n, month FROM t_shards WHERE month > '2024-03-03' ORDER BY month LIMIT 1;
SELECT n, month FROM t_shards WHERE month > '2024-03-06' ORDER BY month LIMIT 1;
SELECT n, month FROM t_shards WHERE month > '2024-03-10' ORDER BY month LIMIT 1;
SELECT n, month FROM t_shards ORDER BY month DESC NULLS LAST LIMIT 2;
SELECT n, month FROM t_shards ORDER BY month DESC NULLS LAST LIMIT 3;
SELECT n, at FROM t_shards ORDER BY at, n LIMIT 3;
SELECT n, at FROM t_shards ORDER BY at, n DESC LIMIT 3;
SELECT n, at FROM t_shards ORDER BY at DESC NULLS LAST, n LIMIT 3;
SELECT n, at FROM t_shards ORDER BY at DESC NULLS LAST, n DESC LIMIT 3;
