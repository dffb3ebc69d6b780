import { createInflux3Database, createInfluxDatabase } from '../../influxdb/database.js';
import { byName, reshaped } from '../dataset.js';

const TAGS = ['host', 'level', 'geo.city', 'region', 'city'];
const WIDER = { int2: 'int8', int4: 'int8', float4: 'float8' };
const FIELD_VALUES = {
  int8: (value) => `${value}i`,
  float8: (value) => value,
  bool: (value) => value,
  text: (value) => `"${value.replace(/["\\]/g, '\\$&')}"`,
};

const escaped = (text) => text.replace(/[,= ]/g, '\\$&');

function point({ name, columns }, row) {
  const present = Object.keys(columns).filter((column) => column !== 'time' && row[column] !== null);
  const tags = present.filter((column) => TAGS.includes(column)).map((tag) => `,${escaped(tag)}=${escaped(row[tag])}`);
  const fields = present
    .filter((column) => !TAGS.includes(column))
    .map((field) => `${escaped(field)}=${FIELD_VALUES[columns[field]](row[field])}`);
  // A time with microseconds also gets nanoseconds, which SQL does not show.
  const [, milliseconds, micros] = /^(.*\.\d{3})(\d*)Z$/.exec(row.time);
  const nanoseconds = BigInt(Date.parse(`${milliseconds}Z`)) * 1_000_000n + BigInt(micros && `${micros}789`);
  return `${name}${tags.join('')} ${fields} ${nanoseconds}`;
}

export const influxdb = (server) => ({
  name: server,
  kind: server === 'influxdb3' ? server : 'influxdb',
  lacks: {
    ...{ seen: 'one time a point', stamp: 'one time a point', due: 'one time a point' },
    ...{ price: 'no decimal type', addr: 'no address type', tags: 'no arrays', codes: 'no arrays', payload: 'no JSON' },
  },

  shape: (table) =>
    reshaped(table, {
      columns(all) {
        const rank = ([name]) => (name === 'time' ? 0 : TAGS.includes(name) ? 1 : 2);
        const sorted = all.sort((a, b) => rank(a) - rank(b) || byName(a, b));
        return sorted.map(([name, type]) => [name, WIDER[type] ?? type]);
      },
      row: (row, i) => ({
        ...row,
        // An empty tag is no tag.
        host: row.host || null,
        time: i > 20 && i % 7 === 0 ? row.time.replace('Z', '456Z') : row.time,
      }),
    }),

  async load(tables) {
    const database =
      server === 'influxdb3' ? createInflux3Database() : await createInfluxDatabase({ server, shardDays: 182 });
    await database.write(tables.flatMap((table) => table.rows.map((row) => point(table, row))));
    return { source: database.source, drop: database.close };
  },
});
