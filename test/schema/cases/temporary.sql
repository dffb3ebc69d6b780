-- # temporary tables beside a stored one
CREATE TABLE x_t (id integer PRIMARY KEY, n integer);
INSERT INTO x_t VALUES (1, 1), (2, 2);
BEGIN;
create temporary table "x_t__dbt_tmp" as (select id + 1 as id, n * 10 as n from x_t);
delete from x_t where id in (select distinct id from "x_t__dbt_tmp");
insert into x_t ("id", "n") (select "id", "n" from "x_t__dbt_tmp");
COMMIT;
CREATE TEMP TABLE x_t (id serial PRIMARY KEY, word text UNIQUE CHECK (word <> ''));
INSERT INTO x_t (word) VALUES ('a'), ('b') RETURNING id;
INSERT INTO x_t (word) VALUES ('a'); -- 23505
INSERT INTO x_t (word) VALUES (''); -- 23514
SELECT * FROM pg_temp.x_t JOIN store.x_t s USING (id);
BEGIN;
DELETE FROM x_t;
ROLLBACK;
SELECT * FROM x_t;
DROP TABLE x_t;
SELECT * FROM x_t;
CREATE TEMP TABLE x_linked (id integer REFERENCES x_t); -- 42P16
create local temporary table x_ids (id integer not null) on commit delete rows;
BEGIN;
CREATE TEMP TABLE x_brief ON COMMIT DROP AS SELECT 1 AS one;
INSERT INTO x_ids SELECT one FROM x_brief RETURNING *;
COMMIT;
SELECT * FROM x_ids;
SELECT * FROM x_brief; -- 42P01
DISCARD TEMP;
SELECT * FROM x_ids; -- 42P01
