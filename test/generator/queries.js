import pg from 'pg';
import { seeded } from '../support/random.js';
import { constants, quote, ZONES } from './constants.js';
import { groupings } from './groupings.js';
import { parents } from './parents.js';
import { predicates } from './predicates.js';
import { relations } from './relations.js';

const FAMILIES = [
  [/\[\]$/, 'array'],
  [/^(int|float|numeric)/, 'number'],
  [/^timestamp/, 'time'],
  [/^jsonb/, 'json'],
];

/** Real queries name these more often than the rest. */
const POPULAR = ['time', 'time', 'host', 'level'];

function describeColumns(table) {
  return [...Object.keys(table.columns).filter((name) => !name.startsWith('_')), ...POPULAR].map((name) => {
    const type = table.columns[name];
    const family = FAMILIES.find(([pattern]) => pattern.test(type))?.[1] ?? type;
    return { name, type, family, sql: /^\w+$/.test(name) ? name : pg.escapeIdentifier(name) };
  });
}

/** An endless, seeded stream of `{ shape, sql, params, zone }` over the dataset's `events`. Each has one right answer. */
export function* queries(shown, seed) {
  const table = { ...shown, name: shown.parent ? pg.escapeIdentifier(shown.name) : shown.name };
  const random = seeded(seed);
  const { chance, integer, pick, several } = random;
  const columns = describeColumns(table);

  let params;
  const bind = (text) => (params && chance(0.5) ? `$${params.push(text)}` : quote(text));
  const predicate = predicates(random, columns, constants(random, bind));
  const { key, measure, exactMeasure } = groupings(random, columns, predicate);

  const from = (filtered) => `FROM ${table.name}${chance(filtered) ? ` WHERE ${predicate(pick([0, 1, 1, 2]))}` : ''}`;
  const directed = (sql) => sql + pick(['', ' DESC']) + pick(['', '', ' NULLS FIRST', ' NULLS LAST']);
  const limit = () => ` LIMIT ${integer(1, 40)}${chance(0.3) ? ` OFFSET ${integer(0, 10)}` : ''}`;
  const positions = (list) => list.map((_, i) => String(i + 1));
  const someColumns = () => ['id', ...several(0, 2, () => pick(columns).sql)].join(', ');

  const SHAPES = {
    filter: () => `SELECT ${someColumns()} ${from(1)}`,

    ordering() {
      if (chance(0.25)) {
        // Rows that tie are equal here, so the order needs no last key. Floats are left out, as 0 ties with -0.
        const { sql } = pick(columns.filter(({ type }) => !type.startsWith('float')));
        return `SELECT ${sql} ${from(0.5)} ORDER BY ${directed(sql)}${limit()}`;
      }
      const sortKey = () => (chance(0.05) ? 'extract(epoch FROM time) * 1000' : pick(columns).sql);
      const order = [...several(0, 2, sortKey), 'id'].map(directed).join(', ');
      return `SELECT ${someColumns()} ${from(0.6)} ORDER BY ${order}${chance(0.85) ? limit() : ''}`;
    },

    ranking() {
      const [by, grouped] = [exactMeasure(), pick(columns).sql];
      const groups = `SELECT ${[grouped, by, ...several(0, 2, measure)].join(', ')} ${from(0.4)} GROUP BY 1`;
      if (chance(0.3)) return `${groups} HAVING ${by} ${pick(['>', '>=', '<', '<='])} ${pick([1, 2, 2.5, 30, 400])}`;
      return `${groups} ORDER BY ${[...(chance(0.85) ? ['2'] : []), '1'].map(directed).join(', ')} LIMIT ${integer(1, 8)}`;
    },

    firstRows() {
      const keys = several(1, pick([1, 1, 2]), () => pick(columns.filter(({ type }) => !type.startsWith('float'))).sql);
      // Rows that tie on the time are equal in what is shown of them.
      const isByTime = chance(0.5);
      const order = (isByTime ? ['time'] : [...several(0, 2, () => pick(columns).sql), 'id']).map(directed).join(', ');
      const shown = `${keys.map((sql, n) => `${sql} AS k${n}`).join(', ')}, ${isByTime ? 'time' : someColumns()}`;
      return pick([
        () => `SELECT DISTINCT ON (${keys}) ${shown} ${from(0.4)} ORDER BY ${keys}, ${order}`,
        () =>
          `SELECT * FROM (SELECT ${shown}, row_number() OVER (PARTITION BY ${keys} ORDER BY ${order}) AS n ${from(0.4)}) t WHERE n ${pick(['<=', '<', '='])} ${integer(1, 4)}`,
        () =>
          `SELECT t.* FROM (SELECT DISTINCT ${keys[0]} AS k FROM ${table.name}) o, LATERAL (SELECT ${shown} FROM ${table.name} WHERE ${keys[0]} = o.k ORDER BY ${isByTime && keys.length > 1 ? `${order}, id` : order} LIMIT 2) t`,
      ])();
    },

    elements() {
      const lists = columns.filter(({ family }) => family === 'array');
      if (lists.length === 0) return SHAPES.ranking();
      const [list, keys] = [pick(lists).sql, several(0, 1, key)];
      const measures = [...several(1, 2, measure), ...(chance(0.3) ? ['count(DISTINCT e)'] : [])];
      const element = pick([['e'], ['e'], ['length(e::text)'], []]);
      const groups = [...element, ...keys];
      const filtered = chance(0.4) ? ` WHERE ${predicate(1)}` : '';
      const rows = chance(0.5)
        ? `${table.name}, unnest(${list}) e${filtered}`
        : `(SELECT *, unnest(${list}) AS e FROM ${table.name}${filtered}) t${pick(['', " WHERE e::text > '3'"])}`;
      return `SELECT ${[...groups, ...measures].join(', ')} FROM ${rows}${groups.length > 0 ? ` GROUP BY ${positions(groups)}` : ''}`;
    },

    total: () => `SELECT ${several(1, 3, measure).join(', ')} ${from(0.7)}`,

    grouping() {
      const keys = several(1, pick([1, 2, 3]), key);
      const grouped = chance(0.1)
        ? `SELECT DISTINCT ${keys.join(', ')} ${from(0.5)}`
        : `SELECT ${[...keys, ...several(1, 3, measure)].join(', ')} ${from(0.5)} GROUP BY ${positions(keys)}`;
      const isDistinct = grouped.startsWith('SELECT DISTINCT');
      const having =
        !isDistinct && chance(0.15) ? ` HAVING ${exactMeasure()} ${pick(['>', '<='])} ${integer(0, 9)}` : '';
      if (chance(0.6)) return grouped + having;
      const order = [...(!isDistinct && chance(0.4) ? [exactMeasure()] : []), ...positions(keys)].map(directed);
      return `${grouped}${having} ORDER BY ${order.join(', ')}${chance(0.6) ? limit() : ''}`;
    },
  };

  // A relation makes conditions that it does not go on to use, which would leave gaps among the parameters.
  const COMPOUND = relations(random, table, columns, constants(random, quote));

  const OF_PARENTS = table.parent && parents(random, table, predicates(random, columns, constants(random, quote)));

  for (;;) {
    if (OF_PARENTS && chance(0.25)) {
      yield { shape: 'parents', sql: OF_PARENTS(), params: [] };
      continue;
    }
    params = chance(0.2) ? [] : undefined;
    const isCompound = chance(0.35);
    const shape = pick(
      isCompound
        ? Object.keys(COMPOUND)
        : ['filter', 'filter', 'ordering', 'total', 'grouping', 'grouping', 'ranking', 'firstRows', 'elements'],
    );
    const sql = (isCompound ? COMPOUND : SHAPES)[shape]();
    yield { shape, sql, params: params ?? [], zone: chance(0.4) ? pick(ZONES) : undefined };
  }
}
