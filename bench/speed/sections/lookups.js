import { heading, race, report } from '../race.js';
import { withServer } from '../server.js';

const CLIENTS = 16;
const LOOKUPS = 4000;

export const stores = ['elasticsearch', 'postgres', 'mariadb'];

/** Lookups a second by each of two contenders. A contender opens a client, whose `rows` looks up one key. */
export async function raceLookups(contenders, rowCount) {
  const teams = await Promise.all(contenders.map((open) => Promise.all(Array.from({ length: CLIENTS }, open))));
  const allBy = (team) => async (turn) => {
    const rows = [];
    const work = async (client, first) => {
      for (let n = first; n < LOOKUPS; n += CLIENTS) {
        const id = ((turn * LOOKUPS + n) * 7919) % rowCount;
        for (const row of await client.rows(id)) rows.push([`key ${id}`, ...row]);
      }
    };
    await Promise.all(team.map(work));
    return rows;
  };
  try {
    return (await race(teams.map(allBy), { warmUps: 2, turns: 5 })).map((ms) => (1000 * LOOKUPS) / ms);
  } finally {
    await Promise.all(teams.flat().map((client) => client.close?.()));
  }
}

export const throughServer = (server, sql) => async () => {
  const session = await server.connect();
  return { rows: (id) => session.rows(sql, [id], 'lookup') };
};

export function run(store, name, { rows }) {
  heading(`Prepared lookups by key on ${name}, ${CLIENTS} clients: at least 0.8 × the native throughput`);
  return withServer(store, async (server) => {
    const rates = await raceLookups([throughServer(server, store.lookup.sql), store.lookup.connect], rows);
    report('lookups', rates, (ours, native) => ours >= 0.8 * native, '/s');
  });
}
