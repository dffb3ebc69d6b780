/**
 * A source may note why a column has a type that its users do not expect. An error that such a column causes then
 * carries the note. Tables are looked up in the user's own catalog, so no note comes from one that they may not read.
 */

import type { ColumnRef, RangeVar } from 'libpg-query';
import type { ColumnNote, Table, TableColumn, View } from '../catalog/table.js';
import { pathOf } from '../catalog/table.js';
import { SqlError } from '../errors.js';
import { type Environment, isView, resolveRelation } from '../planner/bind/environment.js';
import { as, findAll, relationsIn } from '../planner/bind/syntax.js';
import { treesOf } from '../planner/parse/view-trees.js';
import type { Statement } from '../planner/parse.js';
import { RejectedQueryError } from './engine.js';
import type { QueryContext } from './query.js';
import { type Services, snapshotFor } from './services.js';
import { searchPathOf } from './settings.js';

/** No such function or operator, a type that does not match, and a cast that does not exist. */
const TYPE_ERRORS = ['42883', '42804', '42846'];
/** A value that a cast or a conversion does not take. */
const VALUE_ERRORS = ['22P02', '22007', '22008', '22023'];
const MAX_NOTES = 3;

type Names = Pick<Environment, 'catalog' | 'builtins' | 'searchPath'>;

/** The error with the notes of the columns that may have caused it, or else the very error. */
export function withColumnNotes<E>(
  error: E,
  statement: Statement,
  services: Services,
  context: QueryContext,
): E | SqlError {
  if (!(error instanceof SqlError) || error instanceof RejectedQueryError) return error;
  if (!TYPE_ERRORS.includes(error.code) && !VALUE_ERRORS.includes(error.code)) return error;
  const { builtins } = services;
  const names = { catalog: snapshotFor(services, context), builtins, searchPath: searchPathOf(context) };
  const suspects = columnsNamed(expressionAt(error, statement) ?? statement.tree, statement.tree, names, new Set());
  const notes = [...new Set(suspects.flatMap((column) => noteOn(column, error) ?? []))].slice(0, MAX_NOTES);
  if (notes.length === 0) return error;
  const joined = (field: 'detail' | 'hint'): string =>
    [error.fields, ...notes].flatMap((fields) => fields[field] ?? []).join('\n');
  return error.with({ detail: joined('detail'), hint: joined('hint') || undefined });
}

/** The column's note, if the error is about its type or about one of the noted values. */
function noteOn({ native: { note, type } }: TableColumn, { code, message, fields }: SqlError): ColumnNote | undefined {
  if (!note) return undefined;
  const value = /"(.*)"/s.exec(message)?.[1];
  if (TYPE_ERRORS.includes(code) || value === undefined) return message.split(/\W+/).includes(type) ? note : undefined;
  // A value with a position is a constant of the statement. The text of a JSON string has quotes of its own.
  const isNoted = note.values.some((noted) => [noted, JSON.stringify(noted)].includes(value.trim()));
  return isNoted && fields.position === undefined ? note : undefined;
}

/** The outermost expression at the error's position, if it names a column. */
function expressionAt({ fields: { position } }: SqlError, { text, tree, byteOffset }: Statement): unknown {
  if (position === undefined) return undefined;
  const location = byteOffset + Buffer.byteLength([...text].slice(0, position - 1).join(''));
  const isThere = (node: unknown): boolean => (node as { location?: number }).location === location;
  const nodes = (['FuncCall', 'A_Expr', 'TypeCast', 'ColumnRef'] as const).flatMap((type) =>
    findAll(type, tree).flatMap((node) => (isThere(node) ? [{ [type]: node }] : [])),
  );
  return nodes.find((node) => findAll('ColumnRef', node).length > 0);
}

/** The table columns that a part of a query may mean. A name that no table has may stand for any that the query names. */
function columnsNamed(part: unknown, query: unknown, names: Names, seen: Set<View>): TableColumn[] {
  const ranges = relationsIn(query).map((range) => ({ range, relation: resolveRelation(range, names) }));
  const meanings = (reference: ColumnRef): TableColumn[] =>
    ranges.flatMap(({ range, relation }) =>
      relation && !isView(relation) ? columnsMeant(reference, range, relation) : [],
    );
  const direct = findAll('ColumnRef', part).map(meanings);
  if (direct.every((columns) => columns.length > 0) && part !== query) return direct.flat();

  const throughViews = ranges.flatMap(({ relation }) => {
    if (!relation || !isView(relation) || seen.has(relation)) return [];
    const tree = treesOf(relation)?.[0];
    return columnsNamed(tree, tree, { ...names, searchPath: pathOf(relation, names.catalog) }, seen.add(relation));
  });
  const all = [...findAll('ColumnRef', query).flatMap(meanings), ...throughViews];
  const written = findAll('ColumnRef', part).map(({ fields = [] }) => as('String', fields.at(-1))?.sval);
  const namesakes = part === query ? [] : all.filter(({ name }) => written.includes(name));
  return namesakes.length >= written.length && namesakes.length > 0 ? namesakes : all;
}

function columnsMeant({ fields = [] }: ColumnRef, { alias, relname }: RangeVar, table: Table): TableColumn[] {
  const [name, qualifier] = fields.map((field) => as('String', field)?.sval).reverse();
  if (qualifier !== undefined && qualifier !== (alias?.aliasname ?? relname)) return [];
  // A star has no name.
  return table.columns.filter((column) => name === undefined || column.name === name);
}
