import assert from 'node:assert/strict';
import { dropObjects, isUnder, updateObjects } from '../elasticsearch/store.js';
import { createInfluxDatabase } from '../influxdb/database.js';
import { httpUrl, SEARCH_STORES, storeUrl } from '../support/stores.js';
import { STORES } from '../writes/stores.js';

const SEQUENCES = 'pgspan_sequences';

const countersOf = ({ columns, sequences }) =>
  sequences?.map(({ counter }) => counter) ?? columns.flatMap(({ sequence }) => sequence ?? []);

/** Each opens an empty place in a store, which it can `dump` to JSON and `load` from it without pgspan's help. */
export const PLACES = {
  async search(prefix) {
    const [server] = SEARCH_STORES;
    async function send(method, path, body, tolerated = /^$/) {
      const reply = await fetch(httpUrl(server) + path, {
        method,
        body,
        headers: { 'content-type': 'application/json' },
      });
      const text = await reply.text();
      assert.ok(reply.ok || tolerated.test(text), text);
      return text;
    }
    const get = async (path) => JSON.parse(await send('GET', path));
    const close = async () => {
      await dropObjects(server, prefix);
      for (const index of Object.keys(await get(`/${prefix}*/_alias`))) await send('DELETE', `/${index}`);
    };
    /** A source stays text, so that its numbers keep their digits. */
    async function dumpIndex(index, ids) {
      const { mappings, settings } = (await get(`/${index}`))[index];
      const { hidden, mapping } = settings.index;
      const documents = {};
      for (const id of ids) documents[id] = await send('GET', `/${index}/_source/${encodeURIComponent(id)}`);
      return { settings: { hidden, mapping }, mappings, documents };
    }
    await close();
    return {
      source: { url: storeUrl(server), indices: [`${prefix}*`] },
      close,
      async dump() {
        const indices = {};
        for (const index of Object.keys(await get(`/${prefix}*/_alias`))) {
          const ids = (await get(`/${index}/_search`)).hits.hits.map(({ _id }) => _id);
          indices[index] = await dumpIndex(index, ids);
        }
        const objects = (await updateObjects(server, (all) => all)).filter((object) => isUnder(prefix, object));
        const counters = Object.values(indices).flatMap(({ mappings }) => countersOf(mappings._meta.pgspan));
        const ids = [...counters, ...objects.flatMap(({ counter }) => counter ?? [])];
        const { docs } = JSON.parse(await send('POST', `/${SEQUENCES}/_mget`, JSON.stringify({ ids })));
        const used = docs.flatMap(({ _id, found }) => (found ? _id : []));
        return { ...indices, [SEQUENCES]: await dumpIndex(SEQUENCES, used), ...(objects.length > 0 && { objects }) };
      },
      /** The objects are not a document of their own, because other tests have theirs in the same one. */
      async load({ objects = [], ...indices }) {
        for (const [index, { documents, ...definition }] of Object.entries(indices)) {
          await send('PUT', `/${index}`, JSON.stringify(definition), /already_exists.*pgspan_sequences/);
          for (const [id, source] of Object.entries(documents)) {
            await send('PUT', `/${index}/_doc/${encodeURIComponent(id)}?refresh=true`, source);
          }
        }
        await updateObjects(server, (all) => [...all, ...objects]);
      },
    };
  },

  async mysql(prefix) {
    const place = await STORES.my(prefix, 'mariadb');
    return {
      ...place,
      async dump() {
        const statements = [];
        for (const [table] of await place.run('SHOW TABLES')) {
          statements.push((await place.run(`SHOW CREATE TABLE \`${table}\``))[0][1]);
          const columns = await place.run(`SHOW COLUMNS FROM \`${table}\``);
          const values = columns.map(([name, type]) =>
            /blob/.test(type)
              ? `IF(\`${name}\` IS NULL, 'NULL', CONCAT('0x', HEX(\`${name}\`)))`
              : `QUOTE(\`${name}\`)`,
          );
          for (const row of await place.run(`SELECT ${values} FROM \`${table}\``)) {
            statements.push(`INSERT INTO \`${table}\` VALUES (${row.join(', ')})`);
          }
        }
        return statements;
      },
      load: (statements) => place.run(statements.join(';')),
    };
  },

  async influxdb() {
    const database = await createInfluxDatabase();
    const escaped = (text) => text.replace(/[ ,=]/g, '\\$&');
    const spelled = { string: (text) => `"${text.replace(/["\\]/g, '\\$&')}"`, integer: (n) => `${n}i` };
    const nanosOf = (time) =>
      BigInt(Date.parse(time.replace(/\.\d+/, ''))) * 1_000_000n +
      BigInt((/\.(\d+)/.exec(time)?.[1] ?? '').padEnd(9, '0'));
    return {
      ...database,
      async dump() {
        const fields = await database.run('SHOW FIELD KEYS');
        return (await database.run('SELECT * FROM /./ GROUP BY *')).flatMap(({ name, tags = {}, columns, values }) => {
          const types = Object.fromEntries(fields.find((each) => each.name === name).values);
          const pairs = Object.entries(tags).flatMap(([key, tag]) => (tag ? `${escaped(key)}=${escaped(tag)}` : []));
          const field = (value, key) => `${escaped(key)}=${(spelled[types[key]] ?? String)(value)}`;
          return values.map(([time, ...row]) => {
            const set = row.flatMap((value, i) => (value === null ? [] : field(value, columns[i + 1])));
            return `${[escaped(name), ...pairs]} ${set} ${nanosOf(time)}`;
          });
        });
      },
      load: (lines) => database.write(lines),
    };
  },
};
