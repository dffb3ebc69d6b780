import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import mysql from 'mysql2/promise';
import { readCases, runCases } from '../conformance/cases.js';
import { BIG_ROWS, checkTls, drain, openSource, testConnections } from '../relational/behaviour.js';
import { testRoles } from '../relational/roles.js';
import { compareText, statementFor, WORDS } from '../relational/text.js';
import { startStore } from '../stores/index.js';
import { selfSigned } from '../support/certificate.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { MYSQL, storeUrl, uniqueName } from '../support/stores.js';

const database = uniqueName('source');
const url = `${storeUrl(MYSQL)}/${database}`;
const store = await mysql.createConnection({ uri: storeUrl(MYSQL), multipleStatements: true, charset: 'utf8mb4' });

const isMariadb = MYSQL === 'mariadb';
/** MySQL has no type for a UUID. */
const [UUID, UUID_SHOWN] = isMariadb ? ['UUID', 'uuid | uuid'] : ['CHAR(36)', 'character varying(36) | char(36)'];

const KINDS = {
  plain: 'VARCHAR(20)',
  unicode: 'VARCHAR(20) COLLATE utf8mb4_unicode_ci',
  padded: 'VARCHAR(20) COLLATE utf8mb4_bin',
  latin: 'VARCHAR(20) CHARACTER SET latin1',
  narrow: 'TEXT CHARACTER SET utf8mb3',
};
const kinds = Object.keys(KINDS);
const numbers = (zero, invalid) => `INSERT INTO numbers VALUES
  (1, 1, 2, -7, 3, 5, 18446744073709551615, 1.50, 0.1, 2.5, 1999, '2024-02-29 10:00:00.5'),
  (2, 255, -3, 0, 4294967295, 0, 0, -0.25, 16777216, 0, 2024, ${zero}),
  (3, 0, 0, 9, 0, 1, 9223372036854775808, 0.00, 1.2345678, 1e-200, 0, ${invalid}),
  (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
  (5, 7, -32768, 2147483647, 1, -9223372036854775808, 1, 999.95, -2, 1e308, 1901, '1000-01-01'),
  (6, 7, 1, 9, 1, 1, 1, -2.45, 3, 1e308, 2155, '9999-12-31 23:59:59.999999')`;

await store.query(`
  CREATE DATABASE ${database}; USE ${database}; SET sql_mode = 'ALLOW_INVALID_DATES', time_zone = '+09:00';
  CREATE TABLE words (id INT PRIMARY KEY, ${kinds.map((kind) => `${kind} ${KINDS[kind]}, KEY by_${kind} (${kind}(20))`)});
  CREATE TABLE numbers (
    id INT PRIMARY KEY, tiny TINYINT UNSIGNED, small SMALLINT, plain INT, positive INT(12) UNSIGNED ZEROFILL,
    longest BIGINT, huge BIGINT UNSIGNED, amount DECIMAL(5, 2), single FLOAT, wide DOUBLE, born YEAR, at DATETIME(6), KEY (at));
  ${numbers("'0000-00-00'", "'2023-02-31'")};
  CREATE TABLE \`Odd \`\`types\` (
    a INT COMMENT 'First', b CHAR(8) NOT NULL, flag BOOLEAN, bit BIT(1), bits BIT(12), size ENUM('small', 'big'),
    days SET('mon', 'tue'), span TIME(3), doc JSON, bytes VARBINARY(4), place POINT, id ${UUID}, at TIMESTAMP(3) NULL,
    day DATE NOT NULL, fixed DOUBLE(6, 2), PRIMARY KEY (b, a)) COMMENT 'One of each';
  INSERT INTO \`Odd \`\`types\` VALUES (
    1, 'x', 1, 0, 2049, 'big', 'tue,mon', '-838:59:58.5', '{"a":  1}', X'00ff', POINT(1, 2),
    '123e4567-e89b-12d3-a456-426614174000', '2024-02-03 13:05:06.7', '0000-00-00', 1.5);
  CREATE TABLE tickets (id INT PRIMARY KEY, state TINYINT(1));
  INSERT INTO tickets VALUES (1, 0), (2, 1), (3, NULL), (4, 2), (5, -1);
  CREATE TABLE essays (id INT, body TEXT);
  CREATE TABLE big (id INT PRIMARY KEY, filler VARCHAR(300));
  INSERT INTO big SELECT id, REPEAT('x', 300)
  FROM JSON_TABLE(CONCAT('[0', REPEAT(',0', ${BIG_ROWS - 1}), ']'), '$[*]' COLUMNS (id FOR ORDINALITY)) series;
  ANALYZE TABLE big;
  INSERT INTO essays SELECT id, CONCAT(REPEAT('x', 3000), id % 3) FROM big WHERE id <= 6;
  CREATE VIEW slow AS SELECT SLEEP(60) AS nap;
  CREATE FUNCTION wipe() RETURNS INT BEGIN DELETE FROM big; RETURN 1; END`);
