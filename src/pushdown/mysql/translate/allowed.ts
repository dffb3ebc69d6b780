import { isUtc } from '../../../catalog/time.js';
import { isFloatType, isIntegerType, isTextType } from '../../../catalog/types.js';
import {
  argsOf,
  type Bucket,
  type Cast,
  constantText,
  type Expr,
  type Literal,
  type Subquery,
  sameExpr,
  type Window,
} from '../../../planner/expression.js';
import { columnsOf, type Measure, type Plan } from '../../../planner/plan.js';
import { inputsOf, nodesOf } from '../../../planner/traverse.js';
import { type AllowList, type DeclineReason, firstReason, unless } from '../../relational/translate/allow-list.js';
import type { Server } from '../server.js';
import { columnOf } from '../table.js';
import type { Decimals } from './decimals.js';
import { mayOutgrowSort } from './dialect.js';
import { incomparable, maySignZero, spellingOf } from './functions.js';
import { literalText } from './literals.js';

const RANKINGS = new Set(['row_number', 'rank', 'dense_rank']);
const CENTURY_MICROS = 3_155_760_000_000_000n;
const DIGITS_DIFFER = 'the store would not keep the same digits';

/** What MySQL and MariaDB answer as the engine would, once the dialect has spelt it. */
export class MysqlAllowList implements AllowList {
  constructor(
    private readonly server: Server,
    private readonly decimals: Decimals,
    private readonly hasLongValues: boolean,
  ) {}

  node(plan: Plan): DeclineReason {
    return this.#shape(plan) ?? firstReason(columnsOf(plan), (column) => this.#digits(column));
  }

  #shape(plan: Plan): DeclineReason {
    switch (plan.kind) {
      case 'values':
        return 'the store types constant rows differently';
      case 'distinctOn':
        return 'the store has no DISTINCT ON';
      case 'project': {
        const exprs = plan.outputs.map(({ expr }) => expr);
        const isRisky = this.server.isMariadb && sortsInTwoWays(exprs);
        return unless(!isRisky, 'the store may sort one window by the keys of another') ?? signedZero(exprs);
      }
      case 'aggregate': {
        if (plan.sets || columnsOf(plan).length === 0) return 'the store has no grouping sets';
        const keys = plan.keys.map(({ expr }) => expr);
        return this.#sorts(keys) ?? signedZero(keys);
      }
      case 'sort':
        return this.#sorts(plan.keys.map(({ expr }) => expr));
      case 'join':
        return unless(plan.type !== 'full' && !plan.lateral, 'the store has no FULL or LATERAL join');
      case 'with':
        if (plan.cte.recursive) return 'the store cuts a recursive query short';
        return unless(
          !nodesOf(plan.definition).some((node) => node.kind === 'cteScan'),
          'in MariaDB a nested WITH query may not find an outer one',
        );
      case 'setOperation': {
        // MySQL's INTERSECT and EXCEPT lose and keep the wrong rows once NULLs are among them.
        const hasIt = plan.operation === 'union' || (!plan.all && this.server.isMariadb);
        const takesSides = inputsOf(plan).every((side) => side.kind !== 'with' && side.kind !== 'setOperation');
        if (!hasIt || !(takesSides || isUnionChain(plan))) return 'the store lacks this set operation';
        return firstReason(plan.columns, (column) => incomparable([column]));
      }
      default:
        return undefined;
    }
  }

  expression(expr: Expr): DeclineReason {
    return this.#operation(expr) ?? this.#digits(expr);
  }

  #operation(expr: Expr): DeclineReason {
    switch (expr.kind) {
      case 'literal':
        return unrepresentable(expr);
      case 'call': {
        const spelling = spellingOf(expr.name);
        return spelling ? spelling.whyNot?.(expr) : `the store has no exact match for ${expr.name}`;
      }
      case 'cast':
        return unless(isExact(expr), `the store casts to ${expr.type} differently`);
      case 'bucket':
        return unless(isComputable(expr), 'the store may not know the time zone');
      case 'window':
        return this.#window(expr);
      case 'subquery':
        return subquery(expr);
      default:
        return undefined;
    }
  }

  measure({ name, args, order }: Pick<Measure, 'name' | 'args' | 'order'>): DeclineReason {
    const type = args[0]?.type;
    if (order) return 'the store cannot order the input of an aggregate';
    switch (name) {
      case 'count':
      case 'bool_and':
      case 'bool_or':
        return incomparable(args);
      case 'min':
      case 'max':
        return incomparable(args) ?? signedZero(args);
      case 'sum':
        return unless(type !== 'float4', 'the store has no arithmetic in single precision');
      case 'avg':
        return unless(isFloatType(type), "the store's average of exact numbers keeps too few digits");
      default:
        return `the store has no exact match for ${name}()`;
    }
  }

  #window(window: Window): DeclineReason {
    const { name, args, arity, frame, filtered } = window;
    const own = args.slice(0, arity);
    const keys = keysOf(window);
    const offsets = args.slice(arity + keys.length);
    const isPlainFrame =
      !frame ||
      (frame.mode !== 'GROUPS' &&
        !frame.exclude &&
        offsets.every((offset) => frame.mode === 'ROWS' && /^\d{1,9}$/.test(constantText(offset) ?? '')) &&
        frame.start !== 'FOLLOWING' &&
        frame.end !== 'PRECEDING');
    if (filtered || !isPlainFrame || keys.some(({ kind }) => kind === 'literal')) return 'the store lacks this window';
    if (RANKINGS.has(name)) return unless(!frame, 'the store lacks this window') ?? this.#sorts(keys);
    // A running sum of floats would drift, because the store subtracts the rows that leave the frame.
    const isExactly = ['count', 'sum', 'min', 'max'].includes(name) && !own.some(({ type }) => isFloatType(type));
    if (!isExactly) return `the store has no exact match for ${name}() over a window`;
    return this.measure({ name, args: own }) ?? this.#sorts(keys);
  }

  #sorts(keys: readonly Expr[]): DeclineReason {
    if (this.hasLongValues && keys.some(mayOutgrowSort)) return 'the table has values too long for the store to sort';
    return firstReason(keys, (key) => incomparable([key]));
  }

  #digits(expr: Expr): DeclineReason {
    if (columnOf(expr)?.isKeptAsText) return undefined;
    return unless(expr.type !== 'numeric' || this.decimals.of(expr) !== undefined, DIGITS_DIFFER);
  }
}

