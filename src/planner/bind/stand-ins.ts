import type { Node, RangeVar } from 'libpg-query';
import type { Table, View } from '../../catalog/table.js';
import type { Column } from '../expression.js';
import { columnsOf, output, type Plan, project, select } from '../plan.js';
import { quoteIdentifier, quoteName } from '../sql/quote.js';
import { shown } from './enums.js';
import { type Environment, isView } from './environment.js';
import { scanOf } from './from.js';
import { as, builtinName, findAll } from './syntax.js';

/** What takes the place of a source table or view in an opaque statement. */
export interface StandIn {
  readonly input: Plan;
  /** The same for two stand-ins whose inputs have the same rows and columns. */
  readonly key: string;
  /** A FROM item with no alias: the text before and after the input's query. */
  readonly around: readonly [string, string];
}

export function standIn(relation: Table | View, node: RangeVar, tree: Node, environment: Environment): StandIn {
  const plan = isView(relation) ? environment.expand(relation) : scanOf(relation);
  const visible = columnsOf(plan).filter((column) => !column.field?.hidden);
  const isWhole = readsWholeRow(tree, node.alias?.aliasname ?? relation.name, visible);
  const columns = isWhole || readsUnnamedColumns(tree, node) ? visible : mentioned(tree, visible);

  const name = quoteName(relation);
  const list = columns.length > 0 ? `(${columns.map((column) => quoteIdentifier(column.name)).join(', ')})` : '';
  // A subquery's rows are anonymous records. Only a function's can have the table's type, and it must hold them all.
  const around: StandIn['around'] =
    isWhole && mayAskRowType(tree)
      ? [`pg_catalog.unnest(ARRAY(SELECT CAST(ROW(r.*) AS ${name}) FROM (`, ') r))']
      : ['(SELECT * FROM (', `) r${list})`];
  const input =
    isView(relation) || !columns.some(({ field }) => field?.enum)
      ? select(plan, columns)
      : project(
          plan,
          columns.map((it) => output(it.name, shown(it, it.field, relation))),
        );
  return { input, key: name + list, around };
}

/** `t`, `t.*` inside an expression, and `t.f` for the call `f(t)`. */
function readsWholeRow(tree: Node, alias: string, columns: readonly Column[]): boolean {
  const listed = new Set(findAll('ResTarget', tree).map(({ val }) => as('ColumnRef', val)));
  const isColumn = (name: string): boolean => columns.some((column) => column.name === name);
  return findAll('ColumnRef', tree).some((ref) => {
    const [last, qualifier] = (ref.fields ?? []).map((field) => as('String', field)?.sval).reverse();
    if (last === undefined) return qualifier === alias && !listed.has(ref);
    return (last === alias || qualifier === alias) && !isColumn(last);
  });
}

function readsUnnamedColumns(tree: Node, { alias }: RangeVar): boolean {
  return (
    alias?.colnames !== undefined ||
    findAll('ColumnRef', tree).some(({ fields }) => as('A_Star', fields?.at(-1))) ||
    findAll('JoinExpr', tree).some((join) => join.isNatural || join.alias)
  );
}

function mentioned(tree: Node, columns: readonly Column[]): Column[] {
  const names = new Set(findAll('String', tree).map((name) => name.sval));
  return columns.filter((column) => names.has(column.name));
}

/** A record will do for a row, unless the statement takes some value apart into its fields or asks for its type. */
function mayAskRowType(tree: Node): boolean {
  return (
    findAll('RangeFunction', tree).length > 0 ||
    findAll('A_Indirection', tree).some(({ indirection }) => indirection?.some((step) => !as('A_Indices', step))) ||
    findAll('FuncCall', tree).some(({ funcname }) => builtinName(funcname) === 'pg_typeof')
  );
}
