-- # views follow their tables
CREATE TABLE x_orders (id integer PRIMARY KEY, customer text, total integer);
INSERT INTO x_orders VALUES (1, 'a', 10), (2, 'a', 20), (3, 'b', 5);
CREATE VIEW x_big AS SELECT * FROM x_orders WHERE total >= 10;
CREATE VIEW x_sums (who, spent) AS SELECT customer, sum(total) FROM x_big GROUP BY 1;
SELECT * FROM x_sums;
CREATE OR REPLACE VIEW x_big AS SELECT *, total * 2 AS twice FROM x_orders WHERE total >= 5;
CREATE OR REPLACE VIEW x_big AS SELECT id FROM x_orders; -- 42P16
SELECT * FROM x_sums WHERE who = 'b';
ALTER TABLE x_orders RENAME COLUMN total TO amount;
ALTER TABLE x_orders ALTER amount TYPE bigint; -- 0A000
ALTER TABLE x_orders DROP COLUMN amount; -- 2BP01
DROP VIEW x_big; -- 2BP01
DROP TABLE x_big; -- 42809
SELECT table_name, table_type FROM information_schema.tables WHERE table_name ^@ 'x_';
BEGIN;
DROP TABLE x_orders CASCADE;
SELECT * FROM x_sums; -- 42P01
ROLLBACK;

-- # a model is swapped in, as dbt does it
BEGIN;
create table "store"."x_model" as (select 1 as id);
create view "store"."x_report" as (select * from "store"."x_model");
COMMIT;
BEGIN;
create table "store"."x_model__dbt_tmp" as (select 2 as id, 'new'::text as note);
alter table "store"."x_model" rename to "x_model__dbt_backup";
alter table "store"."x_model__dbt_tmp" rename to "x_model";
COMMIT;
SELECT * FROM x_report;
drop table if exists "store"."x_model__dbt_backup" cascade;
SELECT * FROM x_report; -- 42P01

-- # a materialized view changes only on REFRESH
CREATE TABLE x_t (id integer PRIMARY KEY, kind varchar(10));
INSERT INTO x_t VALUES (1, 'a'), (2, 'a');
CREATE MATERIALIZED VIEW x_counts AS SELECT kind, count(*) AS n FROM x_t GROUP BY kind;
INSERT INTO x_t VALUES (3, 'b');
SELECT * FROM x_counts;
DELETE FROM x_counts; -- 42809
BEGIN;
REFRESH MATERIALIZED VIEW x_counts;
SELECT * FROM x_counts;
ROLLBACK;
SELECT * FROM x_counts;
CREATE UNIQUE INDEX ON x_counts (kind);
REFRESH MATERIALIZED VIEW CONCURRENTLY x_counts;
SELECT * FROM x_counts;
REFRESH MATERIALIZED VIEW x_counts WITH NO DATA;
SELECT * FROM x_counts; -- 55000
SELECT matviewname, ispopulated FROM pg_matviews WHERE matviewname ^@ 'x_';
DROP TABLE x_t; -- 2BP01
REFRESH MATERIALIZED VIEW x_counts;
