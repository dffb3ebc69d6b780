import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { run, serve } from './process.js';

test('--help shows every flag, and --version the version', () => {
  const { status, stdout } = run(['--help']);
  assert.equal(status, 0);
  for (const flag of ['config', 'source', 'host', 'port', 'writable', 'demo']) assert.ok(stdout.includes(`--${flag} `));
  assert.match(run(['--version']).stdout, /^\d+\.\d+\.\d+\n$/);
});

/** `hunter2` stands for a secret. */
const MISTAKES = [
  ['--prot 1', /unknown option '--prot'\n\(Did you mean --port\?\)/],
  ['--sources=a=postgres://u:hunter2@localhost/db', /unknown option '--sources'/],
  ['postgres://u:hunter2@localhost/db', /write --source NAME=URL/],
  ['--port', /--port <NUMBER>' argument missing/],
  ['--port x', /--port: must be a number/],
  ['--source postgres://u:hunter2@localhost/db?a=b', /--source: write NAME=URL/],
  ['--source a=file:. --source a=file:..', /"a" is given twice/],
  ['--source a=hunter2:x@localhost', /sources.a: url: it must start with one of .*file:/],
  ['--config missing.yaml', /missing.yaml: there is no such file/],
  ['--demo --source logs=file:.', /it adds a source called "logs"/],
];

for (const [args, message] of MISTAKES) {
  test(`pgspan ${args} is explained`, () => {
    const { status, stdout, stderr } = run(args.split(' '));
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /hunter2|\n +at /);
  });
}

test('a config is served', async (t) => {
  const directory = mkdtempSync(join(tmpdir(), 'pgspan-cli-'));
  t.after(() => rmSync(directory, { recursive: true }));
  const write = (name, content) => writeFileSync(join(directory, name), content);
  mkdirSync(join(directory, 'data'));
  write('data/good.csv', 'n\n1\n2\n');
  write('data/bad.jsonl', '{"n":1}\noops\n{"only_on_line_3":1}\n');
  write(
    'pgspan.yaml',
    `sources:
      data: file:\${DATA}
      gone: file:gone
    views:
      total: SELECT sum(n) FROM good
      reports.most: SELECT max(n) FROM data.good`.replace(/^ {4}/gm, ''),
  );
  const server = await serve(['--config', join(directory, 'pgspan.yaml')], { env: { ...process.env, DATA: 'data' } });
  t.after(() => server.stop());

  await t.test('the banner has each source, with its tables or its failure', () => {
    assert.match(server.output.stdout, /data .* 2 tables: bad, good\n +gone .* unavailable: .*does not exist/);
  });

  await t.test('views answer', () => {
    assert.match(server.psql("SELECT sum || '/' || max FROM public.total, reports.most"), /^ 3\/2$/m);
  });

  await t.test('a bad file gives its fault, whichever columns are asked for', () => {
    for (const columns of ['*', 'count(*)', 'only_on_line_3']) {
      assert.match(server.psql(`SELECT ${columns} FROM bad`), /ERROR: .*"bad.jsonl", line 2.*\nHINT: +Write one/);
    }
  });

  await t.test('a changed file and a new one are seen at once', () => {
    write('data/good.csv', 'n\n1.5\n2\n');
    assert.match(server.psql('TABLE total'), /^ 3.5$/m);
    write('data/good.csv', 'n,added\n1,x\n');
    assert.match(server.psql('TABLE good'), /^ 1 \| x$/m);
    write('data/fresh.tsv', 'word\nhello\n');
    assert.match(server.psql('TABLE fresh'), /^ hello$/m);
  });

  await t.test('a port that is taken is explained', () => {
    const { status, stderr } = run(['--port', server.port]);
    assert.equal(status, 1);
    assert.match(stderr, /port: \d+ is in use on 127.0.0.1/);
  });

  await t.test('SIGTERM ends it well', async () => assert.equal(await server.stop(), 0));
});
