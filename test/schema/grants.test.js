import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { createVerifier } from '#pgspan/access/verifier.js';
import { startServer } from '#pgspan/server.js';
import { clearAndClose } from './contents.js';
import { ONE_OF_EACH_KIND, openPlace } from './place.js';
import { openSession } from './session.js';

/** The clerk may write what is named `x_own…`, may read `x_seen…`, and has no grant on `x_hidden…`. */
const SCHEMA = `
  CREATE TABLE x_hidden (id integer PRIMARY KEY, secret_pay integer);
  CREATE TABLE x_own (id integer PRIMARY KEY, hidden_id integer CONSTRAINT x_own_link REFERENCES x_hidden);
  CREATE TABLE x_hidden_child (id integer PRIMARY KEY, own_id integer REFERENCES x_own);
  CREATE TABLE x_own_parent (id integer PRIMARY KEY);
  CREATE TABLE x_seen (id integer PRIMARY KEY, parent integer REFERENCES x_own_parent ON DELETE CASCADE);
  CREATE TABLE x_own_base (id integer PRIMARY KEY, n integer);
  INSERT INTO x_hidden VALUES (1, 4242); INSERT INTO x_own VALUES (1, 1); INSERT INTO x_hidden_child VALUES (777, 1);
  INSERT INTO x_own_parent VALUES (1); INSERT INTO x_seen VALUES (1, 1);
  CREATE VIEW x_seen_pay AS SELECT secret_pay FROM x_hidden;
  CREATE VIEW x_seen_nested AS TABLE x_seen_pay;
  CREATE MATERIALIZED VIEW x_own_frozen AS SELECT secret_pay FROM x_hidden;
  CREATE VIEW x_seen_thawed AS TABLE x_own_frozen;
  CREATE VIEW x_seen_ids AS SELECT id FROM x_seen;
  CREATE VIEW x_hidden_view AS SELECT n FROM x_own_base;
  CREATE SEQUENCE x_hidden_numbers;
  CREATE SEQUENCE x_seen_numbers;
  CREATE TYPE x_seen_kind AS ENUM ('a')`;

const UNSEEN = [
  'TABLE x_seen_pay',
  'TABLE x_seen_nested',
  'TABLE x_own_frozen',
  'TABLE x_seen_thawed',
  'TABLE x_hidden_view',
  'COPY x_own_frozen TO STDOUT',
  'REFRESH MATERIALIZED VIEW x_own_frozen',
  'CREATE VIEW x_own_copy AS TABLE x_hidden',
  'CREATE MATERIALIZED VIEW x_own_copy AS TABLE x_seen_pay',
  'CREATE TEMP TABLE x_own_copy AS TABLE x_own_frozen',
  'CREATE TABLE x_own_copy (LIKE x_hidden)',
  'ALTER TABLE x_own_base ADD FOREIGN KEY (n) REFERENCES x_hidden',
  'MERGE INTO x_own o USING x_hidden h ON o.id = h.id WHEN MATCHED THEN DELETE',
  'WITH w AS (DELETE FROM x_hidden RETURNING *) TABLE w',
  'BEGIN; LOCK TABLE x_hidden',
  "SELECT nextval('x_hidden_numbers')",
  "COMMENT ON TABLE x_hidden IS 'Mine'",
];

const FORBIDDEN = [
  'ALTER TABLE x_seen ADD CHECK (id > 0)',
  'ALTER TABLE x_seen RENAME TO x_own_taken',
  'ALTER TABLE x_own_parent RENAME TO x_seen_given',
  'CREATE INDEX x_own_index ON x_seen (parent)',
  "COMMENT ON TABLE x_seen IS 'Mine'",
  'CREATE VIEW x_seen_more AS SELECT 1',
  'CREATE OR REPLACE VIEW x_seen_ids AS SELECT 1 AS id',
  'DROP VIEW x_seen_ids',
  'CREATE SEQUENCE x_seen_more',
  "SELECT setval('x_seen_numbers', 5)",
  'ALTER SEQUENCE x_seen_numbers RESTART',
  "ALTER TYPE x_seen_kind ADD VALUE 'b'",
  'CREATE SCHEMA x_more',
  'WITH w AS (DELETE FROM x_seen RETURNING *) TABLE w',
  'MERGE INTO x_seen s USING x_own o ON o.id = s.id WHEN MATCHED THEN DELETE',
  'BEGIN; LOCK TABLE x_seen IN EXCLUSIVE MODE',
  'SELECT * FROM x_seen FOR UPDATE',
];

const CASCADES = [
  'TRUNCATE x_own_parent CASCADE',
  'DROP TABLE x_own_parent CASCADE',
  'TRUNCATE x_own CASCADE',
  'DROP TABLE x_own CASCADE',
  'DROP TABLE x_own_base CASCADE',
  'ALTER TABLE x_own_base DROP COLUMN n CASCADE',
];

