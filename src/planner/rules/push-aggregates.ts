import { isConditional, mayFail } from '../correlation.js';
import { operandsOf } from '../equivalence.js';
import {
  and,
  type Column,
  call,
  conjuncts,
  contains,
  type Expr,
  isCall,
  literal,
  mapArgs,
  newColumn,
} from '../expression.js';
import {
  finish,
  ignoresRepeats,
  keyFor,
  type Merged,
  Partials,
  type Staged,
  stage,
  tellsEqualValuesApart,
} from '../partial-aggregation.js';
import {
  type Aggregate,
  columnsOf,
  isUniqueOn,
  type Join,
  type Measure,
  type Output,
  type Plan,
  type SetOperation,
} from '../plan.js';
import {
  columnSet,
  columnsIn,
  definitionsOf,
  expressionsOf,
  freeColumns,
  isInlinable,
  isVolatile,
  mapExpressions,
  nodesOf,
  readsFrom,
  substitute,
} from '../traverse.js';
import { mergeProjects } from './merge-projects.js';
import type { RuleContext } from './rule.js';
import { splitTimeRange } from './split-time-range.js';

/** Starts an aggregate below a join or a UNION ALL, where a store can then do the grouping. */
export function pushAggregates(plan: Plan, context: RuleContext): Plan {
  if (plan.kind !== 'aggregate' || (plan.input.kind !== 'join' && plan.input.kind !== 'setOperation')) return plan;
  return (context.stores.answersWhole(plan) ? undefined : below(plan, context)) ?? plan;
}

function below(plan: Aggregate, context: RuleContext): Plan | undefined {
  const { input } = plan;
  if (!expressionsOf(plan).every(isInlinable) || freeColumns(plan).size > 0) return undefined;
  if (input.kind === 'setOperation')
    return input.operation === 'union' && input.all ? belowUnion(plan, input, context) : undefined;
  if (input.kind !== 'join' || input.type === 'full' || input.lateral || isVolatile(input.condition)) return undefined;
  const sides = input.type === 'semi' || input.type === 'anti' ? (['left'] as const) : (['left', 'right'] as const);
  for (const side of sides.toSorted((a, b) => largestTable(input[b]) - largestTable(input[a]))) {
    const pushed = belowJoin(plan, input, side, context);
    if (pushed) return pushed;
  }
  return undefined;
}

function largestTable(plan: Plan): number {
  return Math.max(...nodesOf(plan).map((node) => (node.kind === 'scan' ? (node.table.native.estimatedRows ?? 0) : 0)));
}

/** The partial aggregate, with its input's select list merged in, if it ends up in a store and there makes fewer rows. */
function inStore(merged: Aggregate, context: RuleContext): Plan | undefined {
  const keys = merged.keys.map((key) => key.expr);
  if (merged.input.kind === 'aggregate' || isUniqueOn(merged.input, keys)) return undefined;
  return context.stores.groupingOf(merged) ? merged : below(merged, context);
}

