import { formatEpochMicros } from '../../catalog/time.js';
import { present } from '../../errors.js';
import type { Frame, FrameBound } from '../expression.js';
import {
  type Bucket,
  type Call,
  type Column,
  constantText,
  type Expr,
  hasOffset,
  type Literal,
  type SortKey,
  type Subquery,
  type Window,
} from '../expression.js';
import { OPERATORS, Precedence } from '../operators.js';
import type { Measure, Plan } from '../plan.js';
import type { Dialect, StoredName } from './dialect.js';
import { quoteIdentifier, quoteLiteral } from './quote.js';

export function interleave(parts: readonly string[], holes: readonly string[]): string {
  return parts.map((part, index) => part + (holes[index] ?? '')).join('');
}

/** Function names that are keywords, and mean something else unless they are quoted or must not be. */
const UNQUOTED_FUNCTIONS = /^(?!extract$|left$|right$|position$|overlay$|substring$|normalize$|json)[a-z_][a-z\d_]*$/;

/** Prints expressions as SQL, with the parentheses that the operator table's precedences call for. */
export class ExpressionPrinter {
  constructor(
    private readonly dialect: Omit<Dialect, 'leaf' | 'identifier'>,
    private readonly column: (column: Column) => string,
    private readonly query: (plan: Plan) => string,
    private readonly stored: StoredName = () => undefined,
  ) {}

  readonly term = (expr: Expr): string => this.print(expr, Precedence.atom);

  /** In parentheses if it binds less tightly than `precedence`. */
  print(expr: Expr, precedence = 0): string {
    const standard = (): string => this.#standard(expr, Precedence.atom);
    return this.dialect.expression?.(expr, this.term, standard, this.stored) ?? this.#standard(expr, precedence);
  }

  /** A WHERE or ON clause, fit to stand beside AND. */
  condition(expr: Expr): string {
    if (this.dialect.indexTests && expr.kind === 'call' && (expr.name === 'and' || expr.name === 'or')) {
      const terms = expr.args.map((arg) => this.condition(arg));
      return expr.name === 'and' ? terms.join(' AND ') : `(${terms.join(' OR ')})`;
    }
    const tests = this.dialect.indexTests?.(expr, this.term, this.stored) ?? [];
    return [...tests, this.print(expr, Precedence.and)].join(' AND ');
  }

  groupKey(expr: Expr): string {
    return this.dialect.groupKey?.(expr, this.term) ?? this.print(expr);
  }

  list(exprs: readonly Expr[]): string {
    return exprs.map((expr) => this.print(expr)).join(', ');
  }

  sortKeys(keys: readonly SortKey[]): string {
    const standard = ({ expr, descending, nullsFirst }: SortKey): string => {
      const nulls = nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
      return `${this.print(expr)}${descending ? ' DESC' : ''}${nulls}`;
    };
    return keys.map((key) => this.dialect.sortKey?.(key, this.term) ?? standard(key)).join(', ');
  }

  /** `keys` are the grouping's, as they were printed. GROUPING must repeat them to the letter. */
  measure(measure: Measure, keys: readonly string[]): string {
    if (measure.name === 'grouping')
      return `grouping(${measure.args.map((arg) => keys[Number(constantText(arg))]).join(', ')})`;
    const own = this.dialect.measure?.(measure, this.term);
    if (own) return own;
    const { name, args, distinct, filter, order, withinGroup } = measure;
    const orderBy = order ? `ORDER BY ${this.sortKeys(order)}` : '';
    const list = `${distinct ? 'DISTINCT ' : ''}${args.length === 0 && !withinGroup ? '*' : this.list(args)}`;
    const call = withinGroup ? `(${list}) WITHIN GROUP (${orderBy})` : `(${list}${orderBy && ` ${orderBy}`})`;
    return `${functionName(name)}${call}${filter ? ` FILTER (WHERE ${this.print(filter)})` : ''}`;
  }

