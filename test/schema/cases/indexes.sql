-- # unique, partial and expression indexes
CREATE TABLE "x_users" ("id" bigserial primary key, "email" character varying(100), "team" integer, "deleted_at" timestamp(6));
INSERT INTO x_users (id, email, team) VALUES (101, 'ana@a.io', 1), (102, 'Ana@a.io', 1), (103, NULL, 2), (104, NULL, NULL);
CREATE UNIQUE INDEX "x_by_email" ON "x_users" ("email");
CREATE INDEX "x_email_like" ON "x_users" ("email" varchar_pattern_ops);
CREATE INDEX IF NOT EXISTS "x_by_team" ON "x_users" USING btree ("team" DESC NULLS LAST, "id");
CREATE INDEX IF NOT EXISTS "x_by_team" ON "x_users" ("team");
CREATE INDEX "x_by_team" ON "x_users" ("team"); -- 42P07
CREATE INDEX ON x_users (nothing); -- 42703
INSERT INTO x_users (email) VALUES ('ana@a.io'); -- 23505
INSERT INTO x_users (email) VALUES (NULL), ('ana@a.io ') RETURNING id;
CREATE UNIQUE INDEX x_lower ON x_users (lower(email)); -- 23505
UPDATE x_users SET deleted_at = '2024-01-01' WHERE id = 102;
CREATE UNIQUE INDEX x_lower ON x_users (lower(email)) WHERE deleted_at IS NULL;
INSERT INTO x_users (email) VALUES ('ANA@a.io'); -- 23505
INSERT INTO x_users (email, deleted_at) VALUES ('ANA@a.io', '2024-01-02');
UPDATE x_users SET deleted_at = NULL WHERE id = 102; -- 23505
SELECT indexname, indexdef FROM pg_indexes WHERE tablename = 'x_users';
ALTER INDEX x_by_email RENAME TO x_email_key;
UPDATE x_users SET email = 'Ana@a.io' WHERE id = 102;
INSERT INTO x_users (email, deleted_at) VALUES ('Ana@a.io', '2024-01-03'); -- 23505
DROP INDEX IF EXISTS "x_email_key";
INSERT INTO x_users (email, deleted_at) VALUES ('Ana@a.io', '2024-01-03');
DROP INDEX x_users_pkey; -- 2BP01
BEGIN;
DROP INDEX x_lower;
UPDATE x_users SET deleted_at = NULL;
ROLLBACK;
UPDATE x_users SET deleted_at = NULL WHERE id = 102; -- 23505
CREATE INDEX CONCURRENTLY x_by_time ON x_users (deleted_at);
DROP INDEX CONCURRENTLY x_by_time;
