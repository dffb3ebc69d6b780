import { argsOf, type Expr, isCall } from '../../../planner/expression.js';
import { columnsOf, type Plan } from '../../../planner/plan.js';
import { expressionsOf, nodesOf } from '../../../planner/traverse.js';
import { type DeclineReason, firstReason } from '../../relational/translate/allow-list.js';
import { columnOf } from '../table.js';

/** A column that is kept as text may be tested for NULL and passed on as itself. Nothing else may see it. */
export function whyNotAsText(plan: Plan): DeclineReason {
  return firstReason(nodesOf(plan), (node) => {
    switch (node.kind) {
      case 'project':
        return firstReason(node.outputs, ({ column, expr }) =>
          expr.kind === 'column' && columnOf(column)?.isKeptAsText ? undefined : use(expr),
        );
      case 'setOperation':
        return firstReason([node.left, node.right].flatMap(columnsOf), use);
      case 'with':
        return firstReason(columnsOf(node.definition), use);
      default:
        return firstReason(expressionsOf(node), use);
    }
  });
}

function use(expr: Expr): DeclineReason {
  if (columnOf(expr)?.isKeptAsText) return `the store keeps ${expr.type} as text`;
  const testsForNull = isCall(expr, 'is null') || isCall(expr, 'is not null');
  const operands = argsOf(expr).filter((operand) => !testsForNull || operand.kind !== 'column');
  return firstReason(expr.kind === 'subquery' ? [...operands, ...columnsOf(expr.plan)] : operands, use);
}
