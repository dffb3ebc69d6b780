import { mayFail } from '../correlation.js';
import { and, argsOf, conjuncts, type Expr, sameExpr } from '../expression.js';
import { rejectsNulls } from '../null-rejection.js';
import { columnsOf, type Filter, filter, type Join, type Output, type Plan } from '../plan.js';
import {
  columnsIn,
  definitionsOf,
  hasSubquery,
  hasWindow,
  isInlinable,
  isVolatile,
  readsFrom,
  substitute,
} from '../traverse.js';

/** Moves each term of a filter as near to the scans as it can go. */
export function pushFilters(plan: Plan): Plan {
  if (plan.kind !== 'filter') return plan;
  const { input } = plan;
  const terms = conjuncts(plan.predicate);
  if (terms.length === 0) return input;

  switch (input.kind) {
    case 'filter':
      return isVolatile(input.predicate) ? plan : filter(input.input, [...conjuncts(input.predicate), ...terms]);
    case 'sort':
    case 'with':
      return move(
        plan,
        () => true,
        (moved) => ({ ...input, input: filter(input.input, moved) }),
      );
    case 'project':
      return through(
        plan,
        input,
        input.outputs.filter((output) => survivesWindows(output, input.outputs)),
      );
    case 'aggregate':
      // With no keys, or with grouping sets, a group exists even when no row does.
      return input.keys.length === 0 || input.sets ? plan : through(plan, input, input.keys);
    case 'setOperation': {
      const typed = (term: Expr): boolean => [...columnsIn([term]).values()].every((column) => column.type);
      // EXCEPT may be what removes the rows on which a term would fail.
      const isSafe = (term: Expr): boolean => input.operation !== 'except' || !mayFail(term);
      const into = (side: Plan, moved: readonly Expr[]): Plan => {
        const own = columnsOf(side);
        const renames = new Map(input.columns.map(({ id }, index) => [id, own[index] as Expr]));
        return filter(
          side,
          moved.map((term) => substitute(term, renames)),
        );
      };
      if (!input.columns.every((column) => column.type)) return plan;
      return move(
        plan,
        (term) => typed(term) && !hasSubquery(term) && isSafe(term),
        (moved) => ({ ...input, left: into(input.left, moved), right: into(input.right, moved) }),
      );
    }
    case 'join':
      return intoJoin(plan, input, terms);
    default:
      return plan;
  }
}

/** Moves the terms that may move, and keeps the others above the result. */
function move(plan: Filter, mayMove: (term: Expr) => boolean, below: (moved: readonly Expr[]) => Plan): Plan {
  const terms = conjuncts(plan.predicate);
  const moved = terms.filter((term) => !isVolatile(term) && mayMove(term));
  return moved.length === 0
    ? plan
    : filter(
        below(moved),
        terms.filter((term) => !moved.includes(term)),
      );
}

/** Moves the terms that read only these of the node's outputs. */
function through(
  plan: Filter,
  node: Extract<Plan, { kind: 'project' | 'aggregate' }>,
  outputs: readonly Output[],
): Plan {
  const definitions = definitionsOf(outputs.filter(({ expr }) => isInlinable(expr)));
  const blocked = columnsOf(node).filter(({ id }) => !definitions.has(id));
  const hasWindows = node.kind === 'project' && node.outputs.some(({ expr }) => hasWindow(expr));
  const mayMove = (term: Expr): boolean => {
    const read = columnsIn([term]);
    return !blocked.some(({ id }) => read.has(id)) && (!hasWindows || readsFrom(term, node));
  };
  const rewrite = (terms: readonly Expr[]): Expr[] => terms.map((term) => substitute(term, definitions));
  return move(plan, mayMove, (moved) => ({ ...node, input: filter(node.input, rewrite(moved)) }));
}

/** Dropping whole partitions leaves the windows of the others as they were. */
function survivesWindows({ expr }: Output, outputs: readonly Output[]): boolean {
  const partitionsBy = (node: Expr): boolean =>
    node.kind === 'window'
      ? node.args.slice(node.arity, node.arity + node.partitions).some((key) => sameExpr(key, expr))
      : argsOf(node).every(partitionsBy);
  return outputs.every((output) => partitionsBy(output.expr));
}

function intoJoin(plan: Filter, join: Join, terms: readonly Expr[]): Plan {
  const rejectsNullsOf = (side: Plan): boolean => terms.some((term) => rejectsNulls(term, side));
  if (join.type === 'left' && rejectsNullsOf(join.right)) return intoJoin(plan, { ...join, type: 'inner' }, terms);
  if (join.type === 'full') {
    return rejectsNullsOf(join.left) ? { ...plan, input: { ...join, type: 'left' } } : plan;
  }
  if (join.type === 'inner') {
    return move(
      plan,
      () => true,
      (moved) => ({ ...join, condition: and([...conjuncts(join.condition), ...moved]) }),
    );
  }
  return move(
    plan,
    (term) => !readsFrom(term, join.right),
    (moved) => ({ ...join, left: filter(join.left, moved) }),
  );
}