  #standard(expr: Expr, precedence: number): string {
    switch (expr.kind) {
      case 'column':
        return this.column(expr);
      case 'literal':
        return literalText(expr);
      case 'parameter':
        return `$${expr.number}`;
      case 'cast':
        return `CAST(${this.print(expr.args[0])} AS ${expr.type})`;
      case 'call':
        return OPERATORS[expr.name].precedence < precedence ? `(${this.#call(expr)})` : this.#call(expr);
      case 'bucket':
        return this.#bucket(expr);
      case 'window':
        return this.#window(expr);
      case 'subquery':
        return this.#subquery(expr);
      case 'opaque':
        return interleave(
          expr.parts,
          expr.args.map((arg, index) =>
            expr.construct === 'quantified' && index === 1 ? this.#array(arg) : this.term(arg),
          ),
        );
    }
  }

  /** After ANY or ALL, a bare subquery would be read as the rows to compare with, not as an array. */
  #array(arg: Expr): string {
    return arg.kind === 'subquery' ? `COALESCE(${this.term(arg)})` : this.term(arg);
  }

  #call({ name, args }: Call): string {
    const { syntax, precedence } = OPERATORS[name];
    const keyword = name.toUpperCase();
    const operand = (index: number): string => this.print(present(args[index]), precedence + 1);
    if (syntax === 'function') return `${functionName(name)}(${this.list(args)})`;
    if (syntax === 'prefix') return `${keyword} ${operand(0)}`;
    if (syntax === 'postfix') return `${operand(0)} ${keyword}`;
    if (syntax === 'infix') return args.map((_, index) => operand(index)).join(` ${keyword} `);
    if (name === 'case') {
      const keywordAt = (index: number): string => (index === args.length - 1 ? 'ELSE' : index % 2 ? 'THEN' : 'WHEN');
      return `CASE ${args.map((arg, index) => `${keywordAt(index)} ${this.print(arg)}`).join(' ')} END`;
    }
    const items = args
      .slice(1)
      .map((arg) => (name === '= any' || name === '<> all' ? this.#array(arg) : this.term(arg)));
    return `${operand(0)} ${keyword} (${items.join(', ')})`;
  }

  #bucket({ args: [operand], grid }: Bucket): string {
    if (grid.unit !== 'micros') return `date_trunc('${grid.unit}', ${this.print(operand)}, ${quoteLiteral(grid.zone)})`;
    const width = grid.width % 1_000_000n === 0n ? `${grid.width / 1_000_000n} seconds` : `${grid.width} microseconds`;
    return `date_bin('${width}', ${this.print(operand)}, '${formatEpochMicros(grid.origin)}'::timestamptz)`;
  }

  #window({ name, args, arity, partitions, directions, frame, filtered }: Window): string {
    const rest = [...args];
    const own = rest.splice(0, arity);
    const partitionBy = rest.splice(0, partitions);
    const orderBy = directions.map((direction) => ({ ...direction, expr: rest.shift() as Expr }));
    const filter = filtered ? ` FILTER (WHERE ${this.list(rest.splice(0, 1))})` : '';
    const clauses = [
      partitionBy.length > 0 ? `PARTITION BY ${partitionBy.map((key) => this.groupKey(key)).join(', ')}` : '',
      orderBy.length > 0 ? `ORDER BY ${this.sortKeys(orderBy)}` : '',
      frame ? this.#frame(frame, rest) : '',
    ];
    const list = name === 'count' && arity === 0 ? '*' : this.list(own);
    return `${functionName(name)}(${list})${filter} OVER (${clauses.filter(Boolean).join(' ')})`;
  }

  #frame({ mode, start, end, exclude }: Frame, offsets: readonly Expr[]): string {
    const bound = (side: FrameBound, offset?: Expr): string =>
      hasOffset(side) ? `${this.term(present(offset))} ${side}` : side;
    return `${mode} BETWEEN ${bound(start, offsets[0])} AND ${bound(end, offsets.at(-1))}${exclude ? ` EXCLUDE ${exclude}` : ''}`;
  }

  #subquery({ form, operator, args, plan }: Subquery): string {
    // The operands come first, because printing the plan can rename the columns that it shares with them.
    const left = args.length === 1 ? this.term(present(args[0])) : `(${this.list(args)})`;
    const query = `(${this.query(plan)})`;
    if (form === 'scalar') return query;
    if (form === 'exists' || form === 'array') return `(${form.toUpperCase()} ${query})`;
    return `(${left} ${form === 'any' && operator === '=' ? 'IN' : `${operator} ${form.toUpperCase()}`} ${query})`;
  }
}

/** An expression with no columns and no subqueries, as one term. */
export function printConstant(expr: Expr): string {
  const absent = (): never => present<never>(undefined, 'the value of a column');
  return new ExpressionPrinter({}, absent, absent).term(expr);
}

function functionName(name: string): string {
  return UNQUOTED_FUNCTIONS.test(name) ? name : quoteIdentifier(name);
}

function literalText({ type, value }: Literal): string {
  if (type === 'unknown') return value === null ? 'NULL' : quoteLiteral(value);
  if (value === null) return `NULL::${type}`;
  if (type === 'bool') return value === 't' ? 'true' : 'false';
  const readsBack = type === 'int4' ? /^\d+$/.test(value) : type === 'numeric' && /^\d+\.\d+$/.test(value);
  return readsBack ? value : `${quoteLiteral(value)}::${type}`;
}
