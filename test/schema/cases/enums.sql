-- # an enum orders and checks its labels
CREATE TYPE "store"."x_mood" AS ENUM('sad', 'ok', 'happy');
CREATE TYPE x_mood AS ENUM ('a'); -- 42710
CREATE TABLE x_t (id integer PRIMARY KEY, mood "x_mood" DEFAULT 'ok' NOT NULL);
INSERT INTO x_t VALUES (1, 'happy'), (2, 'sad'), (3, DEFAULT);
INSERT INTO x_t VALUES (4, 'angry'); -- 22P02
SELECT id FROM x_t WHERE mood = 'angry'; -- 22P02
SELECT id FROM x_t WHERE mood > 'ok';
SELECT id FROM x_t ORDER BY mood LIMIT 1;
SELECT min(mood), max(mood), array_agg(id ORDER BY mood) FROM x_t;
ALTER TYPE "store"."x_mood" ADD VALUE IF NOT EXISTS 'angry' BEFORE 'sad';
INSERT INTO x_t VALUES (4, 'angry') RETURNING mood, pg_typeof(mood)::text;
ALTER TYPE x_mood RENAME VALUE 'sad' TO 'blue';
SELECT * FROM x_t WHERE mood <= 'blue';
SELECT enum_range(NULL::x_mood);
SELECT data_type, udt_name, column_default FROM information_schema.columns WHERE table_name = 'x_t';
DROP TYPE x_mood; -- 2BP01
BEGIN;
CREATE TYPE "x_mood_new" AS ENUM ('happy', 'ok', 'blue', 'angry');
ALTER TABLE "x_t" ALTER COLUMN "mood" DROP DEFAULT;
ALTER TABLE "x_t" ALTER COLUMN "mood" TYPE "x_mood_new" USING ("mood"::text::"x_mood_new");
ALTER TYPE "x_mood" RENAME TO "x_mood_old";
ALTER TYPE "x_mood_new" RENAME TO "x_mood";
DROP TYPE "x_mood_old";
COMMIT;
SELECT id FROM x_t ORDER BY mood LIMIT 1;
