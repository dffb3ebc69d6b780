/**
 * Bins of a number: `size / 100 * 100`, `floor(ms)`, `width_bucket` and the comparisons of a CASE. Each is a step
 * function of one column, and never returns to a value that it has left. So two numbers at which it has the same value
 * have it at all that lie between, which is how a store's buckets are shown to lie within one bin each.
 */

import { Decimal } from '../../catalog/decimal.js';
import { INTEGER_RANGES, isFloatType, isIntegerType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Call, Column, Expr } from '../expression.js';
import { argsOf, call, callWith, isCall, sameExpr } from '../expression.js';
import type { Link } from './chain.js';
import { chainOf } from './chain.js';
import type { Numeral } from './monotonic.js';
import { isRounding, operationOf } from './monotonic.js';

interface StepFunction {
  readonly column: Column;
  /** Its steps end, so they can be listed. */
  readonly isBounded: boolean;
  /** Undefined where PostgreSQL raises an error. */
  valueAt(value: number): Numeral | undefined;
}

/** Past this, a double is no longer an integer's exact value, or the rounding of a quotient may not keep the order. */
const LARGEST_INTEGER = 1e15;
const MAX_CUTS = 1000;

/** The column that the expression is a step function of. */
export function steppedColumn(expr: Expr): Column | undefined {
  return stepFunctionOf(expr)?.column;
}

/** `bin(column, step, …)`, over all the step functions of the column that the expressions have. */
export function binFor(column: Column, exprs: readonly Expr[]): Call {
  const stepsIn = (expr: Expr): Expr[] => {
    const stepped = steppedColumn(expr);
    return stepped ? (stepped.id === column.id ? [expr] : []) : argsOf(expr).flatMap(stepsIn);
  };
  const steps = exprs.flatMap(stepsIn);
  const isFirst = (step: Expr, index: number): boolean => steps.findIndex((other) => sameExpr(other, step)) === index;
  return callWith('bin', [column, ...steps.filter(isFirst)]);
}

/** The bins of a key, if it is a call of `bin`. */
export function binsOf(key: Expr): Bins | undefined {
  const [column, ...steps] = isCall(key, 'bin') ? key.args : [];
  return column?.kind === 'column'
    ? new Bins(
        column,
        steps.map((step) => present(stepFunctionOf(step))),
      )
    : undefined;
}

function stepFunctionOf(expr: Expr): StepFunction | undefined {
  const chain = chainOf(asQuotient(expr));
  const operations = chain?.links.map(operationOf) ?? [];
  if (!chain?.links.some(isStep) || !operations.every((operation) => operation !== undefined)) return undefined;
  const { column, links } = chain;
  if (column.type === 'numeric') return undefined;
  return {
    column,
    isBounded: links.some(({ expr }) => expr.type === 'bool' || isCall(expr, 'width_bucket')),
    valueAt: (value) =>
      operations.reduce<Numeral | undefined>(
        (operand, operation) => (operand === undefined ? undefined : operation(operand)),
        isFloatType(column.type) ? value : new Decimal(BigInt(value)),
      ),
  };
}

/** On integers, `n - n % 100` has the steps of `n / 100`. */
function asQuotient(expr: Expr): Expr {
  const [value, remainder] = isCall(expr, '-') && isIntegerType(expr.type) ? expr.args : [];
  const [dividend, divisor] = remainder && isCall(remainder, '%') ? remainder.args : [];
  return value && dividend && divisor && sameExpr(value, dividend) ? call('/', value, divisor) : expr;
}

function isStep({ expr, operand }: Link): boolean {
  if (expr.kind === 'cast') return isIntegerType(expr.type) && !isIntegerType(operand.type);
  const { name, type } = expr;
  return isRounding(name) || name === 'width_bucket' || type === 'bool' || (name === '/' && isIntegerType(type));
}

/** The stretches of a column's values in which each of some step functions has one value. */
export class Bins {
  readonly #largest: number;
  #cuts: { readonly found: readonly number[] | undefined } | undefined;

  constructor(
    readonly column: Column,
    private readonly steps: readonly StepFunction[],
  ) {
    const largestFloat = column.type === 'float4' ? 3.4028234663852886e38 : Number.MAX_VALUE;
    this.#largest = isIntegerType(column.type)
      ? Math.min(LARGEST_INTEGER, Number(INTEGER_RANGES[column.type][1]))
      : largestFloat;
  }

