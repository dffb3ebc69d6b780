-- # comments are the user's alone
CREATE TABLE x_t (id serial PRIMARY KEY, at timestamptz DEFAULT now(), code uuid CONSTRAINT x_code UNIQUE);
SELECT obj_description('x_t'::regclass, 'pg_class'), col_description('x_t'::regclass, 2), col_description('x_t'::regclass, 3);
CREATE VIEW x_v AS SELECT id FROM x_t;
COMMENT ON TABLE "x_t" IS 'It''s a "table" \ é';
COMMENT ON COLUMN "x_t"."at" IS 'When';
COMMENT ON COLUMN "x_t"."code" IS 'Soon gone';
COMMENT ON COLUMN "x_t"."code" IS NULL;
COMMENT ON CONSTRAINT x_code ON x_t IS 'A key';
COMMENT ON INDEX x_code IS 'Its index';
COMMENT ON SEQUENCE x_t_id_seq IS 'Counts';
COMMENT ON VIEW x_v IS 'A view';
COMMENT ON COLUMN x_v.id IS 'Its column';
COMMENT ON COLUMN x_t.absent IS 'None'; -- 42703
BEGIN;
COMMENT ON TABLE x_t IS 'Undone';
ROLLBACK;
ALTER TABLE x_t RENAME at TO seen;
