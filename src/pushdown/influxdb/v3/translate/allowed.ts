import { isUtc } from '../../../../catalog/time.js';
import { isFloatType, isIntegerType, isTextType } from '../../../../catalog/types.js';
import { type Call, constantText, type Expr } from '../../../../planner/expression.js';
import { OPERATORS } from '../../../../planner/operators.js';
import { patternTest } from '../../../kit/patterns/index.js';
import { type AllowList, type DeclineReason, unless } from '../../../relational/translate/allow-list.js';
import { literalText } from './dialect.js';

const LOGIC = /^(?:and|or|not|is (?:not )?(?:null|true|false))$/;
const LISTS = /^(?:in|not in|is (?:not )?distinct from)$/;
/** The store plans a list as one expression, with no index behind it. */
const MAX_LIST = 10_000;
/** Wider buckets could overflow the store's integers. */
const MAX_WIDTH_MICROS = 2n ** 60n;

/** What DataFusion answers as the engine would, once the dialect has spelt it. Its arithmetic wraps round in silence. */
export const ALLOWED: AllowList = {
  node(plan): DeclineReason {
    if (plan.kind !== 'aggregate') return undefined;
    // The store drops a key that it finds to be constant, and then gives a group even for no rows.
    const isPlain = plan.keys.every(({ expr }) => expr.kind === 'column' || expr.kind === 'bucket');
    return unless(isPlain && plan.keys.length + plan.measures.length > 0, 'the store groups by columns and buckets');
  },

  expression(expr): DeclineReason {
    switch (expr.kind) {
      case 'column':
        return undefined;
      case 'literal':
        return unless(literalText(expr) !== undefined, `the store has no ${expr.type} like ${expr.value}`);
      case 'call':
        return unless(isExact(expr), `the store has no exact match for ${expr.name}`);
      case 'bucket': {
        const { grid, args } = expr;
        const isKnown = grid.unit === 'micros' ? grid.width <= MAX_WIDTH_MICROS : isUtc(grid.zone);
        return unless(isKnown && args[0].kind === 'column', "the store's time zones may differ");
      }
      default:
        return `the store has no exact match for this ${expr.kind}`;
    }
  },

  measure({ name, args: [operand], order, distinct }): DeclineReason {
    const type = operand?.type;
    const isAllowed =
      name === 'count' ||
      /^(?:min|max|bool_and|bool_or)$/.test(name) ||
      (name === 'sum' && !distinct && (isFloatType(type) || isIntegerType(type) || type === 'numeric')) ||
      (name === 'avg' && !distinct && isFloatType(type));
    return unless(isAllowed && !order && operand?.kind !== 'literal', `the store has no exact match for ${name}()`);
  },
};

function isExact({ name, args }: Call): boolean {
  const [first, second] = args as [Expr, Expr?];
  if (LOGIC.test(name)) return true;
  if (OPERATORS[name].holdsWhen || LISTS.test(name))
    return args.length <= MAX_LIST && args.every((arg) => isAlike(arg, first));
  const text = constantText(second);
  return isTextType(first.type) && args.length === 2 && text !== undefined && !!patternTest(name, text)?.pattern;
}

function isAlike(a: Expr, b: Expr): boolean {
  return a.type === b.type || [isTextType, isIntegerType].some((isKind) => isKind(a.type) && isKind(b.type));
}
