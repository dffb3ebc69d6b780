import assert from 'node:assert/strict';
import { newColumn } from '#pgspan/planner/expression.js';
import { createInfluxSource } from '#pgspan/pushdown/influxdb/index.js';
import { storeUrl, uniqueName } from '../support/stores.js';

/** A new database in a real InfluxDB. `url` is its source URL, and `close` drops it. */
export async function createInfluxDatabase(serverUrl = storeUrl('influxdb'), headers = {}) {
  const name = uniqueName('points');
  async function post(path, body) {
    const reply = await fetch(`http://${new URL(serverUrl).host}${path}`, { method: 'POST', body, headers });
    const text = await reply.text();
    assert.ok(reply.ok && !text.includes('"error"'), text);
    return text;
  }
  const run = async (q) => JSON.parse(await post(`/query?db=${name}`, new URLSearchParams({ q }))).results[0].series;
  await run(`CREATE DATABASE ${name}`);
  return {
    name,
    url: `${serverUrl}/${name}`,
    run,
    write: (lines, policy = '') => post(`/write?db=${name}&rp=${policy}`, lines.join('\n')),
    close: () => run(`DROP DATABASE ${name}`),
  };
}

/** The source by itself, closed when the test ends. */
export function openSource(t, url, options = {}) {
  const source = createInfluxSource({ name: 'influx', url, writable: false, options });
  t.after(() => source.close());
  const context = (signal = new AbortController().signal) => ({ signal, countRequest() {} });
  const tables = () => source.discover(context().signal);
  return {
    source,
    context,
    tables,
    table: async (name) => (await tables()).find((table) => table.name === name),
    scan: (table, signal) => rowsOf(source.read(source.translator.scan(table), scanColumns(table), context(signal))),
    native: async (text) => (await rowsOf(source.nativeQuery(text, context()))).flat(),
  };
}

export function scanColumns(table) {
  return table.columns.map((column) => newColumn(column.name, column.type, column));
}

export async function rowsOf(batches) {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all.flat();
}
