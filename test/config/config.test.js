// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these strings are YAML with environment references
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createVerifier } from '#pgspan/access/verifier.js';
import { banner } from '#pgspan/config/banner.js';
import { configFromFlags } from '#pgspan/config/flags.js';

const directory = mkdtempSync(join(tmpdir(), 'pgspan-config-'));
after(() => rmSync(directory, { recursive: true }));
const path = join(directory, 'pgspan.yaml');

function load(content, flags = {}, environment = {}) {
  writeFileSync(path, content);
  return configFromFlags({ config: path, ...flags }, environment);
}

const YAML = `# Zürich, \${NOT_A_REFERENCE}
port: \${PORT:-6543}
sources:
  data: file:./données
  logs:
    url: elasticsearch://\${ES_HOST}:9200
    writable: \${WRITABLE:-false}
    password: \${PASSWORD}
views:
  reports.prices: |
    SELECT $$a$$,
      '$\${b}'
engine: { maxWorkers: 2 }
`;
const ENVIRONMENT = { ES_HOST: 'localhost', PASSWORD: '0123', PORT: '' };
const EXPECTED = {
  host: '127.0.0.1',
  port: 6543,
  sources: {
    data: { url: pathToFileURL(join(directory, 'données')).href },
    logs: { url: 'elasticsearch://localhost:9200', writable: false, password: '0123' },
  },
  views: { 'reports.prices': "SELECT $$a$$,\n  '${b}'" },
  engine: { maxWorkers: 2 },
};

for (const [how, content] of [
  ['as UTF-8', YAML],
  ['with a byte-order mark and CRLF', `\ufeff${YAML.replaceAll('\n', '\r\n')}`],
  ['as UTF-16', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
]) {
  test(`a config saved ${how} is read`, async () => assert.deepEqual(await load(content, {}, ENVIRONMENT), EXPECTED));
}

test('a variable is one value, whatever it holds', async () => {
  const PASSWORD = "a'\nport: 1 # ${ES_HOST} $&";
  assert.equal((await load(YAML, {}, { ...ENVIRONMENT, PASSWORD })).sources.logs.password, PASSWORD);
});

test('flags override the file, but --writable yields to it', async () => {
  const flags = { port: '0', host: '::1', writable: true, source: ['data=file:a=b'] };
  const { host, port, sources } = await load(YAML, flags, ENVIRONMENT);
  assert.deepEqual([host, port, sources.data], ['::1', 0, { url: 'file:a=b', writable: true }]);
  assert.equal(sources.logs.writable, false);
});

test("the compose file's config needs only a verifier", async () => {
  const config = fileURLToPath(new URL('../../docker/pgspan.yaml', import.meta.url));
  const verifier = createVerifier('pw');
  const { host, monitoring, users } = await configFromFlags({ config }, { PGSPAN_VERIFIER: verifier });
  assert.deepEqual([host, monitoring.port, users.admin.verifier], ['0.0.0.0', 9433, verifier]);
});

/** `hunter2` stands for a secret. */
const MISTAKES = [
  ['prot: 1', /pgspan.yaml: unknown key "prot"; the keys here are host, port, sources, views/],
  ['port: hunter2', /port: must be a number/],
  ['port: 70000', /port: must be at most 65535/],
  ['host: 0.0.0.0', /host: .* loopback/],
  ['engine: {maxWorkers: 1}', /engine.maxWorkers: must be at least 2/],
  ['port: x\nrefreshIntervalMs: 5s', /port: .*\n.*pgspan.yaml: refreshIntervalMs: must be a number/],
  ['views:', /views: has no value/],
  ['', /sources: there are none/],
  ['hunter2', /must be a mapping/],
  ['sources: [postgres://u:hunter2@localhost/db]', /sources: must be a mapping/],
  ['sources: {postgres://u:hunter2@localhost/db}', /sources.postgres:…: a name starts with a letter/],
  ['sources: {a: {password: hunter2}}', /sources.a.url: is missing/],
  ['sources: {a: 5}', /sources.a: must be a URL, or a mapping/],
  ['sources: {a: {url: "file:.", writable: yes}}', /sources.a.writable: must be true or false/],
  ['sources: {pg_catalog: "file:."}', /sources.pg_catalog: .* system schemas/],
  ['views: {a.b.c: SELECT 1}', /views.a.b.c: write NAME or SCHEMA.NAME/],
  ['sources:\n  a: x://u:hunter2@${MISSING}', /sources.a: the environment variable MISSING is not set/],
  ['sources:\n  a: x://u:${hunter2', /sources.a: a reference is/],
  ['sources:\n\ta: hunter2', /line 2, column 1 .* spaces, not tabs/],
  ['port: hunter2\nport: hunter2', /line 2, .* already set/],
  ['password: *hunter2', /line 1, column 11 .* single quotes/],
  ['password: !hunter2', /line 1, .* single quotes/],
  ['password: "\\hunter2"', /line 1, .* backslash/],
  [Buffer.from('port: 1\n# Zürich hunter2', 'latin1'), /line 2: the text is not valid UTF-8. Save the file as UTF-8/],
];

for (const [content, message] of MISTAKES) {
  test(`${JSON.stringify(String(content))} is explained without its values`, () =>
    assert.rejects(load(content), (error) => {
      assert.match(error.message, message);
      assert.doesNotMatch(error.message, /hunter2/);
      return true;
    }));
}

test('the banner shows no login and no parameters', () => {
  const urls = ['x://u:hunter2@h:1/db', 'x://u:a@/#hunter2@h:1/db', 'x://h:1/db?token=hunter2', 'x://h/?p=a@hunter2'];
  const text = banner({ host: '::1', port: 7, sources: urls.map((url) => ({ name: 'a', url, tables: [] })) });
  assert.doesNotMatch(text, /hunter2/);
  assert.equal(text.match(/x:\/\/h:1\/db +0 tables/g).length, 3);
  assert.match(text, /listening on \[::1\]:7\n.*psql -h ::1 -p 7 pgspan$/s);
});