function unrepresentable(literal: Literal): DeclineReason {
  return literalText(literal) === undefined ? `the store has no ${literal.type} like ${literal.value}` : undefined;
}

function keysOf({ args, arity, partitions, directions }: Window): Expr[] {
  return args.slice(arity, arity + partitions + directions.length);
}

/**
 * MariaDB shares one sort among windows whose keys begin alike, and sorts by the longest list. It compares the lists
 * without their constants but measures them with, and a view or a subquery can make any key a constant.
 */
function sortsInTwoWays(exprs: readonly Expr[]): boolean {
  const windowsIn = (expr: Expr): Window[] => (expr.kind === 'window' ? [expr] : argsOf(expr).flatMap(windowsIn));
  const [first, ...others] = exprs
    .flatMap(windowsIn)
    .map(
      (window): Window => ({ ...window, name: '', args: keysOf(window), arity: 0, frame: undefined, type: undefined }),
    )
    .filter(({ args }) => args.length > 0);
  return first !== undefined && others.some((other) => !sameExpr(first, other));
}

function signedZero(exprs: readonly Expr[]): DeclineReason {
  return unless(!exprs.some(maySignZero), 'the store has no negative zero');
}

/** MariaDB loses track of parentheses that mix set operations, but one operation may repeat. */
function isUnionChain(plan: Plan & { kind: 'setOperation' }): boolean {
  return inputsOf(plan).every((side) =>
    side.kind === 'setOperation' ? side.operation === 'union' && plan.operation === 'union' : side.kind !== 'with',
  );
}

function isExact({ args: [{ type: from }], type }: Cast): boolean {
  if (isTextType(type)) return isTextType(from) || isIntegerType(from);
  if (isIntegerType(type)) return isIntegerType(from) || from === 'bool';
  if (type === 'numeric') return isIntegerType(from);
  if (type === 'float8') return isIntegerType(from) || from === 'numeric' || from === 'float4';
  return (type === 'date' && from === 'timestamp') || (type === 'timestamp' && from === 'date');
}

/** Buckets count from before 1970, where no TIMESTAMP column has a value. */
function isComputable({ args: [operand], grid }: Bucket): boolean {
  if (grid.unit !== 'micros') return isUtc(grid.zone);
  return columnOf(operand)?.storedAs === 'timestamp' && grid.width < CENTURY_MICROS;
}

/** The store rewrites the other comparisons with ANY and ALL to a minimum or a maximum, which forgets NULLs. */
function subquery({ form, operator, args, plan }: Subquery): DeclineReason {
  if (form === 'scalar' || form === 'exists') return undefined;
  const isMembership = args.length === 1 && operator === (form === 'any' ? '=' : '<>');
  const isLimited = (node: Plan): boolean =>
    node.kind === 'limit' ||
    ((node.kind === 'project' || node.kind === 'with' || node.kind === 'setOperation') &&
      inputsOf(node).some(isLimited));
  if (!isMembership || isLimited(plan)) return 'the store lacks this kind of subquery';
  return incomparable([...args, ...columnsOf(plan)]);
}
