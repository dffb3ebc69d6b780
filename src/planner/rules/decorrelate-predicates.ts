import { anyRowOf, pullCorrelation } from '../correlation.js';
import { and, call, conjuncts, type Expr, isCall, literal, type Subquery } from '../expression.js';
import { columnsOf, filter, type Join, type Plan } from '../plan.js';
import { columnSet, columnsIn, freeColumns, hasSubquery, isVolatile, nodesOf, readsFrom } from '../traverse.js';
import type { RuleContext } from './rule.js';

/** Turns IN and EXISTS into semi joins, and NOT IN and NOT EXISTS into anti joins. */
export function decorrelatePredicates(plan: Plan, { stores }: RuleContext): Plan {
  const [input, terms] = filterParts(plan);
  if (!terms.some(hasSubquery)) return plan;
  const own = columnSet(columnsOf(input));
  const isLocal = (term: Expr): boolean => [...columnsIn([term]).keys()].every((id) => own.has(id));
  const isTaken = (term: Expr): boolean =>
    input.kind === 'scan' && hasSubquery(term) && stores.takesFilter(input, term);
  const joins = terms.map((term) => (isLocal(term) && !isTaken(term) ? joinsFor(term, input) : undefined));
  if (joins.every((found) => !found) || stores.answersWhole(plan)) return plan;
  const rest = filter(
    input,
    terms.filter((_, index) => !joins[index]),
  );
  return joins
    .flatMap((found) => found ?? [])
    .reduce((left: Plan, join): Plan => ({ kind: 'join', left, ...join }), rest);
}

/** A filter's input and terms. An inner join counts as a filter over the join without its subqueries. */
export function filterParts(plan: Plan): readonly [Plan, readonly Expr[]] {
  if (plan.kind === 'filter') return [plan.input, conjuncts(plan.predicate)];
  if (plan.kind !== 'join' || plan.type !== 'inner') return [plan, []];
  const terms = conjuncts(plan.condition);
  return [{ ...plan, condition: and(terms.filter((term) => !hasSubquery(term))) }, terms.filter(hasSubquery)];
}

type RightSide = Pick<Join, 'type' | 'right' | 'condition'>;

function joinsFor(term: Expr, input: Plan): RightSide[] | undefined {
  const isNegated = isCall(term, 'not');
  const test = isNegated ? term.args[0] : term;
  if (test?.kind !== 'subquery' || test.args.some((arg) => isVolatile(arg) || hasSubquery(arg))) return undefined;
  if (test.form === 'exists') {
    const inner = freeColumns(test.plan).size > 0 ? pullCorrelation(anyRowOf(test.plan)) : undefined;
    return inner && [side(isNegated ? 'anti' : 'semi', inner.plan, inner.conditions)];
  }
  if (test.form === 'any' && !isNegated) return membership(test);
  const isNotIn =
    test.form === 'any' ? test.operator === '=' : test.form === 'all' && test.operator === '<>' && !isNegated;
  return isNotIn ? exclusion(test, input) : undefined;
}

function side(type: Join['type'], right: Plan, conditions: readonly Expr[]): RightSide {
  const condition = and(conditions);
  // When the condition does not read the right side, all that matters is whether there is a row.
  const isProbe = !readsFrom(condition, right);
  return { type, right: isProbe ? { kind: 'limit', input: right, count: literal('int8', '1') } : right, condition };
}

function membership({ operator, args, plan }: Subquery): RightSide[] | undefined {
  const columns = columnsOf(plan);
  const inner = operator === '=' && [...args, ...columns].every((e) => e.type) ? pullCorrelation(plan) : undefined;
  const equalities = args.map((arg, index) => call('=', arg, columns[index] as Expr));
  return inner && [side('semi', inner.plan, [...inner.conditions, ...equalities])];
}

/** NOT IN fails on an equal value, on a NULL in the list, and for a NULL operand on any row. Each can be hashed. */
function exclusion({ args, plan }: Subquery, input: Plan): RightSide[] | undefined {
  const [[operand], [member]] = [args, columnsOf(plan)];
  const inner = args.length === 1 && operand?.type && member?.type ? pullCorrelation(plan) : undefined;
  if (!inner || !operand || !member) return undefined;
  const anti = (right: Plan, ...terms: Expr[]): RightSide => side('anti', right, [...inner.conditions, ...terms]);
  return [
    anti(inner.plan, call('=', operand, member)),
    ...(isNeverNull(member, plan) ? [] : [anti(filter(inner.plan, [call('is null', member)]))]),
    ...(isNeverNull(operand, input) ? [] : [anti(inner.plan, call('is null', operand))]),
  ];
}

function isNeverNull(expr: Expr, plan: Plan): boolean {
  if (expr.kind !== 'column') return false;
  const definition = plan.kind === 'project' ? plan.outputs.find(({ column }) => column === expr) : undefined;
  if (definition && plan.kind === 'project') return isNeverNull(definition.expr, plan.input);
  const pads = nodesOf(plan).some((node) => node.kind === 'join' && (node.type === 'left' || node.type === 'full'));
  return Boolean(expr.field?.notNull) && !pads;
}
