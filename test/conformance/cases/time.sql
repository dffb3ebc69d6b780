-- Bounds.
SELECT id FROM events WHERE time = '2024-03-31 00:00:00+00';
SELECT id FROM events WHERE time <> '2024-03-31T00:00:00Z';
SELECT id FROM events WHERE time <= '2024-03-31 00:00:00+00' AND time > '2024-03-30 23:59:59+00';
SELECT id FROM events WHERE time >= '2024-03-31 00:00:00.0005+00' AND time < '2024-03-31 00:59:59.9995+00';
SELECT id FROM events WHERE time IN ('2024-03-31 03:00+02', '1970-01-01 00:00+00', '2024-03-31 00:00:00.0005+00');
SELECT id FROM events WHERE time NOT IN ('2024-03-31 03:00+02', '1969-12-31 23:59:59.999+00');
SELECT id FROM events WHERE time < '1972-01-01';
SELECT id FROM events WHERE time > '1969-12-31 23:59:59.9985+00' AND time < '2000-01-01';
SELECT id FROM events WHERE time > now() + interval '1 day';
SELECT id FROM events WHERE time < now() - interval '1 hour' AND time >= 'epoch';
SELECT id FROM events WHERE time > '-infinity' AND time < 'infinity';
SELECT id FROM events WHERE time BETWEEN '0044-03-15 BC' AND '20000-01-01';
SELECT id FROM events WHERE time < '2024-01-01' OR time > '2024-11-01';
SELECT id FROM events WHERE time NOT BETWEEN '2024-01-01' AND '2024-11-01';
SELECT id FROM events WHERE host = 'web-1' OR time > '2024-11-01';
SELECT id FROM events WHERE (time < '2024-01-01' AND ok) OR (time > '2024-11-01' AND level = 'info');
SELECT count(*), sum(bytes) FROM events WHERE time < '2024-03-01' OR time BETWEEN '2024-02-01' AND '2024-03-11' OR time > '2024-11-01';
SELECT id FROM events WHERE time >= to_timestamp(1711843200) AND time < to_timestamp('2024-04-01 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US');
SELECT id FROM events WHERE extract(epoch FROM time) >= 1711846800 AND extract(epoch FROM time) < 1711900000.5;
SELECT id FROM events WHERE seen IS NULL OR seen = '2024-03-31 00:00:00.001';
SELECT id FROM events WHERE seen > time;
SELECT id FROM events WHERE stamp > '1960-01-01' AND stamp < '2300-01-01';
SELECT a.id FROM events a WHERE stamp >= (SELECT stamp FROM events WHERE stamp IS NOT NULL ORDER BY id LIMIT 1);
SELECT id FROM events WHERE time = ANY (ARRAY(SELECT time FROM events WHERE id % 7 = 1));

-- @zone UTC Europe/Berlin America/New_York Australia/Lord_Howe
SELECT id FROM events WHERE time >= '2024-03-31' AND time < date '2024-04-01';
SELECT id FROM events WHERE time > timestamp '2024-10-27 02:30' AND time <= timestamp '2024-11-03 01:30';
SELECT id FROM events WHERE time::date = '2024-03-31';
SELECT id FROM events WHERE time::date <> '2024-10-27' AND date(time) > '2024-03-10';
SELECT id FROM events WHERE CAST(time AS date) BETWEEN '2024-03-10' AND '2024-04-06';
SELECT id FROM events WHERE time::date IN ('2024-11-03', '1969-12-31');
SELECT id FROM events WHERE time::date >= timestamp '2024-03-31 12:00';
SELECT id FROM events WHERE date_trunc('day', time) = '2024-10-27';
SELECT id FROM events WHERE date_trunc('month', time) >= '2024-03-15';
SELECT id FROM events WHERE date_trunc('hour', time) <= '2024-10-27 00:30+00' AND date_trunc('week', time) > '2024-10-01';
SELECT id FROM events WHERE date_trunc('day', time, 'Asia/Kolkata') < '2024-03-31';
SELECT id FROM events WHERE time::timestamp >= '2024-10-27 02:15' AND time::timestamp < '2024-11-03 01:45';
SELECT id FROM events WHERE time AT TIME ZONE 'Europe/Berlin' < '2024-10-27 02:15';
SELECT id FROM events WHERE time + interval '1 day' > '2024-03-31 12:00' AND time - interval '1 month' < '2024-02-29 12:00';
SELECT id FROM events WHERE extract(year FROM time) = 2023 OR extract(dow FROM time) = 0;
SELECT id FROM events WHERE seen::date = '2024-03-31' OR seen > timestamptz '2024-11-03 06:00+00';
SELECT id, extract(hour FROM time), date_part('doy', time), to_char(time, 'IYYY-IW Dy HH24:MI OF'), time + interval '1 day',
  age(time, '2024-01-01'), time - '2024-01-01', to_json(time), ARRAY[time] FROM events;

