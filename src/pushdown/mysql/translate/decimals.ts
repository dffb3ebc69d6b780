import { isIntegerType } from '../../../catalog/types.js';
import { type Expr, isCall } from '../../../planner/expression.js';
import { columnsOf, type Plan } from '../../../planner/plan.js';
import { nodesOf } from '../../../planner/traverse.js';

/** The most digits before the point, and the digits after it. */
export interface Digits {
  readonly whole: number;
  readonly scale: number;
}

const INTEGER: Digits = { whole: 20, scale: 0 };
const INTEGER_DIGITS = { int2: 5, int4: 10, int8: 19 };
/** What a sum may add. */
const SUM_DIGITS = 12;

/**
 * In PostgreSQL each `numeric` value has its own scale and any length. In MySQL each expression has one scale, and
 * 65 digits. They agree where all values of an expression have the same scale and are sure to fit.
 */
export class Decimals {
  /** For each computed column, a way to find its digits. */
  readonly #columns = new Map<number, () => Digits | undefined>();

  constructor(plan: Plan) {
    const nodes = nodesOf(plan);
    const define = (id: number, find: () => Digits | undefined): void => {
      let found: [Digits | undefined] | undefined;
      this.#columns.set(id, () => {
        found ??= [find()];
        return found[0];
      });
    };
    for (const node of nodes) {
      const outputs = node.kind === 'project' ? node.outputs : node.kind === 'aggregate' ? node.keys : [];
      for (const { column, expr } of outputs) {
        if (expr.kind !== 'column' || expr.id !== column.id) define(column.id, () => this.of(expr));
      }
      for (const { column, name, args } of node.kind === 'aggregate' ? node.measures : []) {
        define(column.id, () => this.#ofAggregate(name, args));
      }
      const sides = node.kind === 'setOperation' ? [node.left, node.right] : [];
      for (const other of node.kind === 'cteScan' ? nodes : []) {
        if (other.kind === 'with' && node.kind === 'cteScan' && other.cte === node.cte) sides.push(other.definition);
      }
      for (const [index, { id }] of sides.length > 0 ? columnsOf(node).entries() : []) {
        define(id, () => this.#ofChoice(sides.flatMap((side) => columnsOf(side)[index] ?? [])));
      }
    }
  }

  /** Undefined where the two would disagree. */
  of(expr: Expr | undefined): Digits | undefined {
    if (isIntegerType(expr?.type)) return { whole: INTEGER_DIGITS[expr.type], scale: 0 };
    if (expr?.type !== 'numeric') return undefined;
    // A table's own column is what it is; only what the store computes can overflow.
    const [precision, scale] = expr.kind === 'column' ? (expr.field?.modifiers ?? []) : [];
    if (precision !== undefined && scale !== undefined) return { whole: precision - scale, scale };
    const digits = this.#computed(expr);
    return digits && digits.scale <= 30 && digits.whole + digits.scale <= 65 ? digits : undefined;
  }

  #computed(expr: Expr): Digits | undefined {
    switch (expr.kind) {
      case 'column':
        return this.#columns.get(expr.id)?.();
      case 'literal': {
        const match = /^-?(\d+)(?:\.(\d+))?$/.exec(expr.value ?? '0');
        return match ? { whole: match[1]?.length ?? 0, scale: match[2]?.length ?? 0 } : undefined;
      }
      case 'cast':
        return this.of(expr.args[0]);
      case 'subquery':
        return this.of(columnsOf(expr.plan)[0]);
      case 'window':
        return this.#ofAggregate(expr.name, expr.args);
      case 'call':
        return this.#ofCall(expr);
      default:
        return undefined;
    }
  }

  #ofCall(call: Expr & { kind: 'call' }): Digits | undefined {
    const { name, args } = call;
    if (isCall(call, 'case')) return this.#ofChoice(args.filter((_, i) => i % 2 === 1 || i === args.length - 1));
    if (name === 'coalesce') return this.#ofChoice(args);
    if (name === 'extract') return INTEGER;
    const [a, b] = [this.of(args[0]), this.of(args[1])];
    if (!a) return undefined;
    if (name === 'abs' || name === 'nullif') return a;
    if (name === 'floor' || name === 'ceil' || name === 'round') {
      const scale = args[1] ? Number(args[1].kind === 'literal' ? (args[1].value ?? 'none') : 'none') : 0;
      return scale >= 0 && scale <= a.scale ? { whole: a.whole + 1, scale } : undefined;
    }
    if (b && name === '*') return { whole: a.whole + b.whole, scale: a.scale + b.scale };
    if (!b || (name !== '+' && name !== '-')) return undefined;
    return { whole: Math.max(a.whole, b.whole) + 1, scale: Math.max(a.scale, b.scale) };
  }

  #ofAggregate(name: string, [operand]: readonly Expr[]): Digits | undefined {
    const digits = name === 'avg' ? undefined : this.of(operand);
    return digits && name === 'sum' ? { ...digits, whole: digits.whole + SUM_DIGITS } : digits;
  }

  #ofChoice(options: readonly Expr[]): Digits | undefined {
    const all = options.filter((option) => option.kind !== 'literal' || option.value !== null).map((o) => this.of(o));
    const scale = all[0]?.scale ?? 0;
    if (!all.every((digits): digits is Digits => digits?.scale === scale)) return undefined;
    return { whole: Math.max(1, ...all.map(({ whole }) => whole)), scale };
  }
}
