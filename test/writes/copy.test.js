import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from '#pgspan/planner/parse.js';
import { BinaryReader } from '#pgspan/session/commands/copy-in/binary.js';
import { DelimitedReader } from '#pgspan/session/commands/copy-in/delimited.js';
import { copyOptions } from '#pgspan/session/commands/copy-options.js';
import { UTF8 } from '#pgspan/session/encoding.js';
import { connect } from '../support/client.js';
import { createDatabase } from '../support/oracle.js';
import { runPsql } from '../support/psql.js';
import { seeded } from '../support/random.js';
import { rawLogin } from '../wire/raw-client.js';
import { copyIn } from './copy-in.js';
import { failsWith, startStage } from './stage.js';

/** COPY FROM STDIN, against real PostgreSQL given the same bytes. */

const stage = await startStage(['pg']);
const { pgspan } = stage;
const oracle = await createDatabase('copy');
/** Up to version 17, `\.` ends CSV too. Their psql counts on that, so as the last line it still does in pgspan. */
const older = await createDatabase('copy', 'postgres15');
after(() => Promise.all([oracle.close(), older.close()]));
for (const server of [oracle, older, pgspan]) {
  await server.query("CREATE TABLE t (a text, b text); CREATE TABLE n (i int4 NOT NULL, s text DEFAULT 'none')");
}

const latin1 = (text) => Buffer.from(text, 'latin1');

async function outcome(server, sql, chunks, setup = '') {
  await server.query(`BEGIN; ${setup}`);
  try {
    const count = await copyIn(server, sql, chunks);
    await server.query('RESET client_encoding');
    const rows = await server.rows(`TABLE ${sql.split(' ')[1]}`);
    return { count, rows: rows.map((row) => JSON.stringify(row)).sort() };
  } catch (error) {
    return { code: error.code, line: /line \d+/.exec(error.where)?.[0] };
  } finally {
    await server.query('ROLLBACK');
  }
}

/** The wire joins messages that arrive together, so only the readers by themselves can be fed a byte at a time. */
async function checkDivided(sql, data) {
  const [{ tree }] = await parse(sql);
  const options = copyOptions(tree.CopyStmt.options ?? [], 'FROM');
  function read(chunks) {
    const reader =
      options.format === 'binary'
        ? new BinaryReader(2, (value) => value)
        : new DelimitedReader(options, ['a', 'b'], UTF8);
    const seen = [];
    try {
      for (const chunk of [...chunks, undefined]) for (const row of reader.read(chunk)) seen.push([reader.line, row]);
    } catch (error) {
      seen.push([reader.line, error.code]);
    }
    return seen;
  }
  const bytes = Buffer.from(data);
  assert.deepEqual(
    read(Array.from(bytes, (byte) => Buffer.of(byte))),
    read([bytes]),
    `${sql}: ${JSON.stringify(data)}`,
  );
}

async function compare(sql, data, setup) {
  const expected = await outcome(sql.includes('CSV') && data.endsWith('\n\\.\n') ? older : oracle, sql, [data], setup);
  assert.deepEqual({ sql, data, ...(await outcome(pgspan, sql, [data], setup)) }, { sql, data, ...expected });
  if (expected.rows || expected.line) await checkDivided(sql, data);
  return expected;
}

const CASES = {
  '': [
    ...['', 'a\tb', 'a\tb\r\nc\td\r\n', 'a\tb\rc\td\r', 'a\tb\nc\td\r\n', 'a\tb\r\nc\td\n', '\t\n', '\n', 'a\tb\tc\n'],
    ...['\\N\t\\\\N\n', 'a\\\tb\tc\\\nd\n', '\\b\\f\\n\\r\\t\\v\\q\\é\t\\101\\x41\\x4g\\xg\\303\\251\\501\n', 'a\tb\\'],
    ...['a\tb\n\\.\nignored', 'é😀\t\\😀\n', '\\377\tb\n', '\\0\tb\n', 'a\tb\n\0\tb\n', latin1('a\tb\nc\t\xe9\n')],
  ],
  "(DELIMITER '|', NULL '', HEADER)": ['x\n|a\\|b\n'],
  '(HEADER match)': ['a\tb\n1\t2\n', 'a\tc\n', 'a\n', 'a\t\\N\n'],
  "(ENCODING 'WIN1252')": [latin1('\x80\t\\303\\251\n'), latin1('a\tb\n\x81\tb\n')],
  CSV: [
    ',""\n',
    '"a""b","c,d"\r\n"e\nf",g"h,"i\r\n',
    'a,b\n"c\nd",e\nf\n',
    'a,b\n"open,\n',
    'a,b\nc\r,d\n',
    'a,b\n\\.\n',
  ],
  "(FORMAT csv, QUOTE '''', ESCAPE '\\', DELIMITER ';')": ["'a\\'b\\\\';\\'c'\n", "'a\\b';'\\\\\\''\n"],
  "(FORMAT csv, NULL 'NA', FORCE_NOT_NULL (a), FORCE_NULL (b), HEADER match)": ['"a",b\nNA,"NA"\n"NA",NA\n'],
  '(FORMAT csv, FORCE_NULL (nope))': [''],
  '(FORMAT binary, HEADER)': [''],
  "(QUOTE '\"')": [''],
};

