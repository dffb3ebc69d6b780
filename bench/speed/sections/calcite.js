import { startAdapter } from '../calcite/adapter.js';
import { reworded, translated } from '../calcite/dialect.js';
import { days } from '../data.js';
import { assertSameRows, heading, median, report, timed } from '../race.js';
import { withServer } from '../server.js';

export const stores = ['elasticsearch7'];

/** Calcite gets up to this many turns, for as long as a query has used less than this much time. */
const [TURNS, BUDGET_MS] = [21, 5000];

const JOIN = 'FROM requests JOIN hosts USING (host)';

function joins(turn) {
  return [
    { name: 'join: count by team', sql: `SELECT team, count(*) ${JOIN} GROUP BY team` },
    {
      name: "join: a team's failures by host",
      sql: `SELECT host, count(*) ${JOIN} WHERE team = 'team-3' AND status >= 500 GROUP BY host`,
    },
    {
      name: 'join: max by team in a day',
      sql: `SELECT team, max(latency) ${JOIN} WHERE ${days(7, 8, turn).sql} GROUP BY team`,
    },
  ];
}

function faultOf(ours, { rows, error }) {
  if (error) return `error: ${error.slice(0, 60)}`;
  try {
    assertSameRows(rows, ours);
  } catch ({ message }) {
    return `wrong answer: ${message}`;
  }
}

/** Both medians over the later half of the turns, or why Calcite's answer does not count. */
async function compare(queryAt, inDialect, session, adapter, store) {
  const times = [[], []];
  const started = performance.now();
  for (let turn = 0; turn < TURNS && performance.now() - started < BUDGET_MS; turn++) {
    const { sql } = queryAt(turn);
    await store.beforeTurn();
    const ours = await timed(() => session.rows(sql));
    await store.beforeTurn();
    const theirs = await timed(() => adapter.answer(inDialect(sql)));
    const fault = faultOf(ours.answer, theirs.answer);
    if (fault) return { fault };
    times[0].push(ours.ms);
    times[1].push(theirs.ms);
  }
  return { medians: times.map((all) => median(all.slice(all.length >> 1))) };
}

export async function run(store, name) {
  const adapter = await startAdapter(store.url);
  heading(`Against Calcite on ${name}: faster on each, and 10 × on time buckets and joins`, 'pgspan', 'Calcite');
  const queriesAt = (turn) => [...store.dashboard(turn), ...joins(turn)];
  const racing = async (server) => {
    const session = await server.connect();
    // Calcite is called wrong where it differs from pgspan, so pgspan is checked first. This also warms the store.
    for (let turn = 0; turn < TURNS; turn++) {
      for (const { sql, native } of queriesAt(turn)) {
        const rows = await session.rows(sql);
        if (native) assertSameRows(rows, await native());
      }
    }
    for (const [index, { name, sql }] of queriesAt(0).entries()) {
      const factor = /JOIN|date_trunc|epoch/.test(sql) ? 10 : 1;
      for (const [label, inDialect] of [
        [name, translated],
        [`${name}, reworded`, reworded],
      ]) {
        const { fault, medians } = await compare((turn) => queriesAt(turn)[index], inDialect, session, adapter, store);
        if (fault) console.log(`${'not timed'.padStart(41)}  ${label}: ${fault}`);
        else {
          report(label, medians, (ours, theirs) => factor * ours < theirs);
          break;
        }
      }
    }
  };
  await withServer(store, racing).finally(adapter.close);
}
