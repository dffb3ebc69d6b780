import { predicates } from './predicates.js';

/** Floats are left out: 0 equals -0, so which of them stands for a group, or comes first, is open. */
const EXACT = ['id', 'person', 'status', 'retries', 'bytes', 'host', 'level', 'label', 'message', 'ok', 'time', 'due'];
const CONSTANTS = { number: ['7', '0', '-1'], text: ["'a'::text", "'info'::text"], bool: ['true', 'false'] };

/**
 * Makes FROM items of any depth, and the queries that read them: joins, set operations, windows, correlated
 * subqueries and grouping sets. A relation is `{ from, columns }`. Its first column is an integer with few rows for
 * each value, so that joins on it stay small.
 */
export function relations(random, table, tableColumns, constant) {
  const { chance, integer, pick, several } = random;
  const stored = tableColumns.filter(({ name }) => EXACT.includes(name));
  let aliases = 0;

  const sqlOf = (columns) => columns.map(({ sql }) => sql).join(', ');
  const condition = (columns, depth = pick([0, 0, 1])) => predicates(random, columns, constant)(depth);
  const where = (columns, probability) => (chance(probability) ? ` WHERE ${condition(columns)}` : '');
  const ofFamily = (columns, family) => pick(columns.filter((column) => column.family === family));
  const directed = (sql) => sql + pick(['', ' DESC']) + pick(['', '', ' NULLS FIRST', ' NULLS LAST']);

  /** A computed column. Its `name` is that of a stored one, whose values the constants beside it are drawn from. */
  const number = (sql) => ({ name: 'person', family: 'number', type: 'int8', sql });
  const bool = (sql) => ({ name: 'ok', family: 'bool', type: 'bool', sql });

  /** Most of these are not NULL where their operand is, which is what an outer join must undo. */
  function expression(columns, like = pick(columns)) {
    const column = ofFamily(columns, like.family) ?? columns[0];
    const constants = CONSTANTS[column.family];
    if (!constants || chance(0.4)) return column;
    const spellings = [
      () => pick(constants),
      () => pick(constants),
      () => `coalesce(${column.sql}, ${pick(constants)})`,
      () => `CASE WHEN ${condition(columns, 0)} THEN ${column.sql} ELSE ${pick(constants)} END`,
      () => (column.family === 'bool' ? `(${pick(columns).sql} IS NULL)` : `nullif(${column.sql}, ${pick(constants)})`),
    ];
    return { ...column, sql: pick(spellings)() };
  }

  const aggregate = (columns) =>
    pick([
      () => 'count(*)',
      () => `count(${pick(columns).sql})`,
      () => `${pick(['sum', 'sum', 'min', 'max'])}(${ofFamily(columns, 'number').sql})`,
    ])();

  const partition = (columns) => (chance(0.5) ? `PARTITION BY ${pick(columns).sql} ` : '');

  /** A window function that gives rows which tie the same value. */
  function overPeers(columns) {
    const order = `${partition(columns)}ORDER BY ${directed(pick(columns).sql)}`;
    return pick([
      () => `${aggregate(columns)} OVER (${partition(columns).trim()})`,
      () => `${aggregate(columns)} OVER (${order})`,
      () => `${aggregate(columns)} OVER (${order})`,
      () => `${pick(['rank', 'dense_rank'])}() OVER (${order})`,
    ])();
  }

  /** One that tells such rows apart. They are equal in all that is shown, so the answer is still one multiset. */
  function overRows(shown) {
    const order = `${partition(shown)}ORDER BY ${shown.map(({ sql }) => directed(sql)).join(', ')}`;
    const frame = `ROWS BETWEEN ${pick(['UNBOUNDED', '1', '3'])} PRECEDING AND ${pick(['CURRENT ROW', '2 FOLLOWING'])}`;
    return pick([
      () => `${aggregate(shown)} OVER (${order} ${frame})`,
      () => `row_number() OVER (${order})`,
      () => `${pick(['lag', 'lead'])}(${shown[0].sql}) OVER (${order})`,
    ])();
  }

  function correlation(outer, inner) {
    const column = pick(inner.filter(({ family }) => outer.some((other) => other.family === family)));
    const test = `${column.sql} ${pick(['=', '=', '=', '<', '>=', '<>'])} ${ofFamily(outer, column.family).sql}`;
    return chance(0.3) ? `${test} ${pick(['AND', 'AND', 'OR'])} ${condition([...inner, ...outer], 0)}` : test;
  }

  /** A subquery that reads `outer`, as a condition or as a number. */
  function correlated(outer, family = pick(['bool', 'number'])) {
    const { from, columns } = relation(pick([0, 0, 1]));
    const rows = `FROM ${from} WHERE ${correlation(outer, columns)}`;
    const [own, other] = [columns, outer].map((side) => ofFamily(side, 'number').sql);
    const scalar = () =>
      chance(0.7)
        ? `(SELECT ${aggregate(columns)} ${rows})`
        : `(SELECT ${own} ${rows} ORDER BY ${directed('1')} LIMIT 1)`;
    if (family === 'number') return number(scalar());
    const tests = [
      () => `${pick(['', 'NOT '])}EXISTS (SELECT 1 ${rows})`,
      () => `${pick(['', 'NOT '])}EXISTS (SELECT 1 ${rows})`,
      () => `${other} ${pick(['IN', 'NOT IN', '> ALL', '<= ANY'])} (SELECT ${own} ${rows})`,
      () => `${other} ${pick(['IN', 'NOT IN'])} (SELECT ${own} FROM ${from}${where(columns, 0.7)})`,
      () => `${other} ${pick(['<', '=', '>='])} ${scalar()}`,
    ];
    return bool(`(${pick(tests)()})`);
  }

  const select = (items, rest) => ({
    items,
    sql: `SELECT ${items.map(({ sql }, index) => `${sql} AS c${index}`).join(', ')} FROM ${rest}`,
  });
  const someOf = (columns) => [columns[0], ...several(1, 3, () => expression(columns))];
  /** Constants cannot stand in GROUP BY or ORDER BY, so these are plain columns. */
  const plainOf = (columns) => [...new Set([columns[0], ...several(1, 2, () => pick(columns))])];

  /** Each gives `{ sql, items }` for a query over a relation. */
  const QUERIES = {
    projection: ({ from, columns }) => select(someOf(columns), from + where(columns, 0.6)),

    top({ from, columns }) {
      const items = someOf(columns);
      const order = items.map((_, index) => directed(String(index + 1))).toReversed();
      return select(items, `${from}${where(columns, 0.3)} ORDER BY ${order.join(', ')} LIMIT ${integer(1, 60)}`);
    },

    groups({ from, columns }) {
      const keys = plainOf(columns).slice(0, 2);
      const items = [...keys, ...several(1, 2, () => number(aggregate(columns))), expression(keys)];
      return select(items, `${from}${where(columns, 0.3)} GROUP BY ${sqlOf(keys)}`);
    },

    window({ from, columns }) {
      const shown = plainOf(columns);
      const calls = chance(0.6)
        ? several(1, 2, () => overPeers(columns))
        : [overRows(shown), ...several(0, 1, () => overPeers(shown))];
      return select([...shown, ...calls.map(number)], from + where(columns, 0.3));
    },

    correlated({ from, columns }) {
      if (chance(0.35)) return select([...someOf(columns), correlated(columns)], from + where(columns, 0.3));
      const rest = chance(0.3) ? ` ${pick(['AND', 'OR'])} ${condition(columns, 0)}` : '';
      return select(someOf(columns), `${from} WHERE ${correlated(columns, 'bool').sql}${rest}`);
    },

    setOperation({ from, columns }) {
      const sides = [{ from, columns }, ...several(1, pick([1, 1, 2]), () => relation(0))];
      const shape = someOf(columns).filter(({ family }) =>
        sides.every((side) => side.columns.some((column) => column.family === family)),
      );
      const [first, ...others] = sides.map((side) => {
        const items = shape.map((like, index) => (index === 0 ? side.columns[0] : expression(side.columns, like)));
        return select(items, side.from + where(side.columns, 0.6)).sql;
      });
      const operator = () => pick(['UNION', 'UNION', 'INTERSECT', 'EXCEPT']) + pick(['', ' ALL']);
      return { items: shape, sql: [first, ...others.map((side) => `${operator()} ${side}`)].join(' ') };
    },

    groupingSets({ from, columns }) {
      const keys = plainOf(columns).toReversed();
      const [[first, ...rest], all] = [keys, sqlOf(keys)];
      const clause = pick([
        `ROLLUP (${all})`,
        `CUBE (${all})`,
        `${first.sql}, ROLLUP (${sqlOf(rest) || all})`,
        `GROUPING SETS ((${all}), (${first.sql}), ${pick(['()', `(${first.sql})`])})`,
      ]);
      const items = [...keys.toReversed(), number(aggregate(columns)), number(`grouping(${all})`)];
      const having = chance(0.2) ? ` HAVING ${chance(0.5) ? condition(keys, 0) : `count(*) > ${integer(0, 3)}`}` : '';
      return select(items, `${from}${where(columns, 0.3)} GROUP BY ${clause}${having}`);
    },
  };
  const SUBQUERIES = ['projection', 'projection', 'projection', ...Object.keys(QUERIES)];

  function storedTable() {
    const alias = `t${++aliases}`;
    const keyName = chance(0.8) ? 'id' : 'person';
    const key = stored.find(({ name }) => name === keyName);
    const columns = [key, ...stored].map((column) => ({ ...column, sql: `${alias}.${column.sql}` }));
    return { from: `${table.name} ${alias}`, columns };
  }

  function subquery(depth) {
    const { sql, items } = QUERIES[pick(SUBQUERIES)](relation(depth - 1));
    const alias = `t${++aliases}`;
    return { from: `(${sql}) ${alias}`, columns: items.map((item, n) => ({ ...item, sql: `${alias}.c${n}` })) };
  }

  function join(depth) {
    const [left, right] = [relation(depth - 1), chance(0.8) ? subquery(pick([1, 1, depth])) : storedTable()];
    const type = pick(['LEFT', 'LEFT', 'LEFT', 'RIGHT', 'FULL', 'INNER']);
    const columns = [...left.columns, ...right.columns];
    const further = chance(0.3) ? ` AND ${condition(columns, 0)}` : '';
    const on = `${left.columns[0].sql} = ${right.columns[0].sql}${further}`;
    // The right side is what a join pads, so it is read as often as the left, however narrow it is.
    const favoured = Array.from(left.columns, () => pick(right.columns));
    return { from: `${left.from} ${type} JOIN ${right.from} ON ${on}`, columns: [...columns, ...favoured] };
  }

  function relation(depth) {
    if (depth <= 0) return storedTable();
    return chance(0.6) ? join(depth) : subquery(depth);
  }

  /** A whole statement, whose outermost query is of this kind. */
  const statement = (kind) => () => {
    aliases = 0;
    return QUERIES[kind](relation(kind === 'projection' ? pick([1, 1, 2]) : pick([0, 1, 1, 1]))).sql;
  };
  return Object.fromEntries(Object.keys(QUERIES).map((kind) => [kind, statement(kind)]));
}