test('text and CSV', async () => {
  for (const [options, inputs] of Object.entries(CASES)) {
    for (const data of inputs) await compare(`COPY t FROM STDIN ${options}`, data);
  }
  await compare('COPY t FROM STDIN', latin1('\xe9\t\xa4\n'), "SET LOCAL client_encoding = 'LATIN9'");
  for (const data of [' 1 \n+2\n', '1\n\\N\n', '1\n99999999999\n', 'x\n1\t2\n'])
    await compare('COPY n (i) FROM STDIN', data);
});

test('random text and CSV', async () => {
  const { pick, several } = seeded(3);
  const formats = [
    ['', '\t', ['a', 'é', '\\\\', '\\N', '\\\t', '\\\n', '\\', '\\x4', '\\7', '1', '"']],
    ['CSV', ',', ['a', 'é', '""', '"a,\n"', '"\r"', '"', '\\', ' ']],
    ["CSV ESCAPE '\\'", ',', ['a', '""', '"\\""', '"\\\\"', '"\\a,"', '"', '\\']],
  ];
  let accepted = 0;
  for (let round = 0; round < 90; round++) {
    const [options, delimiter, pieces] = pick(formats);
    const field = () => several(0, 3, () => pick(pieces)).join('');
    const ending = pick(['\n', '\r\n']);
    const data = several(1, 3, () => field() + delimiter + field() + ending).join('');
    if ((await compare(`COPY t FROM STDIN ${options}`, data)).rows) accepted++;
  }
  assert.ok(accepted > 20);
});

test('values are cast as PostgreSQL casts them', async () => {
  const fields = {
    'numeric(4,2)': ['1', '-1.5', '99.99', '0.005', '-0', '-99.995', '100'],
    int4: ['-999999999', '2147483648', '-0', '007'],
    float8: ['-0.5', '-0', '01.50E+15', '9007199254740993', '1e-99', '1e-400', '1e999', '1e'],
    'numeric(2,-1)': ['15', '1.0'],
    'varchar(2)': ['😀😀', 'ab  ', 'abc'],
    'timestamp(1)': [
      '2024-02-29T01:02:03.10',
      '2024-02-29 01:02:03.96',
      '2024-02-29 01:02:03+05',
      '0001-01-01 00:00:00',
    ],
    timestamptz: ['2024-02-29 01:02:03', '1969-12-31 23:00:00.5-01:30', '0000-01-01 00:00:00Z'],
    date: ['0001-01-01', '2024/02/29', '0000-01-01', '2023-02-29'],
  };
  for (const [type, values] of Object.entries(fields)) {
    for (const server of [oracle, pgspan]) await server.query(`DROP TABLE IF EXISTS one; CREATE TABLE one (v ${type})`);
    for (const value of values) await compare('COPY one FROM STDIN', value, "SET LOCAL TimeZone = 'Asia/Tokyo'");
  }
});

const HEADER = '5047434f50590aff0d0a00' + '00000000' + '00000000';
const ROW = '0002' + '0000000400000007' + '00000002c3a9';

test('binary', async () => {
  const inputs = [
    ...[
      `${HEADER}${ROW}${'0002' + '0000000400000008' + 'ffffffff'}ffff`,
      HEADER + ROW,
      `${HEADER}ffff`,
      '',
      '00'.repeat(19),
    ],
    ...[`${HEADER.slice(0, -2)}02abcd${ROW}ffff`, `${HEADER.slice(0, 22)}0002000000000000`, HEADER.slice(0, 30)],
    ...[`${HEADER}${ROW}0001`, `${HEADER}${ROW.slice(0, -2)}`, `${HEADER}0002fffffffe`, `${HEADER}ffff00`],
    ...[`${HEADER}0002000000050000000007ffffffff`, `${HEADER}${ROW}${ROW.slice(0, -4)}ffff`],
  ];
  for (const hex of inputs) await compare('COPY n FROM STDIN BINARY', Buffer.from(hex, 'hex'));
  await compare('COPY n FROM STDIN BINARY', Buffer.from(HEADER + ROW, 'hex'), "SET LOCAL client_encoding = 'LATIN1'");
});

test('what COPY TO writes of every type, COPY FROM reads back', async () => {
  const values = `true, 1::int2, 2, 3::int8, 0.1::float4, 'NaN'::float8, 1.50, 'é'::char(3), 'v'::varchar(2), '\\x00ff'::bytea,
    date '0044-03-15 BC', time '01:02:03.4', timetz '01:02+03', timestamp 'infinity', timestamptz '1969-12-31 23:59:59.999999Z',
    interval '1 year -2 days 3s', gen_random_uuid(), json '{"a": 1,"a":2}', jsonb '[1.0]', inet '::1', ARRAY['a b', NULL], '{}'::int4[]`;
  const names = Array.from({ length: 22 }, (_, i) => `c${i}`);
  await pgspan.query(`CREATE TABLE typed (${names}) AS SELECT ${values}`);
  const [original] = await pgspan.rows('TABLE typed');
  for (const format of ['text', 'csv', 'binary']) {
    const chunks = [];
    const keep = ({ chunk }) => chunks.push(Buffer.from(chunk));
    pgspan.client.connection.on('copyData', keep);
    await pgspan.query(`COPY (TABLE typed LIMIT 1) TO STDOUT (FORMAT ${format})`);
    pgspan.client.connection.off('copyData', keep);
    assert.equal(await copyIn(pgspan, `COPY typed FROM STDIN (FORMAT ${format})`, chunks), 1);
  }
  assert.deepEqual(await pgspan.rows('TABLE typed'), new Array(4).fill(original));
});

