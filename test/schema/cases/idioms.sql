-- # a DO block stands for IF NOT EXISTS, as Sequelize and Drizzle write it
DO 'BEGIN CREATE TYPE x_mood AS ENUM (''sad'', ''glad''); EXCEPTION WHEN duplicate_object THEN null; END';
DO 'BEGIN CREATE TYPE x_mood AS ENUM (''other''); EXCEPTION WHEN duplicate_object THEN null; END';
CREATE TABLE x_people (id integer PRIMARY KEY, mood x_mood);
DO $$ BEGIN ALTER TABLE x_people ADD age integer; ALTER TABLE x_people ADD mood text; EXCEPTION WHEN duplicate_column OR duplicate_object THEN NULL; END $$;
DO $$ BEGIN ALTER TABLE x_nobody ADD age integer; EXCEPTION WHEN duplicate_column THEN NULL; END $$; -- 42P01
INSERT INTO x_people VALUES (1, 'glad'), (2, 'sad');
SELECT id FROM x_people WHERE mood = 'glad' OR mood IN ('sad') AND mood IS NOT NULL;

-- # the current schema is where a new table goes, however it is asked for
CREATE TABLE x_here (id integer);
SELECT current_schema, current_schema(), (SELECT * FROM current_schema());
SELECT count(*) FROM pg_tables WHERE schemaname = CURRENT_SCHEMA AND tablename = 'x_here';
INSERT INTO x_here SELECT length(current_schema);

-- # a long transaction finds its own rows by their keys, also after a savepoint
CREATE TABLE x_codes (id integer PRIMARY KEY, code text UNIQUE, parent integer REFERENCES x_codes);
BEGIN;
INSERT INTO x_codes VALUES (1, 'c1', NULL);
INSERT INTO x_codes VALUES (2, 'c2', 1);
INSERT INTO x_codes VALUES (3, 'c3', 2);
INSERT INTO x_codes VALUES (4, 'c4', 3);
INSERT INTO x_codes VALUES (5, 'c5', 4);
INSERT INTO x_codes VALUES (6, 'c6', 5);
INSERT INTO x_codes VALUES (7, 'c7', 6);
INSERT INTO x_codes VALUES (8, 'c8', 7);
INSERT INTO x_codes VALUES (9, 'c9', 8);
INSERT INTO x_codes VALUES (10, 'c10', 9);
INSERT INTO x_codes VALUES (11, 'c11', 10);
INSERT INTO x_codes VALUES (12, 'c12', 11);
INSERT INTO x_codes VALUES (13, 'c13', 12);
INSERT INTO x_codes VALUES (14, 'c14', 13);
INSERT INTO x_codes VALUES (15, 'c15', 14);
INSERT INTO x_codes VALUES (16, 'c16', 15);
INSERT INTO x_codes VALUES (17, 'c17', 16);
INSERT INTO x_codes VALUES (18, 'c18', 17);
SAVEPOINT s;
INSERT INTO x_codes VALUES (19, 'c19', 18);
INSERT INTO x_codes VALUES (20, 'c3', 19); -- 23505
ROLLBACK TO s;
INSERT INTO x_codes VALUES (20, 'c19', 19); -- 23503
ROLLBACK TO s;
UPDATE x_codes SET code = 'c19' WHERE code = 'c3';
INSERT INTO x_codes VALUES (21, 'c3', 2);
SELECT id FROM x_codes WHERE code IN ('c3', 'c19');
COMMIT;

-- # a statement that calls nextval for many rows leaves no gap
CREATE SEQUENCE x_numbers;
SELECT count(DISTINCT nextval('x_numbers')), max(currval('x_numbers')) FROM generate_series(1, 500);
SELECT nextval('x_numbers');
