--> PUT /t_day-01 {"aliases":{"t_day-all":{},"t_ones":{"filter":{"term":{"n":1}}}}}
--+ {"n":1}
--+ {"n":16}
--> PUT /t_day-02 {"aliases":{"t_day-all":{}}}
--+ {"n":2,"s":"two"}
--> PUT /t_day-test {}
--+ {"n":4}
--> PUT /t_night-01 {}
--+ {"n":8}
CREATE TABLE t_days (_index text, n int8, s text);
INSERT INTO t_days VALUES ('t_day-01', 1, NULL), ('t_day-01', 16, NULL), ('t_day-02', 2, 'two'), ('t_day-test', 4, NULL), ('t_night-01', 8, NULL);
CREATE VIEW "t_day-*" AS SELECT * FROM t_days WHERE n <> 8;
CREATE VIEW "t_day-*,-t_day-test" AS SELECT * FROM t_days WHERE n IN (1, 2, 16);
CREATE VIEW "t_day-*,-*-01" AS SELECT * FROM t_days WHERE n IN (2, 4);
CREATE VIEW "t_day-02, t_night-01" AS SELECT * FROM t_days WHERE n IN (2, 8);
CREATE VIEW "t_ones*,t_night-*" AS SELECT * FROM t_days WHERE n IN (1, 8);
CREATE VIEW "t_day-01,t_day-02,t_day-test,t_day-01,t_day-02,t_night-01" AS TABLE t_days;
-- @pushed search
SELECT sum(n) FROM "t_day-*";
SELECT _index, s, count(*) FROM "t_day-*" GROUP BY 1, 2;
SELECT n FROM "t_day-*,-t_day-test" WHERE n > 1;
SELECT sum(n) FROM "t_day-*,-*-01";
SELECT n FROM "t_day-02, t_night-01" ORDER BY n LIMIT 5;
SELECT sum(n) FROM "t_ones*,t_night-*";
-- The parser keeps 63 bytes of a name.
SELECT sum(n) FROM "t_day-01,t_day-02,t_day-test,t_day-01,t_day-02,t_night-01";

SELECT a.n, b.n FROM "t_day-*" a JOIN "t_ones*,t_night-*" b USING (_index);
SELECT n FROM "t_day-*" WHERE n IN (SELECT oid::int8 FROM pg_type WHERE typname = 'bool');

-- @error 42P01
SELECT * FROM "t_dusk-*";
SELECT * FROM "t_day-01,t_day-03";
SELECT * FROM "t_day-*,-t_day-*";