await store.query('INSERT INTO words VALUES ?', [WORDS.map((word, i) => [i + 1, ...kinds.map(() => word)])]);
// The store's choice of an index would otherwise depend on when it gets round to this.
await store.query('ANALYZE TABLE words');

const oracle = await startOracle();
const pgspan = await startPgspan({ store: { url, maxConnections: 2 } });
const compare = comparer(pgspan, oracle);
after(async () => {
  await Promise.all([pgspan.close(), oracle.close()]);
  await store.query(`DROP DATABASE ${database}`);
  await store.end();
});

test('text compares by code point under every collation', (t) => {
  const columns = Object.fromEntries(kinds.map((kind) => [kind, kind === 'narrow' ? 'text' : 'varchar']));
  return compareText(t, 'mysql', columns, pgspan, oracle);
});

test('an equality, a list, a join and a range use the index', async () => {
  async function assertUses(index, sql) {
    const [plan] = await store.query(`EXPLAIN FORMAT=TRADITIONAL ${await statementFor(pgspan, sql)}`);
    assert.ok(
      plan.some(({ key, type }) => key === index && /ref|range/.test(type)),
      `${sql}: ${JSON.stringify(plan)}`,
    );
  }
  for (const kind of kinds) {
    await assertUses(`by_${kind}`, `SELECT * FROM words WHERE ${kind} = 'b'`);
    await assertUses(`by_${kind}`, `SELECT * FROM words WHERE ${kind} IN ('b', 'Ö')`);
    await assertUses(`by_${kind}`, `SELECT y.* FROM words x JOIN words y USING (${kind}) WHERE x.id = 9`);
    await assertUses(`by_${kind}`, `SELECT y.* FROM words x JOIN words y ON y.${kind} = x.plain WHERE x.id = 9`);
  }
  await assertUses('by_plain', "SELECT * FROM words WHERE plain LIKE 'ba%'");
  await assertUses('at', "SELECT * FROM numbers WHERE at >= '2024-01-01' AND at < '2025-01-01'");
});

test('a prefix finds its texts through the index, whatever character follows it', async () => {
  const codes = Array.from({ length: 0x20000 }, (_, code) => code).filter(
    (code) => code > 0 && (code < 0x3400 || code > 0xfd00),
  );
  const texts = ['l', 'Y', '8', 'z', 'é-'].flatMap((start) =>
    codes.filter((code) => code < 0x10100 || code % 64 === 0).map((code) => [start + String.fromCodePoint(code)]),
  );
  await store.query('CREATE TABLE prefixed (word VARCHAR(4), KEY (word)); INSERT INTO prefixed VALUES ?', [texts]);
  for (const start of ['l', 'Y', '8', 'z', 'é-']) {
    const counted = await pgspan.rows('SELECT count(*) FROM prefixed WHERE word LIKE $1', [`${start}%`]);
    assert.deepEqual(counted, [[String(texts.length / 5)]], start);
  }
});