test('psql sends inline data and files', async () => {
  const script =
    'BEGIN;\nCOPY n FROM STDIN;\n1\ta\n\\.\n\\copy n (i) from stdin csv header\ni\n2\n\\.\nTABLE n ORDER BY 1;\nROLLBACK;\n';
  const printed = await runPsql(pgspan.url, script);
  assert.match(printed, /2 \| none/);
  assert.equal(printed, await runPsql(older.url, script));
});

const COPY = 'COPY n (i) FROM STDIN';
const EXTENDED = [['Parse', '', COPY], ['Bind', '', ''], ['Describe', 'P', ''], ['Execute', ''], ['Sync']];
const CONVERSATIONS = [
  [['Query', `${COPY}; ${COPY}`], ['CopyData', '1\n'], ['Flush'], ['Sync'], ['CopyDone'], ['CopyDone']],
  [
    ['Query', COPY],
    ['CopyData', '1\n'],
    ['CopyFail', 'no more'],
  ],
  [['Query', COPY], ['CopyData', '1\t2\n'], ['CopyData', '3\n'], ['CopyDone']],
  [
    ['Query', COPY],
    ['CopyData', '1\n\\.\n'],
    ['CopyFail', 'after the marker'],
  ],
  [...EXTENDED, ['CopyData', '1\n2'], ['CopyData', '3\n'], ['CopyDone'], ['Sync']],
  [...EXTENDED, ['CopyData', 'x\n'], ['CopyDone'], ['Sync']],
  [...EXTENDED, ['CopyFail', 'no'], ['Sync']],
  [['Query', 'SET TRANSACTION READ ONLY; COPY n FROM STDIN']],
];

test('both protocols', async () => {
  for (const messages of CONVERSATIONS) {
    const [expected, actual] = await Promise.all(
      [oracle, pgspan].map(async ({ url }) => {
        const client = await rawLogin(url);
        const replies = [
          ...(await client.exchange(...messages)),
          ...(await client.exchange(['Query', 'DELETE FROM n'])),
        ];
        client.socket.destroy();
        return replies;
      }),
    );
    assert.deepEqual(actual, expected);
  }
});

test('a query in the middle of a COPY ends the connection', async () => {
  const client = await rawLogin(pgspan.url);
  const replies = await client.exchange(['Query', COPY], ['CopyData', '1\n'], ['Query', 'SELECT 1']);
  assert.deepEqual(replies.slice(1), [
    'ErrorResponse FATAL 08P01 "unexpected message type 0x51 during COPY from stdin"',
    'Closed',
  ]);
  assert.deepEqual(await pgspan.rows('TABLE n'), []);
});

test('a cancel ends a COPY that waits in the middle of a message', async () => {
  const client = await rawLogin(pgspan.url);
  await client.send(['Query', COPY], ['Bytes', '640000000631']);
  await client.until('CopyInResponse');
  await client.cancel();
  assert.match((await client.until())[0], /57014/);
  const replies = await client.exchange(['Bytes', '0a'], ['CopyDone'], ['Query', 'TABLE n']);
  assert.equal(replies.at(-2), 'CommandComplete SELECT 0');
  client.socket.destroy();
});

test('a store that takes no rows holds the client back', async (t) => {
  const [locker, session] = [await connect(stage.stores.pg.source.url), await stage.session(t)];
  t.after(() => locker.close());
  await locker.query('BEGIN; LOCK t IN SHARE MODE');
  const chunk = `${'x'.repeat(1 << 16)}\t\n`;
  let sent = 0;
  function* chunks() {
    for (; sent < 1000; sent++) yield chunk;
  }
  const copying = copyIn(session, 'COPY t FROM STDIN', chunks());
  for (let before = -1; sent !== before; await sleep(500)) before = sent;
  assert.ok(sent < 1000, 'all 64 MB were taken');
  await locker.query('ROLLBACK');
  assert.equal(await copying, 1000);
  await session.query('TRUNCATE t');
});

test('what is not supported is refused before any data is asked for', async () => {
  for (const rest of ['(ON_ERROR ignore)', "(DEFAULT 'D')", "WHERE a = 'x'"]) {
    await failsWith('0A000', pgspan.query(`COPY t FROM STDIN ${rest}`));
  }
  await failsWith('42501', pgspan.query("COPY t FROM 'rows.txt'"));
});
