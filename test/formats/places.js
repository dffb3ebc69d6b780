import assert from 'node:assert/strict';
import { createInfluxDatabase } from '../influxdb/database.js';
import { httpUrl, SEARCH_STORES, storeUrl } from '../support/stores.js';
import { STORES } from '../writes/stores.js';
import { PREFIX } from './history.js';

const SEQUENCES = 'pgspan_sequences';

/** Each opens an empty place in a store, which it can `dump` to JSON and `load` from it without pgspan's help. */
export const PLACES = {
  async search() {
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
      for (const index of Object.keys(await get(`/${PREFIX}*/_alias`))) await send('DELETE', `/${index}`);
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
      source: { url: storeUrl(server), indices: [`${PREFIX}*`] },
      close,
      async dump() {
        const indices = {};
        for (const index of Object.keys(await get(`/${PREFIX}*/_alias`))) {
          const ids = (await get(`/${index}/_search`)).hits.hits.map(({ _id }) => _id);
          indices[index] = await dumpIndex(index, ids);
        }
        const columns = Object.values(indices).flatMap(({ mappings }) => mappings._meta.pgspan.columns);
        const sequences = columns.flatMap(({ sequence }) => sequence ?? []);
        return { ...indices, [SEQUENCES]: await dumpIndex(SEQUENCES, sequences) };
      },
      async load(indices) {
        for (const [index, { documents, ...definition }] of Object.entries(indices)) {
          await send('PUT', `/${index}`, JSON.stringify(definition), /already_exists.*pgspan_sequences/);
          for (const [id, source] of Object.entries(documents)) {
            await send('PUT', `/${index}/_doc/${encodeURIComponent(id)}?refresh=true`, source);
          }
        }
      },
    };
  },

  async mysql() {
    const place = await STORES.my(PREFIX, 'mariadb');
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