-- Buckets, over sparse times from 1965 to 2099.
-- @zone UTC Europe/Berlin America/New_York Asia/Kathmandu Australia/Lord_Howe
SELECT date_trunc('minute', time), count(*) FROM events GROUP BY 1;
SELECT date_trunc('hour', time), count(*), sum(bytes) FROM events GROUP BY 1;
SELECT date_trunc('day', time), level, count(*), avg(bytes) FROM events GROUP BY 1, 2;
SELECT date_trunc('week', time), count(*) FROM events GROUP BY 1 ORDER BY 1;
SELECT date_trunc('month', time), count(*), max(cost) FROM events GROUP BY 1 ORDER BY 1 DESC LIMIT 5;
SELECT date_trunc('quarter', time), date_trunc('YEAR', time), count(*) FROM events GROUP BY 1, 2;
SELECT date_trunc('decade', time), count(*) FROM events GROUP BY 1;
SELECT date_trunc('day', seen), count(*) FROM events GROUP BY 1;
SELECT time::date, count(*) FROM events GROUP BY 1;
SELECT date_trunc('day', time, 'America/Sao_Paulo'), count(*) FROM events GROUP BY 1;
SELECT date_trunc('hour', time AT TIME ZONE 'America/New_York'), count(*) FROM events GROUP BY 1;
SELECT date_trunc('day', time::timestamp), count(*) FROM events GROUP BY 1;
SELECT date_bin('7 hours', time, '2001-01-01 00:20'), count(*) FROM events GROUP BY 1;
SELECT date_trunc('week', time + interval '1 day') + interval '-1 day', count(*) FROM events GROUP BY 1;
SELECT date_trunc('hour', time) + interval '5 minutes' * floor(extract(minute FROM time) / 5), count(*) FROM events GROUP BY 1;
SELECT extract(hour FROM time), extract(isodow FROM time), count(*) FROM events GROUP BY 1, 2;
SELECT to_char(time, 'YYYY-MM'), count(DISTINCT host) FROM events GROUP BY 1;

SELECT date_trunc('second', time), count(*) FROM events GROUP BY 1;
SELECT date_trunc('milliseconds', stamp), count(*) FROM events GROUP BY 1;
SELECT date_bin('1500 microseconds', stamp, '2024-01-01'), count(*) FROM events GROUP BY 1;
SELECT date_bin('1 week', time, '2100-01-04'), count(*) FROM events GROUP BY 1;
SELECT time_bucket('1 week', time), count(*) FROM events GROUP BY 1;
SELECT time_bucket('1 day', time, 'Europe/Berlin'), count(*) FROM events GROUP BY 1;
SELECT time_bucket('90 minutes', time, timestamptz '2024-01-01 00:10+00'), count(*) FROM events GROUP BY 1;
SELECT floor(extract(epoch FROM time) / 86400) * 86400, count(*) FROM events GROUP BY 1;
SELECT to_timestamp(floor(date_part('epoch', time) / 3600) * 3600), count(*) FROM events GROUP BY 1;
SELECT extract(epoch FROM time)::int8 / 3600, count(*) FROM events GROUP BY 1;
SELECT trunc(extract(epoch FROM time) / 3600), round(extract(epoch FROM time) / 3600), count(*) FROM events GROUP BY 1, 2;
