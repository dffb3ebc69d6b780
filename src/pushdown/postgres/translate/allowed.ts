import { parseInterval } from '../../../catalog/time.js';
import { elementType, isIntegerType, isNumberType, isTextType } from '../../../catalog/types.js';
import {
  type Bucket,
  type Call,
  type Cast,
  constantText,
  type Expr,
  hasOffset,
  type Literal,
  type Window,
} from '../../../planner/expression.js';
import type { OperatorName } from '../../../planner/operators.js';
import { columnsOf, type Measure, type Plan } from '../../../planner/plan.js';
import { extracted } from '../../../planner/time/epochs.js';
import { patternTest } from '../../kit/patterns/index.js';
import {
  type AllowList,
  DEPENDS_ON_SESSION,
  type DeclineReason,
  mixesZones,
  unless,
} from '../../relational/translate/allow-list.js';
import { isCollatable, type Server } from '../table.js';

const names = (list: string): ReadonlySet<string> => new Set(list.split(/, */));

/** These ask of text only whether it is equal, which no encoding changes. */
const EQUALITIES = names(
  '=, <>, in, not in, = any, <> all, is null, is not null, is distinct from, is not distinct from, case, coalesce, nullif',
);

/** These have meant the same since version 12, and read no setting unless their operands mix zones. */
const UNCHANGED = names(
  '<, <=, >, >=, and, or, not, is true, is not true, is false, is not false, like, not like, ilike, not ilike, ' +
    '@>, <@, &&, <<, >>, <<=, >>=, *, /, %, ||, abs, floor, ceil, round, lower, upper, length, starts_with, ' +
    'substr, left, right, btrim, replace, timezone',
);

const AGGREGATES = names(
  'count, sum, avg, min, max, bool_and, bool_or, grouping, string_agg, ' +
    'stddev, stddev_pop, stddev_samp, variance, var_pop, var_samp',
);

const WINDOW_FUNCTIONS = names(
  'row_number, rank, dense_rank, percent_rank, cume_dist, ntile, lag, lead, first_value, last_value, nth_value',
);

const NOT_UTF8 = "the store's encoding is not UTF-8, so it may order and count characters differently";

/** What PostgreSQL 12 and later answer as the engine would. The dialect sees to collations. */
export class PostgresAllowList implements AllowList {
  constructor(private readonly server: Server) {}

  node(plan: Plan): DeclineReason {
    switch (plan.kind) {
      case 'sort':
        return this.#orders(plan.keys.map((key) => key.expr));
      case 'distinctOn':
        return this.#orders([...plan.on, ...plan.order.map((key) => key.expr)]);
      case 'with':
        return unless(
          !plan.cte.recursive || !columnsOf(plan.definition).some(({ type }) => isCollatable(type)),
          'the two halves of a recursive query could differ in collation',
        );
      default:
        return undefined;
    }
  }

  expression(expr: Expr): DeclineReason {
    switch (expr.kind) {
      case 'literal':
        return this.#literal(expr);
      case 'call':
        return this.#call(expr);
      case 'cast':
        return unless(isPortable(expr), `a cast to ${expr.type} may depend on the session or on the store's version`);
      case 'bucket':
        return this.#bucket(expr);
      case 'window':
        return this.#window(expr);
      case 'subquery': {
        const operands = expr.args.length > 0 ? [...expr.args, ...columnsOf(expr.plan)] : [];
        if (mixesZones(operands) || expr.args.some(({ type }) => type === 'unknown')) return DEPENDS_ON_SESSION;
        if (!/^(?:=|<>|[<>]=?)$/.test(expr.operator ?? '=')) return `only the engine knows ${expr.operator} ANY`;
        return expr.operator === '=' ? undefined : this.#orders(operands);
      }
      default:
        return undefined;
    }
  }

  measure({ name, args, order = [] }: Pick<Measure, 'name' | 'args' | 'order'>): DeclineReason {
    if (!AGGREGATES.has(name)) return `only the engine knows ${name}()`;
    const isExtreme = name === 'min' || name === 'max';
    if (isExtreme && args[0]?.type === 'bytea') return this.#since(18, `${name}() of bytea`);
    return this.#orders([...(isExtreme ? args : []), ...order.map((key) => key.expr)]);
  }

