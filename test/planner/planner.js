import { evaluateConstants } from '#pgspan/exec/evaluate.js';
import { Executor } from '#pgspan/exec/executor.js';
import { startPglite } from '#pgspan/pglite/engine.js';
import { foldConstants } from '#pgspan/planner/fold-constants.js';
import { parse } from '#pgspan/planner/parse.js';
import { storeAbilities } from '#pgspan/pushdown/split.js';

const table = (name, types, primaryKey) => ({
  name,
  primaryKey,
  columns: Object.entries(types).map(([column, type]) => ({
    name: column,
    type,
    notNull: primaryKey?.includes(column),
  })),
});

const accept = () => ({ kind: 'exact', query: {} });
const translator = { scan: () => ({}), filter: accept, aggregate: accept, explain: () => [] };

/** Rules never read rows, so these sources have only tables. `search` filters and groups; `columns` does so without arithmetic; `sql` takes any subtree. */
const SOURCES = {
  search: {
    translator,
    discover: async () => [
      table(
        'orders',
        { id: 'int4', customer: 'int4', total: 'int8', weight: 'float4', paid: 'bool', at: 'timestamptz' },
        ['id'],
      ),
      table('returns', { customer: 'int4', total: 'int8' }),
    ],
  },
  columns: {
    translator: {
      ...translator,
      aggregate: (_, { keys, measures }) =>
        [...keys.map(({ expr }) => expr), ...measures.flatMap(({ args }) => args)].every((expr) =>
          ['column', 'cast'].includes(expr.kind),
        )
          ? accept()
          : { kind: 'declined', reason: 'it does no arithmetic' },
    },
    discover: async () => [table('plain', { customer: 'int4', total: 'int8', weight: 'float4', paid: 'bool' })],
  },
  sql: {
    translator: { ...translator, subtree: accept },
    discover: async () => [
      table('customers', { id: 'int4', name: 'text', region: 'int4' }, ['id']),
      table('regions', { id: 'int4', title: 'text' }, ['id']),
    ],
  },
};

/** Gives `bind(sql, timeZone)`: the query's plan with its constants folded, and the context for rules. */
export async function startPlanner() {
  const executor = await Executor.start({ sources: new Map(Object.entries(SOURCES)) }, startPglite);

  async function bind(sql, timeZone = 'UTC') {
    const session = {
      user: 'tester',
      settings: new Map(Object.entries({ search_path: 'search, columns, sql', timezone: timeZone })),
      transactionStart: 0,
      signal: new AbortController().signal,
      catalog: executor.catalog.snapshot,
    };
    const [statement] = await parse(sql);
    const { bound } = await executor.prepare(statement, [], session);
    const stores = storeAbilities({ timeZone, pushdown: true, translatorOf: (name) => SOURCES[name].translator });
    const fold = (plan) => foldConstants(plan, timeZone, (exprs) => evaluateConstants(exprs, executor.engine, session));
    return { plan: await fold(bound.plan), fold, context: { timeZone, stores } };
  }
  return { bind, close: () => executor.close() };
}