  /** The same for two values just when they are in one bin. Undefined for one that is out of range, or is an error. */
  nameOf(value: number): string | undefined {
    return Math.abs(value) <= this.#largest + 1 ? this.#nameAnywhere(value) : undefined;
  }

  /** A value of the first bin. */
  get least(): number {
    const edge = isIntegerType(this.column.type) ? -this.#largest - 1 : -this.#largest;
    return this.#hasOuterBins ? edge - 1 : edge;
  }

  /** In order, the least value of each bin but the first. Undefined unless the bins are few. */
  get cuts(): readonly number[] | undefined {
    if (!this.steps.every((step) => step.isBounded)) return undefined;
    this.#cuts ??= { found: this.cutsBetween(this.least, this.#largest + (this.#hasOuterBins ? 2 : 0)) };
    return this.#cuts.found;
  }

  /** Whether the integers that are out of range need a bin with no name on either side, since the last named one may end. */
  get #hasOuterBins(): boolean {
    const differs = (sign: number): boolean => this.#nameAnywhere(sign * 2 ** 63) !== this.nameOf(sign * this.#largest);
    return this.column.type === 'int8' && (differs(1) || differs(-1));
  }

  #nameAnywhere(value: number): string | undefined {
    const values = this.steps.map((step) => step.valueAt(value));
    return values.includes(undefined) ? undefined : values.map(canonical).join();
  }

  /** The same for the bins that begin after one value, up to another. */
  cutsBetween(low: number, high: number): number[] | undefined {
    const cuts: number[] = [];
    for (let cut = this.#cutAfter(low, high); cut !== undefined; cut = this.#cutAfter(cut, high)) {
      if (cuts.push(cut) > MAX_CUTS) return undefined;
    }
    return cuts;
  }

  /** The even spacing that the bins have a little above zero. It is a guess, which the buckets must bear out. */
  spacing(): { width: number; origin: number } | undefined {
    const step = this.steps.find(({ isBounded }) => !isBounded);
    if (!step) return undefined;
    const bins = new Bins(this.column, [step]);
    const first = bins.#cutAfter(0, this.#largest);
    const second = first === undefined ? undefined : bins.#cutAfter(first, this.#largest);
    if (first === undefined || second === undefined) return undefined;
    const width = Number((second - first).toPrecision(this.column.type === 'float4' ? 5 : 12));
    const phase = isFloatType(this.column.type) ? Number((first / width).toFixed(4)) % 1 : undefined;
    return width > 0 && width < this.#largest
      ? { width, origin: phase === undefined ? first % width : phase * width }
      : undefined;
  }

  /** By bisection. The values that are errors lie at the two ends, and count as a bin on either side. */
  #cutAfter(start: number, end: number): number | undefined {
    const name = (value: number): string => this.nameOf(value) ?? `error ${value < 0}`;
    const own = name(start);
    if (name(end) === own) return undefined;
    const isFloat = isFloatType(this.column.type);
    const valueAt = (rank: bigint): number => {
      const value = isFloat ? doubleAt(rank) : Number(rank);
      return this.column.type === 'float4' ? Math.fround(value) : value;
    };
    let [inside, beyond] = [start, end].map((value) => (isFloat ? rankOf(value) : BigInt(value))) as [bigint, bigint];
    while (beyond - inside > 1n) {
      const middle = (inside + beyond) / 2n;
      if (name(valueAt(middle)) === own) inside = middle;
      else beyond = middle;
    }
    return valueAt(beyond);
  }
}

function canonical(value: Numeral | undefined): string {
  return typeof value === 'object' && value.scale > 0 ? String(value).replace(/\.?0*$/, '') : String(value);
}

const BITS = new DataView(new ArrayBuffer(8));

/** A double's place among all doubles, counted from zero. */
function rankOf(value: number): bigint {
  BITS.setFloat64(0, Math.abs(value));
  return value < 0 ? -BITS.getBigInt64(0) : BITS.getBigInt64(0);
}

function doubleAt(rank: bigint): number {
  BITS.setBigInt64(0, rank < 0n ? -rank : rank);
  return rank < 0n ? -BITS.getFloat64(0) : BITS.getFloat64(0);
}