/** Each partial row joins as its rows would have, so merging the joined rows counts each as often as it should. */
function belowJoin(plan: Aggregate, join: Join, side: 'left' | 'right', context: RuleContext): Plan | undefined {
  const own = columnSet(columnsOf(join[side]));
  const isOwn = (exprs: readonly Expr[]): boolean => [...columnsIn(exprs).keys()].every((id) => own.has(id));
  const isPadded = side === 'right' && join.type === 'left';

  const keys: Output[] = [];
  const key = (expr: Expr): Expr => keyFor(keys, expr);
  let needsEachRow = false;
  const overColumnKeys = (expr: Expr): Expr => {
    needsEachRow ||= contains(expr, (node) => tellsEqualValuesApart(node) && readsFrom(node, join[side]));
    const read = [...columnsIn([expr]).values()].filter(({ id }) => own.has(id));
    return substitute(expr, new Map(read.map((column) => [column.id, key(column)])));
  };
  // A whole expression makes a coarser key, but would then also run on rows that the join drops or pads.
  const overWholeKey = (expr: Expr): Expr =>
    expr.type && readsFrom(expr, join[side]) && isOwn([expr]) && !mayFail(expr) ? key(expr) : overColumnKeys(expr);
  const overKeys = isPadded ? overColumnKeys : overWholeKey;

  const partials = new Partials();
  const stages = plan.measures.map((measure): Merged | undefined => {
    const staged = isOwn(operandsOf(measure)) && !operandsOf(measure).some(mayFail) ? stage(measure) : undefined;
    if (staged) {
      const usable = isPadded ? padded(measure, staged) : staged;
      return usable && partials.addFor(usable);
    }
    if (!ignoresRepeats(measure) || measure.order) return undefined;
    const merge = { ...measure, args: measure.args.map(overKeys), filter: measure.filter && overKeys(measure.filter) };
    return { merges: [merge], result: measure.column };
  });
  if (!stages.every((staged) => staged !== undefined)) return undefined;
  const groups = plan.keys.map((group) => ({ ...group, expr: overKeys(group.expr) }));
  // The condition runs before any row is padded.
  const condition = and(
    conjuncts(join.condition).map((term) => (isCall(term, '=') ? mapArgs(term, overWholeKey) : overColumnKeys(term))),
  );

  // With no keys there would be a partial row even for no rows.
  if (keys.length === 0 || needsEachRow) return undefined;
  const grouped = mergeProjects({ kind: 'aggregate', input: join[side], keys, measures: partials.measures });
  const partial = inStore(splitTimeRange(grouped, context) as Aggregate, context);
  return partial && finish(plan, { ...join, [side]: partial, condition }, groups, stages);
}

/** An unmatched row stands for one row of NULLs, which a plain column's aggregate skips and `count(*)` counts. */
function padded(measure: Measure, staged: Staged): Staged | undefined {
  if (measure.filter || !measure.args.every((arg) => arg.kind === 'column')) return undefined;
  if (measure.args.length > 0) return staged;
  const atLeastOne = (count: Expr): Expr => call('coalesce', count, literal('int8', '1'));
  return { ...staged, merges: staged.merges.map((merge) => ({ ...merge, args: merge.args.map(atLeastOne) })) };
}

function belowUnion(plan: Aggregate, union: SetOperation, context: RuleContext): Plan | undefined {
  const partials = new Partials();
  const stages = plan.measures.map(stage).map((staged) => staged && partials.addFor(staged));
  const types = [...union.columns, ...plan.measures.map(({ column }) => column)].map(({ type }) => type);
  if (!stages.every((staged) => staged !== undefined) || types.includes(undefined)) return undefined;

  // A union needs the types of its columns, so a key of unknown type is computed above it, from its operands.
  const keys: Output[] = [];
  let needsEachRow = false;
  const overKeys = (expr: Expr): Expr => {
    if (expr.type && expr.type !== 'unknown') return keyFor(keys, expr);
    needsEachRow ||= tellsEqualValuesApart(expr) || isConditional(expr);
    return mapArgs(expr, overKeys);
  };
  const groups = plan.keys.map((group) => ({ ...group, expr: overKeys(group.expr) }));
  if (needsEachRow || (keys.length === 0 && groups.length > 0)) return undefined;
  const template: Aggregate = { kind: 'aggregate', input: union, keys, measures: partials.measures };

  const partialOf = (input: Plan): Aggregate => {
    const renames = definitionsOf(
      union.columns.map((column, index) => ({ column, expr: columnsOf(input)[index] as Expr })),
    );
    const own = mapExpressions({ ...template, input }, (expr) => substitute(expr, renames)) as Aggregate;
    const renamed = <T extends { column: Column }>(item: T): T => ({
      ...item,
      column: newColumn(item.column.name, item.column.type),
    });
    return { ...own, keys: own.keys.map(renamed), measures: own.measures.map(renamed) };
  };
  const [left, right] = [partialOf(union.left), partialOf(union.right)];
  const pushed = [left, right].map((partial) => inStore(mergeProjects(partial) as Aggregate, context));
  if (pushed.every((partial) => !partial)) return undefined;
  const parts: Plan = { ...union, left: pushed[0] ?? left, right: pushed[1] ?? right, columns: columnsOf(template) };
  return finish(plan, parts, groups, stages);
}
