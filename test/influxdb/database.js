import assert from 'node:assert/strict';
import { newColumn } from '#pgspan/planner/expression.js';
import { createInfluxSource } from '#pgspan/pushdown/influxdb/index.js';
import { OPERATOR_TOKEN, ORGANIZATION } from '../stores/influxdb2.js';
import { TOKEN } from '../stores/influxdb3/index.js';
import { httpUrl, INFLUXDB, storeUrl, uniqueName } from '../support/stores.js';

const DAY_SECONDS = 86_400;

/**
 * A new database in a real InfluxDB. `url` is its source URL, and `close` drops it. `run` takes InfluxQL, `api` calls
 * the API of 2.x, and `createPolicy(name, days)` adds a retention policy, which in 2.x is a bucket and its mapping.
 */
export async function createInfluxDatabase({ server = INFLUXDB, serverUrl = storeUrl(server), ...options } = {}) {
  const hasBuckets = server === 'influxdb2';
  const { shardDays = 7, headers = hasBuckets ? { authorization: `Token ${OPERATOR_TOKEN}` } : {} } = options;
  const name = uniqueName('points');

  async function send(method, path, body) {
    const reply = await fetch(`http://${new URL(serverUrl).host}${path}`, { method, body, headers });
    const text = await reply.text();
    assert.ok(reply.ok && !text.includes('"error"'), text);
    return text && JSON.parse(text);
  }
  const run = async (q) => (await send('POST', `/query?db=${name}`, new URLSearchParams({ q }))).results?.[0].series;
  const api = (method, path, body) => send(method, `/api/v2/${path}`, body && JSON.stringify(body));
  const orgID = hasBuckets ? (await api('GET', `orgs?org=${ORGANIZATION}`)).orgs[0].id : undefined;

  const buckets = [];
  async function createBucket(bucket, days = 0) {
    const rule = { everySeconds: days * DAY_SECONDS, shardGroupDurationSeconds: (days ? 1 : shardDays) * DAY_SECONDS };
    const made = await api('POST', 'buckets', { orgID, name: bucket, retentionRules: [{ type: 'expire', ...rule }] });
    buckets.push(made);
    return made;
  }

  async function createPolicy(policy, days) {
    if (!hasBuckets) {
      return run(`CREATE RETENTION POLICY "${policy}" ON ${name} DURATION ${days ? `${days}d` : 'INF'} REPLICATION 1`);
    }
    return createBucket(`${name}/${policy}`, days);
  }

  await (hasBuckets ? createBucket(name) : run(`CREATE DATABASE ${name} WITH SHARD DURATION ${shardDays}d`));
  return {
    ...{ name, url: `${serverUrl}/${name}`, run, createPolicy },
    /** With the operator's token on 2.x, as a password does not open its API. */
    source: hasBuckets
      ? { url: `influxdb://${new URL(serverUrl).host}/${name}`, token: OPERATOR_TOKEN }
      : { url: `${serverUrl}/${name}` },
    ...{ api, orgID, buckets, createBucket },
    write: (lines, policy = '') => send('POST', `/write?db=${name}&rp=${policy}`, lines.join('\n')),
    async close() {
      if (!hasBuckets) await run(`DROP DATABASE ${name}`);
      for (const { id } of buckets) await api('DELETE', `buckets/${id}`);
    },
  };
}

/** The same in the stand-in for InfluxDB 3, where the first write makes a database. */
export function createInflux3Database() {
  const name = uniqueName('points');
  async function send(method, path, body) {
    const headers = { authorization: `Bearer ${TOKEN}` };
    const reply = await fetch(`${httpUrl('influxdb3')}/api/v3/${path}?db=${name}`, { method, body, headers });
    assert.ok(reply.ok, await reply.text());
  }
  return {
    source: { url: `${storeUrl('influxdb3')}/${name}`, token: TOKEN },
    write: (lines) => send('POST', 'write_lp', lines.join('\n')),
    close: () => send('DELETE', 'configure/database'),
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
