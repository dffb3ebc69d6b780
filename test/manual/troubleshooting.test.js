import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { run } from '../cli/process.js';
import { openStore } from '../elasticsearch/store.js';
import { codeBlocks, pageText } from '../support/manual.js';
import { startPgspan } from '../support/pgspan.js';
import { runPsql } from '../support/psql.js';
import { startRelay } from '../support/relay.js';
import { storeUrl } from '../support/stores.js';

const MISTAKES = `
TABLE logs.orders;
TABLE logs.requests-2025;
TABLE metrics.cpu;
SELECT customer.plan FROM t_tickets;
SELECT "subject.keyword" FROM t_tickets;
SELECT 1 FROM t_tickets WHERE items = 1;
SELECT tags FROM t_tickets;
TABLE data.orders;
EXPLAIN SELECT _id FROM t_tickets WHERE hours / 24 > 1 AND body LIKE '%:%';
INSERT INTO logs.t_tickets (hours) VALUES (1);
`;

test('each message in the troubleshooting page is one that pgspan gives', async (t) => {
  const store = openStore(t, 'elasticsearch');
  const subject = { type: 'text', fields: { keyword: { type: 'keyword' } } };
  const fields = { subject, body: 'text', hours: 'integer', tags: 'keyword', items: 'nested' };
  await store.create('t_tickets', fields, [{ tags: 'a' }]);
  const directory = mkdtempSync(join(tmpdir(), 'pgspan-manual-'));
  writeFileSync(join(directory, 'orders.csv'), 'id,day\n1,01/02/2024\n');
  const down = await startRelay(storeUrl('influxdb'));
  await down.refuse();
  const sources = { logs: store.source(), data: `file:${directory}`, metrics: `${down.url}/none` };
  const [reading, writing] = await Promise.all([
    startPgspan(sources),
    startPgspan({ logs: store.source({ writable: true }) }),
  ]);
  t.after(async () => {
    await Promise.all([reading.close(), writing.close(), down.close()]);
    rmSync(directory, { recursive: true });
  });
  // The index is probed while it has no list.
  await reading.query(store.localise('TABLE logs.t_tickets'));
  await store.add('t_tickets', [{ tags: ['a', 'b'] }]);

  const update = store.localise("UPDATE t_tickets SET hours = 1 WHERE _id = '1'");
  await writing.query(`BEGIN; ${update}`);
  await store.request('PUT', '/t_tickets/_doc/1?refresh', { hours: 2 });
  const seen = [
    await writing.query('COMMIT').catch(({ message }) => `ERROR:  ${message}`),
    await runPsql(reading.url, store.localise(MISTAKES)),
    run(['--port', reading.port]).stderr.replace(reading.port, 5433),
    run(['--host', '0.0.0.0', '--port', '0']).stderr,
  ]
    .join('\n')
    .replaceAll(store.localise('t_'), '')
    .replaceAll(new URL(down.url).host, '127.0.0.1:8086');

  const messages = codeBlocks(pageText('docs/troubleshooting.md')).map(({ code }) => code);
  assert.ok(messages.length > 0);
  assert.deepEqual(
    messages.filter((message) => !seen.includes(message)),
    [],
    seen,
  );
});
