/**
 * Statements that read and write rows. None has a result that depends on the order in which it meets them: one that may
 * meet several sets a column of a key only to a constant, and draws from a sequence only in an order that it states.
 * Each gives `{ sql, isSingle }`, where `isSingle` says that it writes one row at most.
 */
import { maybe, some, words } from './choices.js';
import { foreignKeysOf, isCounted, isInKey, keysOf, relativesOf } from './model.js';
import { badConstant, constant, familyOf, filter, isNumber, isText, listOf, literal, quoted } from './values.js';

const nameOf = (column) => quoted(column.name);
const returning = (random) => maybe(random, 0.4, 'RETURNING *');
const isAssignable = (column) => column.identity !== 'a';
/** Among several arbiters PostgreSQL meets a deferrable one, and fails, only if no older one has found a conflict. */
const hasDeferrableKey = (table) => keysOf(table).some(({ isDeferrable }) => isDeferrable);

/** Values for a new row by column, most of which have a parent. With `twin`, most are those of that row. */
function newValues(context, table, twin) {
  const { random, model } = context;
  const values = {};
  for (const column of table.columns)
    values[column.name] = random.chance(column.notNull ? 0.02 : 0.15) ? 'NULL' : constant(context, column);
  for (const { columns, parent, parentColumns } of foreignKeysOf(table)) {
    const row = random.pick(model.tables.find(({ name }) => name === parent).rows);
    if (random.chance(0.85))
      for (const [at, name] of columns.entries()) values[name] = literal(row?.[parentColumns[at]]);
  }
  for (const [name, value] of Object.entries(twin ?? {})) if (random.chance(0.6)) values[name] = literal(value);
  return values;
}

function insertion(context, table, count, twin) {
  const { random } = context;
  const isGiven = (column) => random.chance(isCounted(column) ? 0.3 : column.notNull && !column.default ? 0.98 : 0.85);
  const columns = table.columns.filter(isGiven);
  if (columns.length === 0) return `INSERT INTO ${table.name} AS t DEFAULT VALUES`;
  const rows = Array.from({ length: count }, (_, at) => {
    const values = newValues(context, table, at === 0 ? twin : undefined);
    const texts = columns.map(({ name }) => (random.chance(0.04) ? 'DEFAULT' : values[name]));
    if (count === 1 && !hasDeferrableKey(table) && random.chance(0.04))
      texts[texts.length - 1] = badConstant(columns.at(-1));
    return `(${texts.join(', ')})`;
  });
  const overriding = !columns.every(isAssignable) && maybe(random, 0.8, 'OVERRIDING SYSTEM VALUE');
  return words(
    `INSERT INTO ${table.name} AS t (${columns.map(nameOf).join(', ')})`,
    overriding,
    'VALUES',
    rows.join(', '),
  );
}

function insert(context, table) {
  const { random } = context;
  const count = random.pick([1, 1, 2, 3]);
  const twin = random.chance(0.15) ? random.pick(table.rows) : undefined;
  return { sql: words(insertion(context, table, count, twin), returning(random)), isSingle: count === 1 };
}

function upsert(context, table) {
  const { random } = context;
  const inferred = [
    ...keysOf(table).map(({ columns }) => `(${listOf(columns)})`),
    ...table.indexes
      .filter(({ isUnique }) => isUnique)
      .map(({ keys, predicate }) => words(`(${keys.join(', ')})`, predicate && `WHERE ${predicate}`)),
  ];
  const named = keysOf(table).map(({ name }) => `ON CONSTRAINT ${quoted(name)}`);
  const mustName = hasDeferrableKey(table);
  const target = random.pick(mustName ? named : [...named, ...inferred]);
  const count = random.pick([1, 1, 2]);
  const column = random.pick(table.columns.filter((c) => isAssignable(c) && (count === 1 || !isInKey(table, c))));
  const name = column && nameOf(column);
  const action =
    target && column && random.chance(0.6)
      ? words(target, `DO UPDATE SET ${name} = excluded.${name}`, maybe(random, 0.25, `WHERE t.${name} IS NOT NULL`))
      : words(maybe(random, mustName ? 1 : 0.5, target), 'DO NOTHING');
  const head = insertion(context, table, count, random.pick(table.rows));
  return { sql: words(head, 'ON CONFLICT', action, returning(random)), isSingle: count === 1 };
}

function updating(context, table) {
  const { random } = context;
  const column = random.pick(table.columns);
  const name = nameOf(column);
  const values = random.several(2, 2, () => newValues(context, table)[column.name]);
  if (!isCounted(column) && random.chance(0.3)) values.push('DEFAULT');
  if (!isInKey(table, column) && isNumber(column)) values.push(`${name} + 1`);
  if (!isInKey(table, column) && isText(column)) values.push(`upper(${name})`);
  const where = maybe(random, 0.9, `WHERE ${filter(context, table)}`);
  return words(`UPDATE ${table.name} SET ${name} = ${random.pick(values)}`, where);
}

const deleting = (context, table) => `DELETE FROM ${table.name} WHERE ${filter(context, table)}`;
const update = (context, table) => ({ sql: words(updating(context, table), returning(context.random)) });
const remove = (context, table) => ({ sql: words(deleting(context, table), returning(context.random)) });