  #literal({ type, value }: Literal): DeclineReason {
    if (value === null) return undefined;
    if (value.includes('\0')) return 'text cannot hold a NUL character';
    if (!this.server.isUtf8 && /\P{ASCII}/u.test(value)) return NOT_UTF8;
    if (type === 'unknown') return DEPENDS_ON_SESSION;
    const element = elementType(type);
    const isNewInfinity = (element === 'numeric' || element === 'interval') && /infinity/i.test(value);
    return isNewInfinity ? this.#since(17, `an infinite ${element}`) : undefined;
  }

  #call(call: Call): DeclineReason {
    const { name, args } = call;
    if (mixesZones(args)) return DEPENDS_ON_SESSION;
    if (EQUALITIES.has(name)) return undefined;
    if (UNCHANGED.has(name)) return this.#orders(args);
    const [first, second] = args;
    const isZoned = args.some(({ type }) => type === 'timestamptz');
    switch (name) {
      case '+':
      case '-': {
        const shift = parseInterval(constantText(second) ?? 'none');
        const isFixed = shift?.months === 0 && shift.days === 0;
        return unless(call.type !== 'timestamptz' || isFixed, DEPENDS_ON_SESSION);
      }
      case '~':
      case '!~':
      case '~*':
      case '!~*':
        return this.#orders(args) ?? this.#regex(name, constantText(second));
      case 'substring':
        return this.#orders(args) ?? (second?.type === 'int4' ? undefined : this.#since(15, 'this regular expression'));
      case 'date_trunc':
        return unless(!isZoned || args.length === 3, DEPENDS_ON_SESSION);
      case 'extract':
      case 'date_part':
        if (isZoned && !extracted('epoch', call)) return DEPENDS_ON_SESSION;
        return this.#since(14, `${name}() with today's precision`);
      case 'to_char':
        return unless(first?.type === 'timestamp' && !/tm/i.test(constantText(second) ?? 'tm'), DEPENDS_ON_SESSION);
      case 'date_bin':
        return unless(hasDateBin(this.server), "this version's date_bin() is missing or faulty");
      default:
        return `only the engine knows ${name}()`;
    }
  }

  /** Version 14 changed what class escapes mean in brackets and beside newlines. */
  #regex(operator: OperatorName, pattern: string | undefined): DeclineReason {
    const isPlain = pattern !== undefined && !/\\[A-Z]/.test(pattern) && patternTest(operator, pattern)?.pattern;
    return isPlain ? undefined : this.#since(15, 'this regular expression');
  }

  #bucket({ grid }: Bucket): DeclineReason {
    if (grid.unit !== 'micros' || hasDateBin(this.server)) return undefined;
    const inSeconds = grid.width % 1_000_000n === 0n && grid.origin % 1_000_000n === 0n;
    return unless(inSeconds, "this version's date_bin() is missing or faulty");
  }

  #window({ name, args, arity, partitions, directions, frame }: Window): DeclineReason {
    const keys = args.slice(arity + partitions, arity + partitions + directions.length);
    const hasOffsets = frame?.mode === 'RANGE' && [frame.start, frame.end].some(hasOffset);
    if (hasOffsets && keys.some(({ type }) => type === 'timestamptz')) return DEPENDS_ON_SESSION;
    const own = WINDOW_FUNCTIONS.has(name) ? undefined : this.measure({ name, args: args.slice(0, arity) });
    return own ?? this.#orders(keys);
  }

  #orders(exprs: readonly Expr[]): DeclineReason {
    return unless(this.server.isUtf8 || !exprs.some(({ type }) => isCollatable(type)), NOT_UTF8);
  }

  #since(major: number, what: string): DeclineReason {
    return unless(this.server.version >= major * 10_000, `${what} needs PostgreSQL ${major}`);
  }
}

/** By major version, the first release whose `date_bin` is right for an instant before the origin. */
const SOUND_DATE_BIN: Readonly<Record<number, number>> = { 14: 140_012, 15: 150_007, 16: 160_003 };

export function hasDateBin({ version }: Server): boolean {
  return version >= (SOUND_DATE_BIN[Math.floor(version / 10_000)] ?? 170_000);
}

/** Reading text is left out: later versions accept more spellings. So is printing dates and floats. */
function isPortable({ args: [{ type: from }], type }: Cast): boolean {
  const among = (...types: string[]): boolean => types.includes(from ?? '') && types.includes(type);
  if (isTextType(type)) {
    return (
      isIntegerType(from) || ['text', 'varchar', 'bpchar', 'numeric', 'bool', 'uuid', 'jsonb'].includes(from ?? '')
    );
  }
  return (
    (isNumberType(from) && isNumberType(type)) ||
    among('bool', 'int4') ||
    among('date', 'timestamp', 'time') ||
    among('inet', 'cidr') ||
    among('text', 'varchar', 'bpchar')
  );
}