test('several joins go to the store if indexes serve them', async () => {
  const joinedOn = (column) => `SELECT a.id FROM big a JOIN big b USING (${column}) JOIN big c USING (${column})`;
  assert.match(await statementFor(pgspan, joinedOn('id')), /JOIN.*JOIN/);
  // MySQL hashes any join.
  if (isMariadb) await assert.rejects(statementFor(pgspan, joinedOn('filler')), /is sent as 2 statements/);
});

test('numbers and dates compute as in PostgreSQL, and fail as there', async () => {
  await oracle.query(`
    CREATE TABLE numbers (
      id int4, tiny int2, small int2, plain int4, positive int8, longest int8, huge numeric(20), amount numeric(5, 2),
      single float4, wide float8, born int2, at timestamp);
    ${numbers('NULL', 'NULL')}`);
  await runCases(
    { compare, pgspan, localise: (sql) => sql },
    'mysql',
    readCases(join(import.meta.dirname, 'numbers.sql')),
  );
});

test('text that is too long for the store to sort is sorted by the engine', async () => {
  await oracle.query(
    "CREATE TABLE essays AS SELECT id, repeat('x', 3000) || id % 3 AS body FROM generate_series(1, 6) id",
  );
  await compare('SELECT id FROM essays ORDER BY body DESC, id LIMIT 3');
  await compare('SELECT body, count(DISTINCT id) FROM essays GROUP BY body');
});

test('columns show their types, keys and comments', async () => {
  const table = `'store."Odd \`types"'::regclass`;
  const columns = await pgspan.rows(`
    SELECT concat_ws(' | ', attname, format_type(atttypid, atttypmod), nullif(attnotnull, false), remark, col_description(attrelid, attnum))
    FROM pg_attribute JOIN pgspan_remarks ON (table_name, column_name) = ('Odd \`types', attname)
    WHERE attrelid = ${table} AND attnum > 0 ORDER BY attnum`);
  assert.deepEqual(columns.flat(), [
    `a | integer | t | ${isMariadb ? 'int(11)' : 'int'} | First`,
    'b | character varying(8) | t | char(8)',
    'flag | boolean | tinyint(1)',
    'bit | boolean | bit(1)',
    'bits | bigint | bit(12)',
    "size | text | enum('small','big')",
    "days | text | set('mon','tue')",
    'span | interval | time(3)',
    'doc | jsonb | json',
    'bytes | bytea | varbinary(4)',
    'place | text | point',
    `id | ${UUID_SHOWN}`,
    'at | timestamp with time zone | timestamp(3)',
    'day | date | date',
    'fixed | double precision | double(6,2)',
  ]);
  assert.deepEqual(
    await pgspan.rows(
      `SELECT obj_description(conrelid), pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = ${table} AND contype = 'p'`,
    ),
    [['One of each', 'PRIMARY KEY (b, a)']],
  );
});

test('each type is read, and found by the value that it shows', async () => {
  const { fields, rows } = await pgspan.query('SELECT * FROM "Odd `types"');
  assert.deepEqual(rows, [
    [
      ...['1', 'x', 't', 'f', '2049', 'big', 'mon,tue', '-838:59:58.5', '{"a": 1}', '\\x00ff', 'POINT(1 2)'],
      ...['123e4567-e89b-12d3-a456-426614174000', '2024-02-03 04:05:06.7+00', null, '1.5'],
    ],
  ]);
  for (const [index, { name }] of fields.entries()) {
    const found = await pgspan.rows(
      `SELECT "${name}", count(*) FROM "Odd \`types" WHERE "${name}" ${rows[0][index] ? '=' : 'IS NOT DISTINCT FROM'} $1 GROUP BY 1`,
      [rows[0][index]],
    );
    assert.deepEqual(found, [[rows[0][index], '1']], name);
  }
});

