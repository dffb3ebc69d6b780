import type { Node } from 'libpg-query';
import { LRUCache } from 'lru-cache';
import { visibleColumns } from '../../catalog/keys.js';
import type { KeyConstraint } from '../../catalog/objects.js';
import { sqlNameOf, type Table } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { type Expr, literal } from '../expression.js';
import { statementsIn } from '../parse/statements.js';
import { quoteIdentifier } from '../sql/quote.js';
import { withSchemas } from '../sql/stored-names.js';
import { shown } from './enums.js';
import type { Environment } from './environment.js';
import { bindExpr } from './expression.js';
import { NO_NAMES } from './scope.js';
import { as, findAll } from './syntax.js';

/** The SQL that a table keeps in its defaults, constraints and indexes, as expressions. */

const parsed = new LRUCache<string, Node>({ max: 2000 });

export function parseExpression(text: string): Node {
  const known = parsed.get(text);
  if (known) return known;
  const [only, ...others] = statementsIn(`SELECT ${text}`);
  const [target, ...more] = as('SelectStmt', only?.tree)?.targetList ?? [];
  const node = as('ResTarget', target)?.val;
  if (!node || others.length + more.length + findAll('SubLink', node).length > 0) {
    throw new SqlError(SqlState.syntaxError, `a stored definition is no expression: ${text}`);
  }
  parsed.set(text, node);
  return node;
}

/** `row` has the stored value of each visible column. */
export function bindStored(text: string, table: Table, row: readonly Expr[], environment: Environment): Expr {
  const columns = visibleColumns(table.native).map((field, position) => ({
    name: sqlNameOf(table, field.name),
    expr: shown(row[position] ?? literal(field.type, null), field, table),
  }));
  const node = parseExpression(withSchemas(text, table, environment.catalog));
  return bindExpr(node, { ...NO_NAMES, columns, environment, ctes: new Map() });
}

/** Where in a row the columns are that some stored SQL reads. */
export function positionsIn(texts: readonly string[], table: Table): number[] {
  const refs = texts.flatMap((text) => findAll('ColumnRef', parseExpression(text)));
  const names = new Set(refs.map(({ fields }) => as('String', fields?.at(-1))?.sval));
  return visibleColumns(table.native).flatMap(({ name }, position) =>
    names.has(sqlNameOf(table, name)) ? position : [],
  );
}

export function positionsOf(names: readonly string[], { native }: Table): number[] {
  const columns = visibleColumns(native);
  return names.map((name) => columns.findIndex((column) => column.name === name));
}

/** Whatever keeps two rows from agreeing: a primary key, a unique constraint or a unique index. */
export interface UniqueKey extends Pick<KeyConstraint, 'name' | 'isNative' | 'deferral' | 'nullsAreEqual'> {
  /** As SQL. */
  readonly keys: readonly string[];
  /** For each key, the position of the column that it is, unless it is an expression. */
  readonly positions: readonly (number | undefined)[];
  readonly predicate?: string;
}

const uniqueKeys = new WeakMap<Table, readonly UniqueKey[]>();

export function uniqueKeysOf(table: Table): readonly UniqueKey[] {
  if (!uniqueKeys.has(table)) uniqueKeys.set(table, findUniqueKeys(table));
  return present(uniqueKeys.get(table));
}

function findUniqueKeys(table: Table): UniqueKey[] {
  const { primaryKey, rowKey, constraints = [], indexes = [] } = table.native;
  const over = (columns: readonly string[]): Pick<UniqueKey, 'keys' | 'positions'> => ({
    keys: columns.map((name) => quoteIdentifier(sqlNameOf(table, name))),
    positions: positionsOf(columns, table),
  });
  const primary = { name: `${table.name}_pkey`, ...constraints.find(({ kind }) => kind === 'primary'), isNative: true };
  const identity = primaryKey ?? rowKey;
  const position = (key: string): number | undefined =>
    as('ColumnRef', parseExpression(key)) ? positionsIn([key], table)[0] : undefined;
  return [
    ...(identity ? [{ ...primary, ...over(identity), nullsAreEqual: !primaryKey }] : []),
    ...constraints.flatMap((it) => (it.kind === 'unique' ? { ...it, ...over(it.columns) } : [])),
    ...indexes.flatMap((it) => (it.isUnique ? { ...it, positions: it.keys.map(position) } : [])),
  ];
}