/** It inserts or deletes, never both, since the one could free a key for the other. */
function merge(context, table) {
  const { random } = context;
  const columns = table.columns.filter(isAssignable);
  if (columns.length === 0 || table.columns.some((column) => !isAssignable(column))) return undefined;
  const on = nameOf(columns[0]);
  const rows = random.several(1, 3, () => newValues(context, table, random.pick(table.rows)));
  const distinct = [...new Map(rows.map((row) => [row[columns[0].name], row])).values()];
  const texts = distinct.map((row) => `(${columns.map(({ name, type }) => `${row[name]}::${type}`).join(', ')})`);
  const names = columns.map(nameOf);
  const free = random.pick(columns.filter((column) => !isInKey(table, column)));
  const inserts = random.chance(0.65);
  const sql = words(
    `MERGE INTO ${table.name} t USING (VALUES ${texts.join(', ')}) s (${names.join(', ')}) ON t.${on} = s.${on}`,
    !inserts && `WHEN MATCHED AND s.${nameOf(random.pick(columns))} IS NOT NULL THEN DELETE`,
    free ? `WHEN MATCHED THEN UPDATE SET ${nameOf(free)} = s.${nameOf(free)}` : 'WHEN MATCHED THEN DO NOTHING',
    inserts &&
      `WHEN NOT MATCHED THEN INSERT (${names.join(', ')}) VALUES (${names.map((name) => `s.${name}`).join(', ')})`,
    !inserts && maybe(random, 0.2, `WHEN NOT MATCHED BY SOURCE AND ${filter(context, table)} THEN DELETE`),
    maybe(random, 0.3, 'RETURNING merge_action(), t.*'),
  );
  return { sql };
}

/** An INSERT of what `from` has, which is a table's name or `w`. */
function copying({ random }, target, table, from) {
  const pairs = target.columns.filter(isAssignable).flatMap((column) => {
    const given = random.pick(table.columns.filter((other) => familyOf(other) === familyOf(column)));
    return given && !isCounted(column) ? [[nameOf(column), nameOf(given)]] : [];
  });
  if (pairs.length === 0) return undefined;
  const [into, picked] = [0, 1].map((side) => pairs.map((pair) => pair[side]).join(', '));
  const order = pairs.map((_, at) => at + 1).join(', ');
  return `INSERT INTO ${target.name} (${into}) SELECT * FROM (SELECT ${picked} FROM ${from} ORDER BY ${order} LIMIT 3) s`;
}

function insertQuery(context, table) {
  const { random, model } = context;
  const target = random.pick(model.tables);
  const sql = copying(context, target, table, table.name);
  return sql && { sql: words(sql, !hasDeferrableKey(target) && maybe(random, 0.5, 'ON CONFLICT DO NOTHING')) };
}

function writeInWith(context, table) {
  const { random, model } = context;
  const write = random.pick([updating, deleting, () => insertion(context, table, 2)])(context, table);
  const relatives = relativesOf(model, table.name);
  const target = random.pick(model.tables.filter(({ name }) => !relatives.has(name)));
  const main = random.pick([
    'SELECT * FROM w',
    `SELECT (SELECT count(*) FROM w) AS written, count(*) AS before FROM ${table.name}`,
    'SELECT 1 AS one',
    target && !table.columns.some(isCounted) && copying(context, target, table, 'w'),
  ]);
  return main && { sql: `WITH w AS (${write} RETURNING *) ${main}` };
}

function lock(context, table) {
  const { random } = context;
  if (random.chance(0.2))
    return { sql: `LOCK TABLE ${table.name} IN ${random.pick(['SHARE', 'ACCESS EXCLUSIVE'])} MODE` };
  const strength = random.pick(['UPDATE', 'UPDATE', 'NO KEY UPDATE', 'SHARE', 'KEY SHARE']);
  const waiting = maybe(random, 0.3, random.pick(['NOWAIT', 'SKIP LOCKED']));
  return { sql: words(`SELECT * FROM ${table.name} WHERE ${filter(context, table)} FOR ${strength}`, waiting) };
}

function read(context) {
  const { random, model } = context;
  const from = random.pick([...model.tables, ...model.views, ...model.materialized]);
  const columns = some(random, from.columns, 2).map(nameOf).join(', ');
  const first = `SELECT ${columns} FROM ${from.name} ORDER BY ${columns} LIMIT 2`;
  return { sql: random.chance(0.3) ? first : `SELECT * FROM ${from.name} WHERE ${filter(context, from)}` };
}

/** `currval` comes only after a `nextval`, because a statement that was tried and dropped leaves it changed. */
function count({ random, model }, table) {
  const sequence = random.pick(model.sequences);
  if (!sequence) return undefined;
  const name = `'${sequence.name}'`;
  const column = table.columns.find(isCounted) ?? table.columns[0];
  const calls = [
    `nextval(${name})`,
    `nextval(${name}), currval(${name}), lastval()`,
    `nextval(${name}) FROM generate_series(1, 3)`,
    `setval(${name}, ${random.integer(1, 90)}${random.pick(['', ', true', ', false'])})`,
    `setval(pg_get_serial_sequence('${table.name}', '${column.name}'), count(*) + 41) FROM ${table.name}`,
  ];
  return { sql: `SELECT ${random.pick(calls)}` };
}

const MOST_ROWS = 12;

const onTable = (make) => (context) => {
  const table = context.random.pick(context.model.tables);
  return table && (make === insert && table.rows.length > MOST_ROWS ? remove : make)(context, table);
};

export const ROW_STATEMENTS = [
  [34, insert],
  [12, upsert],
  [17, update],
  [8, remove],
  [7, merge],
  [2, insertQuery],
  [6, writeInWith],
  [4, lock],
  [5, read],
  [5, count],
].map(([weight, make]) => [weight, onTable(make)]);
