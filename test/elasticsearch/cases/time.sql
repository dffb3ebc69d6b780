--> PUT /t_time {"settings":{"number_of_shards":2},"mappings":{"properties":{"at":{"type":"date"},
--   "day":{"type":"date","format":"dd/MM/yyyy"},"nanos":{"type":"date_nanos"},"secs":{"type":"date","format":"epoch_second"}}}}
--+ {"at":"2023-09-28T10:20:48.742Z","day":"28/09/2023","nanos":"2023-09-28T10:20:48.742123999Z","secs":1695896448.742}
--+ {"at":"2023-09-28T10:20:48.742999Z","day":"03/04/1960","nanos":"2023-09-28T10:20:48.742123001Z","secs":"1695896448"}
--+ {"at":2024,"nanos":"2023-09-28T10:20:48.742124Z","secs":-1}
--+ {"at":"1969-12-31T23:59:59.999Z","nanos":"1970-01-01T00:00:00Z"}
--+ {"at":"2023-11-05T04:30:00Z"}
--+ {"at":"2023-11-05T05:30:00Z"}
--+ {"at":"2018-11-04T03:30:00Z"}
--+ {"at":"2018-02-18T02:30:00Z"}
--+ {"at":"0100-03-01T12:00:00+05:30"}
--+ {}
CREATE TABLE t_time (_id text, at timestamptz, day timestamptz, nanos timestamptz, secs timestamptz);
INSERT INTO t_time VALUES
  ('1', '2023-09-28 10:20:48.742', '2023-09-28', '2023-09-28 10:20:48.742123', '2023-09-28 10:20:48.742'),
  ('2', '2023-09-28 10:20:48.742', '1960-04-03', '2023-09-28 10:20:48.742123', '2023-09-28 10:20:48'),
  ('3', '2024-01-01', NULL, '2023-09-28 10:20:48.742124', '1969-12-31 23:59:59'),
  ('4', '1969-12-31 23:59:59.999', NULL, '1970-01-01', NULL);
INSERT INTO t_time (_id, at) VALUES ('5', '2023-11-05 04:30'), ('6', '2023-11-05 05:30'), ('7', '2018-11-04 03:30'),
  ('8', '2018-02-18 02:30'), ('9', '0100-03-01 06:30'), ('10', NULL);
SELECT * FROM t_time;

-- The store rounds bounds up, and refuses those that a date_nanos cannot hold.
-- @pushed search
SELECT _id FROM t_time WHERE at <= '2023-09-28 10:20:48';
SELECT _id FROM t_time WHERE at >= '2023-09-28 10:20:48.7425';
SELECT _id FROM t_time WHERE at > '2023-09-28 10:20:48' AND at < '2023-09-28 10:20:48.7425';
SELECT _id FROM t_time WHERE at IN ('2023-09-28', '2024-01-01', '2023-09-28 10:20:48.7425');
SELECT _id FROM t_time WHERE at <> '2023-09-28' AND at < 'infinity';
SELECT _id FROM t_time WHERE at BETWEEN '1969-12-31 23:59:59.9985' AND '1969-12-31 23:59:59.9995';
SELECT _id FROM t_time WHERE day < '1970-01-01' OR secs = '2023-09-28 10:20:48.742';
SELECT _id FROM t_time WHERE nanos = '2023-09-28 10:20:48.742123';
SELECT _id FROM t_time WHERE nanos > '2023-09-28 10:20:48.742123';
SELECT _id FROM t_time WHERE nanos > '1960-01-01' AND nanos < '2300-01-01';
SELECT _id FROM t_time WHERE nanos <= '1970-01-01' OR nanos = '1960-01-01';
SELECT min(nanos), max(nanos), min(at), max(day), min(secs) FROM t_time;
SELECT day, secs, count(*) FROM t_time GROUP BY 1, 2;
SELECT at, day, secs, count(*) FROM t_time GROUP BY 1, 2, 3;

SELECT _id FROM t_time WHERE at > '0044-03-15 BC' AND at < '20000-01-01';
SELECT nanos, count(*) FROM t_time GROUP BY 1;
SELECT _id FROM t_time ORDER BY nanos, at, _id DESC LIMIT 3;

-- @fetch 8 search
SELECT nanos FROM t_time ORDER BY nanos LIMIT 8;
SELECT nanos FROM t_time ORDER BY nanos DESC LIMIT 8;
SELECT nanos FROM t_time ORDER BY nanos NULLS FIRST LIMIT 6;
SELECT nanos FROM t_time ORDER BY nanos DESC NULLS LAST LIMIT 4;
SELECT day FROM t_time ORDER BY day DESC NULLS LAST LIMIT 3;

-- Fixed weeks start on Thursday in the store. In São Paulo midnight was skipped.
-- @pushed search
-- @zone UTC America/Sao_Paulo Asia/Kathmandu
SELECT date_bin('7 days', at, '2023-01-02 00:00+00'), count(*) FROM t_time GROUP BY 1;
SELECT date_trunc('day', at), count(*) FROM t_time WHERE at > '1960-01-01' OR at IS NULL GROUP BY 1;
SELECT date_trunc('week', at), date_trunc('quarter', nanos), count(*) FROM t_time WHERE at > '1960-01-01' GROUP BY 1, 2;
SELECT date_trunc('day', at), date_trunc('year', day), date_bin('7 min', secs, '2001-01-01 00:01+00'), count(*)
  FROM t_time WHERE at > '1960-01-01' GROUP BY 1, 2, 3;

-- Havana's rules changed lately, so its name is not sent to the store. Its midnight comes twice.
-- @zone America/Havana
SELECT date_bin('7 days', at, '2023-01-02 00:00+00'), count(*) FROM t_time GROUP BY 1;
SELECT date_trunc('day', at), count(*) FROM t_time WHERE at > '1960-01-01' OR at IS NULL GROUP BY 1;
SELECT date_trunc('week', at), date_trunc('quarter', nanos), count(*) FROM t_time WHERE at > '1960-01-01' GROUP BY 1, 2;
SELECT date_trunc('day', at), date_trunc('year', day), date_bin('7 min', secs, '2001-01-01 00:01+00'), count(*)
  FROM t_time WHERE at > '1960-01-01' GROUP BY 1, 2, 3;

-- @zone UTC Europe/Paris
SELECT date_trunc('month', at), count(*) FROM t_time GROUP BY 1;
