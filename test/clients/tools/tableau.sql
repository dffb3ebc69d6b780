-- It connects through pgjdbc or psqlODBC, and tries what it may do. Without temporary tables it uses subqueries.
SET DateStyle = 'ISO';
SET TIME ZONE 'UTC';
SHOW transaction_isolation;
> read committed
CREATE LOCAL TEMPORARY TABLE "#check" ("COL" integer) ON COMMIT PRESERVE ROWS;
DROP TABLE "#check";
SELECT * INTO TEMPORARY TABLE "#check" FROM (SELECT 1 AS "COL") "temp" LIMIT 1;
SELECT "COL" FROM "#check";
> 1
DROP TABLE "#check";
SELECT TOP 1 "COL" FROM (SELECT 1 AS "COL") "top";
! 42601
SELECT "inner" AS "COL" FROM (SELECT 1 AS "inner") "sub" GROUP BY 2;
! 42P10
SELECT "inner" AS "COL" FROM (SELECT 1 AS "inner") "sub" GROUP BY 1;
> 1
SELECT datcollate FROM pg_database WHERE datname = current_database();
> C

SELECT u.column_name FROM information_schema.table_constraints
JOIN information_schema.constraint_column_usage u USING (constraint_schema, constraint_name)
WHERE constraint_type = 'PRIMARY KEY' AND u.table_name = '{orders}';
> _id

-- A sheet's queries go through a held cursor.
BEGIN;
DECLARE "SQL_CUR1" CURSOR WITH HOLD FOR
SELECT CAST(trunc(extract(hour FROM "o"."placed")) AS integer) AS "hr:placed:ok", sum(1) AS "cnt:orders:ok"
FROM "shop"."{orders}" "o"
INNER JOIN (SELECT "customer" FROM "shop"."{orders}" GROUP BY 1 ORDER BY max("total") DESC NULLS LAST LIMIT 1) "t0"
  ON "o"."customer" IS NOT DISTINCT FROM "t0"."customer"
GROUP BY 1 ORDER BY 1;
FETCH 1 IN "SQL_CUR1";
> 0 | 20
COMMIT;
FETCH 2048 IN "SQL_CUR1";
> 1 | 20
> 2 | 20
> 3 | 20
> 4 | 4
CLOSE "SQL_CUR1";
SELECT min("cpu"."usage"), max("cpu"."usage") FROM "metrics"."cpu" "cpu" HAVING count(1) > 0;
> 0 | 14.875
