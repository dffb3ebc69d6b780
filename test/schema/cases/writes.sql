-- # ON CONFLICT honours every unique key
CREATE TABLE x_t (id integer PRIMARY KEY, email varchar(50) CONSTRAINT x_email UNIQUE, nick varchar(50), hits integer DEFAULT 0);
CREATE UNIQUE INDEX x_nick ON x_t (lower(nick)) WHERE hits < 100;
INSERT INTO x_t VALUES (1, 'a', 'Al', 0), (2, 'b', 'Bo', 0);
INSERT INTO "x_t" ("id", "email") VALUES (3, 'a'), (4, 'd') ON CONFLICT ("email") DO UPDATE SET "hits" = "x_t"."hits" + EXCLUDED."id" RETURNING "id", "hits";
INSERT INTO x_t (id, email) VALUES (5, 'b') ON CONFLICT ON CONSTRAINT x_email DO UPDATE SET hits = 9 WHERE x_t.hits > 0;
INSERT INTO x_t (id, nick) VALUES (5, 'BO') ON CONFLICT (lower(nick)) WHERE hits < 100 DO UPDATE SET nick = excluded.nick RETURNING *;
INSERT INTO x_t (id, email, nick) VALUES (1, 'x', 'x'), (6, 'a', 'y'), (7, 'z', 'al'), (8, 'h', 'h'), (9, 'h', 'i') ON CONFLICT DO NOTHING RETURNING id;
INSERT INTO x_t (id, email) VALUES (10, 'a') ON CONFLICT (id) DO NOTHING; -- 23505
INSERT INTO x_t (id, email) VALUES (10, 'a') ON CONFLICT (email) DO UPDATE SET id = 2; -- 23505
INSERT INTO x_t (id, email) VALUES (10, 'a'), (11, 'a') ON CONFLICT (email) DO UPDATE SET hits = 1; -- 21000
INSERT INTO x_t (id) VALUES (10) ON CONFLICT (hits) DO NOTHING; -- 42P10

-- # MERGE, writes in WITH, and locking reads
CREATE TABLE x_stock (id integer PRIMARY KEY, n integer CHECK (n >= 0));
CREATE TABLE x_log (id serial PRIMARY KEY, item integer, n integer);
INSERT INTO x_stock VALUES (1, 5), (2, 5), (3, 5);
merge into x_stock as DBT_INTERNAL_DEST using (VALUES (1, -5), (2, 3), (4, 7)) as DBT_INTERNAL_SOURCE (id, n)
  on (DBT_INTERNAL_SOURCE.id = DBT_INTERNAL_DEST.id)
  when matched and DBT_INTERNAL_DEST.n + DBT_INTERNAL_SOURCE.n = 0 then delete
  when matched then update set "n" = DBT_INTERNAL_DEST.n + DBT_INTERNAL_SOURCE."n"
  when not matched then insert ("id", "n") values (DBT_INTERNAL_SOURCE."id", DBT_INTERNAL_SOURCE."n");
merge into x_stock as t using (select cast(9 as integer) id, cast(1 as integer) n) as s on (t.id = s.id)
  when not matched then insert (id, n) values (s.id, s.n) when matched then update set n = s.n RETURNING merge_action(), t.*;
MERGE INTO x_stock t USING (VALUES (2), (2)) s (id) ON t.id = s.id WHEN MATCHED THEN UPDATE SET n = 0; -- 21000
MERGE INTO x_stock t USING (VALUES (2)) s (id) ON t.id = s.id WHEN MATCHED THEN UPDATE SET n = -1; -- 23514
MERGE INTO x_stock t USING (VALUES (2), (3), (4)) s (id) ON t.id = s.id WHEN NOT MATCHED BY SOURCE THEN UPDATE SET n = 0;
WITH moved AS (DELETE FROM x_stock WHERE n = 0 RETURNING *) INSERT INTO x_log (item, n) SELECT id, n FROM moved RETURNING *;
WITH up AS (UPDATE x_stock SET n = n + 1 RETURNING n) SELECT (SELECT sum(n) FROM up) AS after, sum(n) AS before FROM x_stock;
WITH unread AS (INSERT INTO x_stock VALUES (20, 1)) SELECT count(*) FROM x_stock;
WITH a AS (INSERT INTO x_stock VALUES (21, 1) RETURNING id), b AS (INSERT INTO x_log (item) SELECT id FROM a RETURNING id) SELECT * FROM a, b;
WITH a AS (DELETE FROM x_log) UPDATE x_stock SET n = -1 WHERE id = 2; -- 23514
LOCK TABLE x_stock; -- 25P01
BEGIN;
LOCK TABLE "x_stock", x_log IN SHARE ROW EXCLUSIVE MODE;
SELECT "x_stock"."id", "x_stock"."n" FROM "x_stock" WHERE "x_stock"."id" = 2 LIMIT 21 FOR UPDATE;
SELECT s.id, l.id FROM x_stock s JOIN x_log l ON l.item = s.id FOR NO KEY UPDATE OF s NOWAIT;
UPDATE x_stock SET n = 0 WHERE id = (SELECT id FROM x_stock WHERE n > 0 ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING id;
COMMIT;
SELECT count(*) FROM x_stock FOR UPDATE; -- 0A000
