-- # sequences and their functions
create sequence x_order_SEQ start with 1 increment by 50;
SELECT currval('x_order_seq'); -- 55000
select nextval('x_order_SEQ');
SELECT nextval('store.x_order_seq'), currval('x_order_seq'), lastval();
BEGIN;
SELECT nextval('x_order_seq') FROM generate_series(1, 3);
ROLLBACK;
SELECT last_value, is_called FROM x_order_seq;
SELECT pg_catalog.setval('x_order_seq', 7, false);
SELECT nextval('x_order_seq');
SELECT sequence_name, data_type, start_value, increment FROM information_schema.sequences WHERE sequence_name ^@ 'x_';
SELECT increment_by, last_value FROM pg_sequences WHERE sequencename = 'x_order_seq';
ALTER SEQUENCE x_order_seq RESTART WITH 2 INCREMENT BY 1 MAXVALUE 3;
SELECT nextval('x_order_seq'), nextval('x_order_seq');
SELECT nextval('x_order_seq'); -- 2200H
SELECT setval('x_order_seq', 4); -- 22003
ALTER SEQUENCE x_order_seq CYCLE;
SELECT nextval('x_order_seq');
SELECT nextval('x_absent'); -- 42P01
BEGIN READ ONLY;
SELECT nextval('x_order_seq'); -- 25006
ROLLBACK;

-- # a sequence in a default, as pg_dump and Django write it
CREATE TABLE x_t (id integer NOT NULL PRIMARY KEY, name text);
CREATE SEQUENCE x_t_id_seq AS integer START WITH 1 INCREMENT BY 1 NO MINVALUE NO MAXVALUE CACHE 1;
ALTER TABLE ONLY x_t ALTER COLUMN id SET DEFAULT nextval('x_t_id_seq'::regclass);
ALTER SEQUENCE x_t_id_seq OWNED BY x_t.id;
INSERT INTO x_t VALUES (1, 'a'), (8, 'b');
INSERT INTO x_t (name) VALUES ('c'); -- 23505
SELECT setval(pg_get_serial_sequence('"x_t"','id'), coalesce(max("id"), 1), max("id") IS NOT null) FROM "x_t";
INSERT INTO x_t (name) VALUES ('c');
SELECT currval(pg_get_serial_sequence('x_t', 'id'));
INSERT INTO x_t VALUES (nextval('x_t_id_seq'), 'd') RETURNING id;
DROP SEQUENCE x_t_id_seq; -- 2BP01
DROP TABLE x_t;
SELECT nextval('x_t_id_seq'); -- 42P01
