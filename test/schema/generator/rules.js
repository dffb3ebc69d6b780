/** Constraints and indexes. */
import { maybe, some, words } from './choices.js';
import { foreignKeysOf, isCounted, keysOf, relativesOf } from './model.js';
import { familyOf, isNumber, isText, listOf, quoted, rule } from './values.js';

const ACTIONS = ['NO ACTION', 'RESTRICT', 'CASCADE', 'CASCADE', 'SET NULL', 'SET DEFAULT'];
export const DEFERRALS = ['DEFERRABLE', 'DEFERRABLE INITIALLY DEFERRED', 'DEFERRABLE INITIALLY DEFERRED'];

export const ruleName = (random) => `x_rule${random.integer(1, 30)}`;
const named = (random) => maybe(random, 0.5, `CONSTRAINT ${ruleName(random)}`);
const namesOf = (columns) => listOf(columns.map(({ name }) => name));

/** The rows may have a NULL or a duplicate in it, but not both. */
export function primaryKey({ random }, { columns, rows = [] }) {
  const key = some(random, columns.slice(0, 2), 2);
  const values = rows.map((row) => key.map(({ name }) => row[name]));
  const hasDuplicate = new Set(values.map((value) => JSON.stringify(value))).size < values.length;
  if (hasDuplicate && values.flat().includes(null)) return undefined;
  return words(named(random), `PRIMARY KEY (${namesOf(key)})`);
}

export function unique({ random }, table) {
  const columns = `(${namesOf(some(random, table.columns, 2))})`;
  const deferral = maybe(random, 0.25, random.pick(DEFERRALS));
  return words(named(random), 'UNIQUE', maybe(random, 0.15, 'NULLS NOT DISTINCT'), columns, deferral);
}

export function check(context, table) {
  return words(named(context.random), `CHECK (${rule(context, table.columns)})`);
}

/**
 * Two foreign keys never lead from one row to the same other row, because PostgreSQL would then act in the order of
 * their OIDs. Nor does one have a column that counts, which SET DEFAULT would fill in the order of the heap.
 */
export function foreignKey({ random, model }, table) {
  const own = foreignKeysOf(table);
  if (own.some(({ parent }) => parent === table.name)) return undefined;
  const relatives = relativesOf(model, table.name);
  const parents = model.tables.filter(
    ({ name, isTemporary }) =>
      isTemporary === table.isTemporary && (name === table.name ? own.length === 0 : !relatives.has(name)),
  );
  const parent = random.pick(parents);
  const key = parent && random.pick(keysOf(parent));
  if (!key) return undefined;

  const columns = [];
  for (const name of key.columns) {
    const target = parent.columns.find((column) => column.name === name);
    const fits = (column) => familyOf(column) === familyOf(target) && !isCounted(column) && column !== target;
    columns.push(random.pick(table.columns.filter((column) => fits(column) && !columns.includes(column))));
  }
  if (columns.includes(undefined)) return undefined;
  return words(
    named(random),
    `FOREIGN KEY (${namesOf(columns)}) REFERENCES ${parent.name}`,
    (key.kind === 'u' || random.chance(0.6)) && `(${listOf(key.columns)})`,
    maybe(random, 0.15, 'MATCH FULL'),
    maybe(random, 0.6, `ON UPDATE ${random.pick(ACTIONS)}`),
    maybe(random, 0.7, `ON DELETE ${random.pick(ACTIONS)}`),
    maybe(random, 0.35, random.pick(DEFERRALS)),
  );
}

function indexKey(random, column) {
  const name = quoted(column.name);
  if (isText(column) && random.chance(0.5)) return `lower(${name})`;
  if (isNumber(column) && random.chance(0.3)) return random.pick([`(${name} % 10)`, `coalesce(${name}, 0)`]);
  return words(name, maybe(random, 0.2, random.pick(['DESC', 'NULLS FIRST'])));
}

export function createIndex(context, table) {
  const { random } = context;
  const isUnique = random.chance(0.6);
  const keys = some(random, table.columns, 2).map((column) => indexKey(random, column));
  return words(
    isUnique ? 'CREATE UNIQUE INDEX' : 'CREATE INDEX',
    maybe(random, 0.7, words(maybe(random, 0.2, 'IF NOT EXISTS'), ruleName(random))),
    `ON ${table.name} (${keys.join(', ')})`,
    isUnique && maybe(random, 0.1, 'NULLS NOT DISTINCT'),
    maybe(random, 0.35, `WHERE ${rule(context, table.columns)}`),
  );
}
