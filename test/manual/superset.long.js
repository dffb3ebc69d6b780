import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { test } from 'node:test';
import { connect } from '../support/client.js';
import { explain } from '../support/pgspan.js';
import { STEPS, startsSuperset, tutorialReader } from './tutorial.js';

/** Runs the tutorial's commands, and gives the address at which Superset then listens. */
async function startSuperset(t, { cwd, server }) {
  const script = STEPS.find(startsSuperset).code.replace('5433', server.port).replace('-p 8088', '-p 0');
  const shell = spawn('bash', ['-ec', script], { cwd, detached: true });
  const closed = once(shell, 'close');
  t.after(async () => {
    if (shell.exitCode === null) process.kill(-shell.pid);
    await closed;
  });
  let output = '';
  return new Promise((resolve, reject) => {
    for (const stream of [shell.stdout, shell.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        output += text;
        const address = /Running on (http:\S+)\s/.exec(output)?.[1];
        if (address) resolve(address);
      });
    }
    closed.then(() => reject(new Error(`Superset ended:\n${output.slice(-3000)}`)));
  });
}

/** The API that Superset's pages call, logged in as the tutorial's administrator. */
async function logIn(address) {
  const headers = { 'content-type': 'application/json' };
  async function call(path, body) {
    const request = { method: body ? 'POST' : 'GET', headers, body: body && JSON.stringify(body) };
    const response = await fetch(`${address}/api/v1${path}`, request);
    for (const cookie of response.headers.getSetCookie()) [headers.cookie] = cookie.split(';');
    const text = await response.text();
    assert.ok(response.ok, `${path}: ${text}`);
    return JSON.parse(text);
  }
  const login = await call('/security/login', { username: 'admin', password: 'admin', provider: 'db' });
  headers.authorization = `Bearer ${login.access_token}`;
  headers['x-csrftoken'] = (await call('/security/csrf_token/')).result;
  return call;
}

test("a real Superset gets the points of the tutorial's chart", async (tutorial) => {
  const reader = tutorialReader(tutorial);
  await reader.follow(STEPS[0]);

  await tutorial.test('by the query that the tutorial shows', async (t) => {
    const call = await logIn(await startSuperset(t, reader));
    const [database] = (await call('/database/')).result;
    const tables = await call(`/database/${database.id}/tables/?q=(schema_name:logs)`);
    const dataset = await call('/dataset/', {
      database: database.id,
      schema: 'logs',
      table_name: tables.result[0].value,
    });

    const hour = {
      columnType: 'BASE_AXIS',
      expressionType: 'SQL',
      sqlExpression: 'time',
      label: 'time',
      timeGrain: 'PT1H',
    };
    const label = 'AVG(duration_ms)';
    const metric = { expressionType: 'SIMPLE', aggregate: 'AVG', column: { column_name: 'duration_ms' }, label };
    const chart = await call('/chart/data', {
      datasource: { id: dataset.id, type: 'table' },
      queries: [{ columns: [hour, 'host'], metrics: [metric], orderby: [[metric, false]], row_limit: 10_000 }],
    });
    const [{ query, data }] = chart.result;
    const words = (sql) => sql.replace(/LIMIT.*/s, '').split(/\s+/);
    assert.deepEqual(words(query), words(STEPS.at(-1).code));
    assert.deepEqual(data[1], { time: Date.UTC(2025, 2, 3, 15), host: 'api-2', [label]: 421.6 });

    const client = await connect(`postgres://me@127.0.0.1:${reader.server.port}/pgspan`);
    t.after(() => client.close());
    assert.deepEqual([data.length, (await explain(client, query)).fetched], [144, 144]);
  });
});
