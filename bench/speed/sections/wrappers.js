import { connect } from '../client.js';
import { days } from '../data.js';
import { heading, race, report } from '../race.js';
import { withServer } from '../server.js';
import { COLUMNS, LOOKUP } from '../stores/postgres.js';
import { raceExports } from './exports.js';
import { raceLookups, throughServer } from './lookups.js';

export const stores = ['postgres', 'mariadb'];

/** Each fetches 10,000 rows at a time, where its default is 100. */
const WRAPPERS = {
  postgres: {
    wrapper: 'postgres_fdw',
    server: "dbname 'postgres',",
    user: "user 'postgres'",
    table: "schema_name 'public'",
  },
  mariadb: { wrapper: 'mysql_fdw', server: '', user: "username 'root', password ''", table: "dbname 'bench'" },
};

const AGGREGATES = {
  'count of failures': () => 'SELECT count(*) FROM requests WHERE status >= 500',
  'sum by host': () => 'SELECT host, sum(bytes) FROM requests GROUP BY 1',
  'avg by level in a week': (turn) =>
    `SELECT level, avg(latency) FROM requests WHERE ${days(7, 14, turn).sql} GROUP BY 1`,
  'count by day': () => "SELECT date_trunc('day', time), count(*) FROM requests GROUP BY 1",
};

/** Makes a schema whose `requests` is the store's, and gives the URL of a session that looks there. */
async function wrap(host, store, name) {
  const { wrapper, server, user, table } = WRAPPERS[name];
  const { hostname, port } = new URL(store.url);
  await host.session.rows(`
    DROP EXTENSION IF EXISTS ${wrapper} CASCADE; CREATE EXTENSION ${wrapper}; CREATE SCHEMA IF NOT EXISTS ${wrapper};
    CREATE SERVER ${name} FOREIGN DATA WRAPPER ${wrapper} OPTIONS (${server} host '${hostname}', port '${port}', fetch_size '10000');
    CREATE USER MAPPING FOR CURRENT_USER SERVER ${name} OPTIONS (${user});
    CREATE FOREIGN TABLE ${wrapper}.requests (${name === 'mariadb' ? COLUMNS.replace('timestamptz', 'timestamp') : COLUMNS})
      SERVER ${name} OPTIONS (${table})`);
  return `${host.url}?options=-csearch_path%3D${wrapper}`;
}

/** The wrappers run in Debian's PostgreSQL, for which mysql_fdw is packaged. */
export async function run(store, name, all) {
  const url = await wrap(await all.opened('postgres15'), store, name);
  heading(`Against ${WRAPPERS[name].wrapper}: faster on each`, 'pgspan', WRAPPERS[name].wrapper);
  const isFaster = (ours, theirs) => ours < theirs;
  const throughWrapper = async () => {
    const { rows, close } = await connect(url);
    return { rows: (id) => rows(LOOKUP, [id], 'lookup'), close };
  };
  await withServer(store, async (server) => {
    const rates = await raceLookups([throughServer(server, LOOKUP), throughWrapper], all.rows);
    report('prepared lookups by key', rates, (ours, theirs) => ours > theirs, '/s');
    const sessions = [await server.connect(), await connect(url)];
    for (const [what, sqlAt] of Object.entries(AGGREGATES)) {
      const contenders = sessions.map((session) => (turn) => session.rows(sqlAt(turn)));
      report(what, await race(contenders, { warmUps: 1, turns: 5 }), isFaster);
    }
    const exporters = sessions.map((session) => () => session.count('SELECT * FROM requests'));
    report(`export of ${all.rows} rows`, await raceExports(exporters, all.rows), isFaster);
    await sessions[1].close();
  });
}