test('TINYINT(1) can be shown as a number', async (t) => {
  const { scan } = await openSource(t, url, { tinyintAsBoolean: false });
  assert.deepEqual(
    (await drain(scan('tickets'))).map(([, state]) => state),
    ['0', '1', null, '2', '-1'],
  );
});

test('a TINYINT(1) that is no boolean is never taken for one', async () => {
  assert.deepEqual(await pgspan.rows('SELECT state FROM tickets WHERE id <= 3 ORDER BY id'), [['f'], ['t'], [null]]);
  for (const sql of [
    'TABLE tickets',
    'SELECT count(*) FROM tickets WHERE state',
    'SELECT count(*) FROM tickets GROUP BY state',
  ]) {
    await assert.rejects(pgspan.rows(sql), { code: '22003', message: /column "state"/, hint: /tinyintAsBoolean/ }, sql);
  }
});

test('a native query cannot write a file', async (t) => {
  const { native } = await openSource(t, url);
  await assert.rejects(native("SELECT 1 INTO OUTFILE 'rows.txt'"), { code: '25006' });
  assert.equal((await native('/* which? */ SHOW TABLES LIKE "big"')).length, 1);
});

test("a left-joined subquery's constants are NULL where it has no match, and its index is used", async () => {
  const setup = `CREATE TABLE few (id int); INSERT INTO few VALUES (1), (2), (-1);
    CREATE TABLE fewer (id int); INSERT INTO fewer VALUES (1);
    CREATE VIEW flagged AS SELECT id, 7 AS flag FROM fewer`;
  await Promise.all([store.query(setup), oracle.query(setup)]);
  for (const side of [
    '(SELECT id, 7 AS flag FROM fewer)',
    '(SELECT id, coalesce(id, 7) AS flag FROM fewer)',
    'flagged',
  ]) {
    for (const on of ['s.id = a.id', 'coalesce(s.id, 0) = a.id']) {
      const joined = `FROM few a LEFT JOIN ${side} s ON ${on}`;
      await compare(`SELECT a.id, sum(s.flag) OVER (ORDER BY a.id) ${joined}`);
      await compare(`SELECT a.id ${joined} WHERE EXISTS (SELECT 1 FROM few x WHERE x.id < s.flag)`);
      await compare(`SELECT a.id, (SELECT count(*) FROM few x WHERE x.id < s.flag) ${joined}`);
    }
  }
  const sql = 'SELECT a.id, s.flag FROM few a LEFT JOIN (SELECT id, 7 AS flag FROM big) s ON s.id = a.id';
  const [plan] = await store.query(`EXPLAIN FORMAT=TRADITIONAL ${await statementFor(pgspan, sql)}`);
  assert.deepEqual(
    plan.map(({ type }) => type),
    ['ALL', 'eq_ref'],
  );
});

test('rows that are larger than the sort buffer are sorted', async () => {
  await store.query(`CREATE TABLE bulky (id int, doc JSON);
    INSERT INTO bulky SELECT id, JSON_OBJECT('s', REPEAT('x', 400000)) FROM big WHERE id <= 6`);
  const sql = 'SELECT id, doc FROM bulky ORDER BY id DESC';
  assert.match(await statementFor(pgspan, sql), /ORDER BY/);
  assert.deepEqual(
    (await pgspan.rows(sql)).map(([id, doc]) => [id, doc.length]),
    ['6', '5', '4', '3', '2', '1'].map((id) => [id, 400_009]),
  );
});

