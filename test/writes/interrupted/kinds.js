import { copyIn } from '../copy-in.js';

const COLUMNS = 'id int8, n int8, note text';
const row = (id, n = id, note = `'note ${id}'`) => `('2024-01-01 00:00:0${id}+00', 'h${id}', ${id}, ${n}, ${note})`;
const copyOf = (from, to, condition = 'true') =>
  `CREATE TABLE ${to} AS SELECT time, id, n FROM ${from} WHERE ${condition}`;

/** The key is `time, host`. The column `id` tells a row from the others even when its key changes. */
export function createTable(table, store) {
  const key = store === 'flux' ? ") WITH (tags = 'host')" : ', PRIMARY KEY (time, host))';
  return `CREATE TABLE ${table} (time timestamptz, host text, ${COLUMNS}${key}`;
}

export const fill = (table) => `INSERT INTO ${table} VALUES ${[1, 2, 3, 4].map((id) => row(id))}`;

/**
 * Each kind of write, as one transaction over a filled table `t`, and a name `u` that is free. It gives SQL, or else a
 * function of the session.
 */
const WRITES = {
  'one INSERT': ({ t }) => `INSERT INTO ${t} VALUES ${row(5)}`,
  INSERT: ({ t }) => `INSERT INTO ${t} VALUES ${row(5)}, ${row(6)}`,
  COPY:
    ({ t }) =>
    (session) =>
      copyIn(
        session,
        `COPY ${t} FROM STDIN`,
        [5, 6].map((id) => `2024-01-02\th${id}\t${id}\t0\tcopied\n`),
      ),
  UPDATE: ({ t }) => `UPDATE ${t} SET n = n + 10, note = note || '!' WHERE id < 4`,
  'UPDATE to NULL': ({ t }) => `UPDATE ${t} SET n = n + 10, note = NULL WHERE id < 4`,
  'UPDATE of the key': ({ t }) => `UPDATE ${t} SET host = host || 'x', n = n + 10 WHERE id < 4`,
  upsert: ({ t }) =>
    `INSERT INTO ${t} VALUES ${row(4, 40, 'NULL')}, ${row(5)}
     ON CONFLICT (time, host) DO UPDATE SET n = excluded.n, note = excluded.note`,
  DELETE: ({ t }) => `DELETE FROM ${t} WHERE id <> 2`,
  'DELETE and INSERT of the same keys': ({ t }) =>
    `DELETE FROM ${t} WHERE id < 3; INSERT INTO ${t} VALUES ${row(1, 10)}, ${row(2, 20, 'NULL')}`,
  TRUNCATE: ({ t }) => `TRUNCATE ${t}`,
  'CREATE TABLE AS': ({ t, u }) => copyOf(t, u),
  'ADD COLUMN': ({ t }) => `UPDATE ${t} SET n = n + 10 WHERE id = 1; ALTER TABLE ${t} ADD more int8`,
  'DROP TABLE': ({ t }) => `DROP TABLE ${t}`,
  'moving rows to a new table': ({ t, u }) => `${copyOf(t, u, 'id < 3')}; DELETE FROM ${t} WHERE id < 3`,
  'a copy of a table that is then dropped': ({ t, u }) => `${copyOf(t, u)}; DROP TABLE ${t}`,
  'a new table in the place of the old': ({ t, store }) =>
    `DROP TABLE ${t}; ${createTable(t, store)}; INSERT INTO ${t} VALUES ${row(1, 10, 'NULL')}, ${row(2, 20)}, ${row(5)}`,
};

/** Changes of schema that must be made wholly or not at all. `v` is a name that is free for a view. */
const MIGRATIONS = {
  'RENAME TO': ({ t, u }) => `ALTER TABLE ${t} RENAME TO ${u.split('.').at(-1)}`,
  'a new type': ({ t }) => `ALTER TABLE ${t} ALTER n TYPE text USING 'n' || n`,
  'a new column with a default': ({ t }) => `ALTER TABLE ${t} ADD more int8 NOT NULL DEFAULT 7`,
  'a view of a new table': ({ t, u, v }) => `${copyOf(t, u)}; CREATE VIEW ${v} AS SELECT id, n FROM ${u} WHERE id > 1`,
};

export const KINDS = { ...WRITES, ...MIGRATIONS };

export const isMigration = (kind) => Object.hasOwn(MIGRATIONS, kind);

/** InfluxDB refuses it before anything changes. */
export const isRefused = (store, kind) => store === 'flux' && (kind === 'UPDATE of the key' || isMigration(kind));
