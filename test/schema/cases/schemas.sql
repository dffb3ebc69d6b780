-- # a created schema holds tables, and the search path chooses it
SELECT current_schema(), current_schema;
CREATE SCHEMA IF NOT EXISTS "x_app";
CREATE SCHEMA x_app; -- 42P06
CREATE TABLE x_absent.x_t (id integer); -- 3F000
CREATE TABLE x_t (id serial PRIMARY KEY);
SET search_path = x_app, store;
SELECT current_schema(), current_schema;
CREATE TABLE x_t (id serial PRIMARY KEY, outer_id integer REFERENCES store.x_t);
INSERT INTO store.x_t DEFAULT VALUES;
INSERT INTO x_t (outer_id) VALUES (1) RETURNING *;
INSERT INTO x_t (outer_id) VALUES (2); -- 23503
RESET search_path;
SELECT table_schema, table_name FROM information_schema.tables WHERE table_name ^@ 'x_';
SELECT * FROM x_app.x_t;
DROP SCHEMA x_app; -- 2BP01
DROP SCHEMA IF EXISTS x_app CASCADE;
DELETE FROM x_t;
