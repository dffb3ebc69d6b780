import { heading, median, race, report } from '../race.js';
import { withServer } from '../server.js';

const [WARM_UPS, TURNS, BUDGET_MS] = [100, 31, 3000];

export const stores = ['elasticsearch', 'influxdb'];

export function run(store, name) {
  heading(`Dashboards on ${name}: at most 1.1 × the native time + 1 ms`);
  return withServer(store, async (server) => {
    const session = await server.connect();
    const turns = Array.from({ length: WARM_UPS + TURNS }, (_, turn) => store.dashboard(turn));
    const racePanel = (panel, first, count) =>
      race([(turn) => session.rows(turns[first + turn][panel].sql), (turn) => turns[first + turn][panel].native()], {
        turns: count,
        budgetMs: BUDGET_MS,
        before: store.beforeTurn,
      });
    // The store's compiler and Node's need to have seen every panel before any is timed.
    for (const panel of turns[0].keys()) await racePanel(panel, 0, WARM_UPS);
    const ratios = [];
    for (const [panel, { name }] of turns[0].entries()) {
      ratios.push(report(name, await racePanel(panel, WARM_UPS, TURNS), (ours, native) => ours <= 1.1 * native + 1));
    }
    console.log(`median ratio ${median(ratios).toFixed(2)}`);
  });
}
