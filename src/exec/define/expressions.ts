import type { Node } from 'libpg-query';
import { visibleColumns } from '../../catalog/keys.js';
import type { SourceColumn, Table } from '../../catalog/table.js';
import { present } from '../../errors.js';
import { assigned } from '../../planner/bind/assignment.js';
import type { Environment } from '../../planner/bind/environment.js';
import { bindExpr } from '../../planner/bind/expression.js';
import { relationOver } from '../../planner/bind/from.js';
import { parseExpression } from '../../planner/bind/rules.js';
import { NO_NAMES } from '../../planner/bind/scope.js';
import { as, builtinName, findAll } from '../../planner/bind/syntax.js';
import type { Builtins } from '../../planner/builtins.js';
import { newColumn } from '../../planner/expression.js';
import { foldSimpleCasts } from '../../planner/fold-constants.js';
import { noRows } from '../../planner/plan.js';
import { ExpressionPrinter } from '../../planner/sql/print-expression.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { withoutSchemas } from '../../planner/sql/stored-names.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { ColumnDifference } from '../../pushdown/schema.js';
import { evaluateConstants } from '../evaluate.js';
import { engineContext } from '../services.js';
import type { StatementRun } from '../write/statement-run.js';
import { alterations } from './statements.js';
import type { TableChange } from './table-differences.js';

/** The SQL in a change of a table. */

/** Adds what the listing cannot tell: the value of each constant default, and each USING. */
export async function withExpressions(
  given: TableChange,
  tree: Node,
  run: StatementRun,
  environment: Environment,
): Promise<TableChange> {
  const { change, table, source } = given;
  if (change.kind === 'drop') return given;
  const fresh = change.definition.columns.filter((it) => !table || !visibleColumns(table.native).includes(it));
  const valued = await withConstants(fresh, source, run);
  const completed = (column: SourceColumn): SourceColumn => valued.get(column) ?? column;
  const definition = { ...change.definition, columns: change.definition.columns.map(completed) };
  if (change.kind === 'create') return { ...given, change: { ...change, definition } };
  const columns = change.columns.map((it): ColumnDifference => {
    const name = table?.columns.find(({ native }) => native === it.before)?.name;
    const retyping = alterations(tree).find(
      (command) => command.subtype === 'AT_AlterColumnType' && command.name === name,
    );
    const using = as('ColumnDef', retyping?.def)?.raw_default;
    return {
      ...it,
      ...(it.after && { after: completed(it.after) }),
      ...(using && { using: printed(using, present(table), environment) }),
    };
  });
  return { ...given, change: { ...change, definition, columns } };
}

async function withConstants(
  columns: readonly SourceColumn[],
  source: string,
  run: StatementRun,
): Promise<Map<SourceColumn, SourceColumn>> {
  const scope = { ...NO_NAMES, environment: run.environment, ctes: new Map() };
  const found = columns.flatMap((column) => {
    let node = column.default?.kind === 'sql' ? parseExpression(column.default.text) : undefined;
    const whole = node;
    while (as('TypeCast', node)) node = as('TypeCast', node)?.arg;
    if (!as('A_Const', node)) return [];
    const value = assigned(bindExpr(column.enum ? node : whole, scope), { ...column, enum: undefined }, { source });
    return { column, value: foldSimpleCasts(value, 'UTC') };
  });
  const open = found.filter(({ value }) => value.kind !== 'literal');
  const values =
    open.length > 0
      ? await evaluateConstants(
          open.map(({ value }) => value),
          run.services.engine,
          engineContext(run.services, run.context),
        )
      : [];
  return new Map(
    found.flatMap((it) => {
      const { column } = it;
      const constant = it.value.kind === 'literal' ? it.value.value : values[open.indexOf(it)]?.value;
      return constant === undefined || column.default?.kind !== 'sql'
        ? []
        : [[column, { ...column, default: { ...column.default, constant } }]];
    }),
  );
}

/** An expression of the client's over a table's columns, as pgspan prints it. */
function printed(node: Node, table: Table, environment: Environment): string {
  const columns = table.columns.map(({ name, native }) => newColumn(name, native.enum ? undefined : native.type));
  const expr = bindExpr(node, { ...relationOver(noRows(columns), table.name), environment, ctes: new Map() });
  const printer = new ExpressionPrinter(
    {},
    ({ name }) => quoteIdentifier(name),
    () => present<string>(undefined, 'a subquery'),
  );
  return withoutSchemas(printer.print(expr), table);
}

/** Beside those that are immutable for some arguments. */
const HARMLESS =
  /^(?:now|(?:clock|statement|transaction)_timestamp|gen_random_uuid|uuidv[47]|random|nextval|concat(?:_ws)?|format|to_(?:char|date|number|jsonb?)|array_to_(?:string|json)|jsonb?_build_(?:array|object)|make_timestamptz|convert_(?:to|from))$/;

/** A store that runs SQL itself runs it with the rights of the source's user, so it gets none that could read or change anything. */
export function refuseUnsafe({ change }: TableChange, { functions }: Builtins): void {
  if (change.kind === 'drop') return;
  const newOf = <T>(
    all: readonly T[],
    differences?: readonly { readonly before?: T; readonly after?: T }[],
  ): readonly T[] => differences?.flatMap(({ before, after }) => (before ? [] : (after ?? []))) ?? all;
  const { definition } = change;
  const altered = change.kind === 'alter' ? change : undefined;
  const columns = altered?.columns.flatMap(({ after }) => after ?? []) ?? definition.columns;
  const texts = [
    ...columns.flatMap((it) => (it.default?.kind === 'sql' ? it.default.text : [])),
    ...(altered?.columns.flatMap(({ using }) => using ?? []) ?? []),
    ...newOf(definition.constraints, altered?.constraints).flatMap((it) => (it.kind === 'check' ? it.expression : [])),
    ...newOf(definition.indexes, altered?.indexes).flatMap(({ keys, predicate }) => [...keys, predicate ?? 'true']),
  ];
  for (const node of texts.map(parseExpression)) {
    const called = findAll('FuncCall', node).map(({ funcname }) => builtinName(funcname) ?? '');
    const unsafe = called.find(
      (name) => !HARMLESS.test(name) && (!functions.get(name)?.immutable || functions.get(name)?.volatile),
    );
    const keyword = findAll('SQLValueFunction', node)
      .find(({ op = '' }) => !/DATE|TIME/.test(op))
      ?.op?.replace('SVFOP_', '');
    if (unsafe !== undefined || keyword) {
      const hint = 'Use functions that depend only on their arguments, the clock, a random number or a sequence.';
      throw unsupported(`${keyword ?? `${unsafe}()`} cannot be handed to the store`, hint);
    }
  }
}