describe('grants bound what definitions show and change', { concurrency: 2 }, () => {
  for (const name of ONE_OF_EACH_KIND) {
    describe(name, { concurrency: 1 }, () => {
      let place, server, admin, clerk;
      before(async () => {
        place = await openPlace(name);
        const [prefix, verifier] = [place.newPrefix(), createVerifier('pw')];
        const users = {
          admin: { verifier, write: ['*'] },
          clerk: { verifier, read: [`store.${prefix}seen*`], write: [`store.${prefix}own*`] },
        };
        server = await startServer({ host: '127.0.0.1', port: 0, sources: { store: place.source }, users });
        const open = (user) => openSession(`postgres://${user}:pw@127.0.0.1:${server.port}/pgspan`, prefix);
        [admin, clerk] = await Promise.all(['admin', 'clerk'].map(open));
        await admin.query(SCHEMA);
      });
      after(async () => {
        await clearAndClose(admin);
        await server.close();
        await place.close();
      });

      /** The statements that the clerk ran with another outcome than this error. Each is rolled back. */
      async function exceptions(code, statements) {
        const found = [];
        for (const sql of statements) {
          const { error, cause } = await clerk.outcome(sql.startsWith('BEGIN') ? sql : `BEGIN; ${sql}`);
          await clerk.query('ROLLBACK');
          if (error !== code) found.push(`${sql}: ${error ?? 'done'} ${cause?.message ?? ''}`);
        }
        return found;
      }

      test('a view is read only with grants on it and on all that it reads', async () => {
        assert.deepEqual(await admin.rows('SELECT * FROM x_seen_nested, x_seen_thawed'), [['4242', '4242']]);
        assert.deepEqual(await clerk.rows('TABLE x_seen_ids'), [['1']]);
        assert.deepEqual(await exceptions('42P01', UNSEEN), []);
      });

      test('the catalog tells nothing of what is hidden', async () => {
        const texts = `
          SELECT relname::text FROM pg_class WHERE relname ^@ 'x_'
          UNION ALL SELECT attname FROM pg_attribute WHERE attname = 'secret_pay'
          UNION ALL SELECT definition FROM pg_views WHERE viewname ^@ 'x_'
          UNION ALL SELECT definition FROM pg_matviews WHERE matviewname ^@ 'x_'
          UNION ALL SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conname ^@ 'x_'`;
        const secrets = async (session) =>
          (await session.rows(texts)).flat().filter((text) => /x_hidden|secret/.test(text));
        assert.notDeepEqual(await secrets(admin), []);
        assert.deepEqual(await secrets(clerk), []);
      });

      test('a definition needs a write grant on its name', async () => {
        assert.deepEqual(await exceptions('42501', FORBIDDEN), []);
        await clerk.query('CREATE VIEW x_own_view AS SELECT id FROM x_seen');
        assert.deepEqual(await clerk.rows('TABLE x_own_view'), [['1']]);
      });

      test('a cascade of DROP or TRUNCATE needs write grants on all that it changes', async () => {
        assert.deepEqual(await exceptions('42501', CASCADES), []);
      });

      test('a referential action needs no grant, as in PostgreSQL', async () => {
        await clerk.query('BEGIN; DELETE FROM x_own_parent');
        assert.deepEqual(await clerk.rows('TABLE x_seen').finally(() => clerk.query('ROLLBACK')), []);
      });

      test('what is hidden still depends on a table', async () => {
        const drops = ['DROP TABLE x_own', 'DROP TABLE x_own_base', 'ALTER TABLE x_own_base DROP COLUMN n'];
        assert.deepEqual(await exceptions('2BP01', drops), []);
      });

      test('a foreign key holds though the writer cannot see the other table', async () => {
        await clerk.query('INSERT INTO x_own VALUES (2, 1)');
        await assert.rejects(clerk.query('INSERT INTO x_own VALUES (3, 9)'), {
          code: '23503',
          constraint: 'x_own_link',
        });
        await assert.rejects(clerk.query('DELETE FROM x_own WHERE id = 1'), { code: '23503' });
        await assert.rejects(clerk.query('UPDATE x_own SET id = 5 WHERE id = 1'), { code: '23503' });
      });

      test("a foreign key to a hidden table outlasts the writer's change of the table", async () => {
        await clerk.query('ALTER TABLE x_own ADD COLUMN note text DEFAULT 1');
        await assert.rejects(clerk.query('INSERT INTO x_own VALUES (3, 9)'), {
          code: '23503',
          constraint: 'x_own_link',
        });
        await assert.rejects(clerk.query('DELETE FROM x_own WHERE id = 1'), { code: '23503' });
      });
    });
  }
});
