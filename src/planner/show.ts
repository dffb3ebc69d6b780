import { type Column, type Expr, isTrue } from './expression.js';
import { columnsOf, type Output, type Plan } from './plan.js';
import { ExpressionPrinter } from './sql/print-expression.js';
import { quoteIdentifier } from './sql/quote.js';
import { inputsOf, subplansOf } from './traverse.js';

/** Plans as people read them, in EXPLAIN and in tests. */

const MAX_LIST_ITEMS = 10;

function showName(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) ? name : quoteIdentifier(name);
}

const printer: ExpressionPrinter = new ExpressionPrinter(
  {
    expression: (expr, term) => {
      const isList = expr.kind === 'call' && (expr.name === 'in' || expr.name === 'not in');
      if (!isList || expr.args.length <= MAX_LIST_ITEMS + 1) return undefined;
      const [operand, ...items] = expr.args as [Expr, ...Expr[]];
      return `(${term(operand)} ${expr.name.toUpperCase()} (${printer.list(items.slice(0, 3))}, … ${items.length} values))`;
    },
  },
  (column) => showName(column.name),
  () => 'subquery',
);

export function showExpr(expr: Expr): string {
  return printer.print(expr);
}

function showColumns(columns: readonly Column[]): string {
  return `(${printer.list(columns)})`;
}

function showOutput({ column, expr }: Output): string {
  const [text, name] = [showExpr(expr), showName(column.name)];
  return text === name || ['?column?', 'key'].includes(column.name) ? text : `${text} AS ${name}`;
}

const capitalised = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** The node's type, and what distinguishes it. */
export function showNode(plan: Plan): readonly [type: string, detail: string] {
  switch (plan.kind) {
    case 'scan':
      return ['Scan', `${showName(plan.table.schema)}.${showName(plan.table.name)} ${showColumns(plan.columns)}`];
    case 'values':
      return ['Values', `${plan.rows.length} ${plan.rows.length === 1 ? 'row' : 'rows'}`];
    case 'filter':
      return ['Filter', showExpr(plan.predicate)];
    case 'project':
      return ['Project', plan.outputs.map(showOutput).join(', ')];
    case 'aggregate': {
      const keys = plan.keys.length > 0 ? `by ${plan.keys.map(showOutput).join(', ')}` : '';
      const sets = plan.sets ? `in ${plan.sets.length} grouping sets` : '';
      const exprs = plan.keys.map(({ expr }) => showExpr(expr));
      const measures = plan.measures.map((own) => printer.measure(own, exprs)).join(', ');
      return ['Aggregate', [measures, keys, sets].filter(Boolean).join(' ')];
    }
    case 'distinctOn':
      return [
        'Distinct On',
        `${printer.list(plan.on)}${plan.order.length > 0 ? ` by ${printer.sortKeys(plan.order)}` : ''}`,
      ];
    case 'join':
      return [
        `${capitalised(plan.type)}${plan.lateral ? ' Lateral' : ''} Join`,
        isTrue(plan.condition) ? '' : showExpr(plan.condition),
      ];
    case 'sort':
      return ['Sort', printer.sortKeys(plan.keys)];
    case 'limit': {
      const bound = (expr: Expr): string => (expr.kind === 'literal' ? (expr.value ?? 'NULL') : showExpr(expr));
      const parts = [plan.count && bound(plan.count), plan.offset && `offset ${bound(plan.offset)}`];
      return [
        'Limit',
        [...parts, plan.ties && `with ties by ${printer.sortKeys(plan.ties)}`].filter(Boolean).join(' '),
      ];
    }
    case 'setOperation':
      return [`${capitalised(plan.operation)}${plan.all ? ' All' : ''}`, showColumns(plan.columns)];
    case 'with':
      return [plan.cte.recursive ? 'With Recursive' : 'With', showName(plan.cte.name)];
    case 'cteScan':
      return ['CTE Scan', `${showName(plan.cte.name)} ${showColumns(plan.columns)}`];
    case 'unnest':
      return ['Function Scan', showColumns(plan.columns)];
    case 'opaque':
      return plan.form === 'function' ? ['Function Scan', showColumns(plan.columns)] : ['Opaque Statement', ''];
    case 'remote':
      return ['Remote', `${showName(plan.source)} ${showColumns(columnsOf(plan))}`];
    case 'fetched':
      return ['Fetched', `${plan.rows.length} ${plan.rows.length === 1 ? 'row' : 'rows'} ${showColumns(plan.columns)}`];
  }
}

/** What is shown beneath a node: its inputs and subqueries, or the work that a leaf stands for. */
export function shownChildren(plan: Plan): Plan[] {
  if (plan.kind === 'remote') return [plan.answers];
  return plan.kind === 'fetched' && plan.origin ? [plan.origin] : [...inputsOf(plan), ...subplansOf(plan)];
}

/** One line a node, with `annotate`'s lines beneath it. */
export function showPlan(plan: Plan, annotate: (node: Plan) => readonly string[] = () => []): string[] {
  const below = [...annotate(plan), ...shownChildren(plan).flatMap((child) => showPlan(child, annotate))];
  return [showNode(plan).filter(Boolean).join(' '), ...below.map((line) => `  ${line}`)];
}