test('the documented roles are enough, and check names what another lacks', async (t) => {
  const [user, shop] = [uniqueName('user'), uniqueName('shop')];
  await store.query(`CREATE USER ${user}@localhost; CREATE DATABASE ${shop};
    CREATE TABLE ${shop}.orders (id int AUTO_INCREMENT PRIMARY KEY, doc JSON); GRANT INDEX ON ${shop}.* TO ${user}@localhost`);
  t.after(() => store.query(`DROP USER ${user}@localhost; DROP DATABASE ${shop}`));
  const only = `REVOKE ALL PRIVILEGES, GRANT OPTION FROM ${user}@localhost`;
  await testRoles({
    page: 'mysql.md',
    source: { url: `${storeUrl(MYSQL).replace('root@', `${user}@`)}/${shop}` },
    grant: (sql) => store.query(`${only}; ${sql.replaceAll('pgspan', `${user}@localhost`).replaceAll('shop', shop)}`),
    lacks: { reading: ['SELECT'], writing: ['INSERT', 'UPDATE', 'DELETE', 'CREATE', 'ALTER', 'DROP'] },
  });
});

test('without TLS, a login that needs the public key says how to give it', async (t) => {
  const user = uniqueName('keyed');
  await store.query(`CREATE USER ${user}@localhost IDENTIFIED BY 'secret'; GRANT SELECT ON big TO ${user}@localhost`);
  t.after(() => store.query(`DROP USER ${user}@localhost`));
  const plain = `${url.replace('root@', `${user}:secret@`)}?sslmode=disable`;
  const logsIn = async (address, options) => {
    // The store remembers a login, and then asks for no key.
    await store.query('FLUSH PRIVILEGES');
    assert.equal((await openSource(t, address, options)).tables.length, 1);
  };
  await logsIn(`${plain}&allowPublicKeyRetrieval=true`);
  if (isMariadb) return logsIn(plain);
  await assert.rejects(logsIn(plain), (error) => error.code === '28000' && /serverPublicKey/.test(error.fields.hint));
  const [[{ Value }]] = await store.query("SHOW STATUS LIKE 'Caching_sha2_password_rsa_public_key'");
  await logsIn(plain, { serverPublicKey: Value });
});

testConnections({
  url,
  pgspan,
  run: (sql) => store.query(sql),
  sleepers: async () =>
    (
      await store.query("SELECT 1 FROM information_schema.PROCESSLIST WHERE STATE = 'User sleep' AND DB = DATABASE()")
    )[0].length,
});

test('TLS, passwords, and a store whose defaults would change answers', async (t) => {
  const { key, cert: certificate } = selfSigned();
  const secure = await startStore(MYSQL, {
    settings: {
      ...{ 'ssl-cert': 'cert.pem', 'ssl-key': 'key.pem', 'default-time-zone': '+05:00' },
      'sql-mode': `ANSI,NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH${isMariadb ? ',EMPTY_STRING_IS_NULL' : ''}`,
    },
    files: { 'cert.pem': certificate, 'key.pem': key },
  });
  t.after(secure.stop);
  const owner = await mysql.createConnection({ uri: secure.url, multipleStatements: true });
  await owner.query(`
    CREATE DATABASE shop; USE shop; CREATE TABLE staff (id INT PRIMARY KEY, name CHAR(5), at TIMESTAMP NULL);
    INSERT INTO staff VALUES (1, 'a', '2024-01-01 05:00'); CREATE TABLE hidden (n INT);
    CREATE USER reader@localhost IDENTIFIED BY 'p@ss/word'; GRANT SELECT (name, at) ON staff TO reader@localhost`);
  await owner.end();
  const asReader = `${secure.url.replace('root@', 'reader:p%40ss%2Fword@')}/shop`;
  const status = isMariadb ? 'information_schema.SESSION_STATUS' : 'performance_schema.session_status';
  const isEncrypted = `SELECT LENGTH(VARIABLE_VALUE) AS yes FROM ${status} WHERE VARIABLE_NAME = 'Ssl_cipher'`;
  await checkTls(t, asReader, certificate, isEncrypted);
  const { tables, scan } = await openSource(t, asReader);
  assert.deepEqual(
    tables.map(({ name, primaryKey }) => [name, primaryKey]),
    [['staff', undefined]],
  );
  assert.deepEqual(await drain(scan('staff')), [['a', '2024-01-01 00:00:00+00']]);
});
