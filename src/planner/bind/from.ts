import type { Alias, JoinExpr, Node, RangeFunction, RangeTableSample, RangeVar } from 'libpg-query';
import type { Table } from '../../catalog/table.js';
import { isArrayType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { and, type Column, call, cast, contains, type Expr, literal, newColumn, TRUE } from '../expression.js';
import { commonType } from '../operators.js';
import { columnsOf, filter, type Join, ONE_ROW, type Plan, type Scan } from '../plan.js';
import { quoteIdentifier } from '../sql/quote.js';
import { freeColumns } from '../traverse.js';
import { shown } from './enums.js';
import { isView, resolveRelation } from './environment.js';
import { bindCondition, callPieces, isPlainCall } from './functions.js';
import { bindSubquery } from './query.js';
import { merge, type Named, type Namespace, NO_NAMES, type Relation, type Scope } from './scope.js';
import { POINT_COLUMNS } from './series.js';
import { as, builtinName, expect, listItems, names, nodeType, unmodelled } from './syntax.js';
import { modelledType, type Piece, separated, template, typeText } from './template.js';

export interface From extends Namespace {
  readonly plan: Plan;
}

export function bindFrom(items: readonly Node[], scope: Scope): From {
  let from: From | undefined;
  for (const item of items) {
    const next = bindItem(item, scope, from ?? NO_NAMES);
    from = from ? { ...merge(from, next), plan: join('inner', from.plan, next.plan, TRUE) } : next;
  }
  return from ?? { ...NO_NAMES, plan: ONE_ROW };
}

/** `preceding` holds the items to the left, which LATERAL subqueries and functions can read. */
function bindItem(node: Node, scope: Scope, preceding: Namespace): From {
  const lateral = { ...scope, ...preceding };
  if ('RangeVar' in node) return bindNamed(node.RangeVar, scope);
  if ('JoinExpr' in node) return bindJoin(node.JoinExpr, scope, preceding);
  if ('RangeFunction' in node) return bindFunctions(node.RangeFunction, lateral);
  if ('RangeTableSample' in node) return bindSample(node.RangeTableSample, scope);
  if (!('RangeSubselect' in node)) return unmodelled(nodeType(node));
  const { subquery, alias, lateral: isLateral } = node.RangeSubselect;
  return relationOver(bindSubquery(expect('SelectStmt', subquery), isLateral ? lateral : scope), '', alias);
}

export function relationOver(plan: Plan, name: string, alias?: Alias, facts: Partial<Relation> = {}): From {
  const visible = columnsOf(plan).filter((column) => !column.field?.hidden);
  const columns = renamed(
    visible.map((column) => ({
      name: column.name,
      expr: facts.scan ? shown(column, column.field, facts.scan.table) : column,
    })),
    alias,
  );
  return { plan, columns, relations: [{ ...facts, name: alias?.aliasname ?? name, columns }] };
}

function renamed(columns: readonly Named[], alias: Alias | undefined): Named[] {
  const aliases = names(alias?.colnames);
  return columns.map(({ name, expr }, index) => ({ name: aliases[index] ?? name, expr }));
}

export function scanOf(table: Table): Scan {
  return {
    kind: 'scan',
    table,
    columns: table.columns.map(({ name, native }) => newColumn(name, native.type, native)),
  };
}

function bindNamed(node: RangeVar, scope: Scope): From {
  const { relname = '', alias } = node;
  const cte = node.schemaname ? undefined : scope.ctes.get(relname);
  if (cte) return relationOver(cte(), relname, alias);
  const relation = resolveRelation(node, scope.environment) ?? unmodelled(`the system relation ${relname}`);
  if (isView(relation)) return relationOver(scope.environment.expand(relation), relname, alias);
  const scan = scanOf(relation);
  return relationOver(scan, relname, alias, { scan });
}

/** A store has no pages, so SYSTEM also draws each row by itself. */
function bindSample({ relation, args = [], repeatable }: RangeTableSample, scope: Scope): From {
  const { ival, fval } = as('A_Const', args[0]) ?? {};
  const percent = ival ? (ival.ival ?? 0) : Number(fval?.fval);
  if (repeatable || !(percent >= 0 && percent <= 100)) return unmodelled('this TABLESAMPLE');
  const from = bindNamed(expect('RangeVar', relation), scope);
  // Reading a column ties the draw to this table's rows, wherever the engine puts the condition.
  const [row = TRUE] = columnsOf(from.plan);
  const draw = template([`(random() * 100 < ${percent} AND num_nulls(`, row, ') >= 0)'], {
    trait: 'volatile',
    type: 'bool',
  });
  return { ...from, plan: filter(from.plan, [draw]) };
}

function join(type: Join['type'], left: Plan, right: Plan, condition: Expr): Join {
  const read = freeColumns(right);
  return { kind: 'join', type, left, right, condition, lateral: columnsOf(left).some(({ id }) => read.has(id)) };
}

function bindJoin(node: JoinExpr, scope: Scope, preceding: Namespace): From {
  const left = bindItem(present(node.larg), scope, preceding);
  const right = bindItem(present(node.rarg), scope, merge(preceding, left));
  const find = (side: From, name: string): Named | undefined => side.columns.find((column) => column.name === name);
  const using = node.isNatural
    ? left.columns.map((column) => column.name).filter((name) => find(right, name))
    : names(node.usingClause);
  const pairs = using.map((name) => ({ name, a: present(find(left, name)).expr, b: present(find(right, name)).expr }));
  const condition = node.quals
    ? bindCondition(node.quals, { ...scope, ...merge(left, right) })
    : and(pairs.map(({ a, b }) => call('=', a, b)));

  const [keepsLeft, keepsRight] = ['JOIN_LEFT', 'JOIN_RIGHT'].map((t) =>
    [t, 'JOIN_FULL'].includes(node.jointype ?? ''),
  );
  const type = keepsLeft && keepsRight ? 'full' : keepsLeft || keepsRight ? 'left' : 'inner';
  const swapped = keepsRight && !keepsLeft;
  const plan = swapped ? join(type, right.plan, left.plan, condition) : join(type, left.plan, right.plan, condition);

  const shared = pairs.map(({ name, a, b }) => ({
    name,
    expr: swapped ? usingColumn(type, b, a) : usingColumn(type, a, b),
  }));
  const rest = [...left.columns, ...right.columns].filter(({ name }) => !using.includes(name));
  const columns = renamed([...shared, ...rest], node.alias);
  if (node.alias) return { plan, columns, relations: [{ name: node.alias.aliasname ?? '', columns }] };

  const side = ({ relations }: From, nullable: boolean | undefined): readonly Relation[] =>
    nullable ? relations.map((relation) => ({ ...relation, nullable })) : relations;
  const usingAlias = node.join_using_alias ? [{ name: node.join_using_alias.aliasname ?? '', columns: shared }] : [];
  return { plan, columns, relations: [...side(left, keepsRight), ...side(right, keepsLeft), ...usingAlias] };
}

/** A USING column has the common type of its two sides. An inner join shows the side that needs no cast. */
function usingColumn(joinType: Join['type'], value: Expr, other: Expr): Expr {
  if (joinType === 'full') return call('coalesce', value, other);
  const type = commonType([value.type, other.type]);
  if (joinType === 'inner' && type && type !== value.type && type === other.type) return other;
  // Between types that convert both ways, CASE prefers that of its ELSE.
  return type ? cast(value, type) : call('case', literal('bool', 'f'), other, value);
}

function bindFunctions(node: RangeFunction, scope: Scope): From {
  const { functions } = scope.environment.builtins;
  const items = (node.functions ?? []).map(listItems);
  const alone = items.length === 1;
  const calls = items.map(([item, ownDefinitions]) => {
    const funcCall = expect('FuncCall', item);
    const name = builtinName(funcCall.funcname) ?? '';
    const pieces = callPieces(funcCall, scope);
    const definitions = (node.coldeflist ?? listItems(ownDefinitions)).map((d) => expect('ColumnDef', d));
    if (definitions.some((definition) => definition.collClause)) return unmodelled('COLLATE in a column definition');
    if (definitions.length > 0) {
      const list = definitions.map((d) => `${quoteIdentifier(d.colname ?? '')} ${typeText(d.typeName ?? {})}`);
      const columns = definitions.map((d) => newColumn(d.colname ?? '', modelledType(d.typeName ?? {})));
      return { name, pieces: [...pieces, ` AS (${list.join(', ')})`], columns, scalar: false };
    }
    const { args } = template(pieces);
    if (name === 'unnest' && scope.environment.hasPoints && args.length === 1 && !args.every(holdsScalars)) {
      return { name, pieces, columns: POINT_COLUMNS.map((own) => newColumn(own.name, own.type)), scalar: false };
    }
    const outputs = name === 'unnest' && args.every(holdsScalars) ? [] : functions.get(name)?.outputs;
    if (!outputs) return unmodelled(`the columns of ${name}()`);
    const arrays =
      name === 'unnest' && isPlainCall(funcCall) && args.every((arg) => isArrayType(arg.type)) ? args : undefined;
    const width = name === 'unnest' ? args.length : Math.max(outputs.length, 1);
    const unnamed = alone && width === 1 ? (node.alias?.aliasname ?? name) : name;
    const columns = Array.from({ length: width }, (_, i) =>
      newColumn(
        outputs[i] ?? unnamed,
        name === 'native_query' ? 'jsonb' : arrays && call('unnest', present(arrays[i])).type,
      ),
    );
    return { name, pieces, columns, scalar: width === 1, arrays };
  });

  const ordinality: Column[] = node.ordinality ? [newColumn('ordinality', 'int8')] : [];
  const list: Piece[] = separated(calls.map(({ pieces }) => pieces));
  const { parts, args } = template(['ROWS FROM (', ...list, node.ordinality ? ') WITH ORDINALITY' : ')']);
  const columns = [...calls.flatMap((item) => item.columns), ...ordinality];
  const volatile = calls.some(({ name }) => functions.get(name)?.volatile);
  const [first] = calls;
  const name = alone && !node.ordinality ? first?.name : undefined;
  const arrays = alone ? first?.arrays : undefined;
  const plan: Plan = arrays
    ? { kind: 'unnest', arrays, ordinality: ordinality.length > 0, columns }
    : { kind: 'opaque', form: 'function', function: name, parts, args, inputs: [], columns, volatile };
  return relationOver(plan, first?.name ?? '', node.alias, { scalar: columns.length === 1 && first?.scalar });
}

const TSVECTORS = /tsvector/;

/** Whether `unnest` of this gives one column. An array of rows, or a `tsvector`, gives several. */
function holdsScalars(array: Expr): boolean {
  const mayBeWider = (expr: Expr): boolean =>
    expr.kind === 'opaque'
      ? expr.trait === 'unfoldable' ||
        (!expr.type && (expr.construct === 'cast' || TSVECTORS.test(expr.function ?? '')))
      : expr.kind !== 'call' && expr.type === undefined;
  return isArrayType(array.type) || !contains(array, mayBeWider);
}
