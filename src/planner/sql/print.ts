import { present } from '../../errors.js';
import { type Column, type Expr, isTrue, type SortKey, sameExpr } from '../expression.js';
import { type Aggregate, type Cte, columnsOf, type Join, type Limit, type Plan, type Values } from '../plan.js';
import { expressionsOf, freeColumns, hasWindow, isInlinable, isRowWise, isVolatile, readsFrom } from '../traverse.js';
import { anchored, spelledApart } from './aggregates.js';
import type { Dialect, StoredName } from './dialect.js';
import { ExpressionPrinter, interleave } from './print-expression.js';

/** A SELECT under construction. A node adds its clause where SQL's order of evaluation allows, and else nests. */
interface Block {
  readonly from?: string;
  /** `from` is a join, which needs parentheses on the right of another. */
  readonly joined?: boolean;
  readonly where?: readonly string[];
  readonly groupBy?: string;
  readonly distinctOn?: string;
  /** One item for each of the plan's columns. Until it is set, those can be read by name. */
  readonly select?: readonly string[];
  readonly orderBy?: string;
  readonly limit?: string;
  /** A whole query that is no plain SELECT. */
  readonly verbatim?: string;
}

/** The plan as one query, with its columns in order. It serves the engine and the stores that speak SQL. */
export function printPlan(plan: Plan, dialect: Dialect, columnPrefix?: string): string {
  return new PlanPrinter(dialect).query(plan, columnPrefix);
}

/** A part of a plan that is printed as a subquery in FROM. */
export interface DerivedTable {
  readonly plan: Plan;
  readonly ordered: boolean;
  readonly limited: boolean;
}

/** What printing would nest. Not every dialect lets such a subquery keep its order, or read an outer query. */
export function derivedTables(plan: Plan, dialect: Dialect): readonly DerivedTable[] {
  const printer = new PlanPrinter(dialect);
  printer.query(plan);
  return printer.derived;
}

class PlanPrinter {
  readonly derived: DerivedTable[] = [];
  /** How each column is spelled at the point that printing has reached. */
  readonly #names = new Map<number, string>();
  /** The columns whose spelling is still that of their table. */
  readonly #stored = new Set<number>();
  readonly #ctes = new Map<Cte, string>();
  readonly #sql: ExpressionPrinter;
  #aliases = 0;

  constructor(private readonly dialect: Dialect) {
    const name = (column: Column): string => present(this.#names.get(column.id), `the column ${column.name}`);
    const stored: StoredName = (expr) => (expr.kind === 'column' && this.#stored.has(expr.id) ? name(expr) : undefined);
    this.#sql = new ExpressionPrinter(dialect, name, (plan) => this.query(plan), stored);
  }

  query(plan: Plan, columnPrefix?: string): string {
    return this.#render(this.#block(plan), plan, columnPrefix);
  }

  #render(block: Block, plan: Plan, columnPrefix = 'c'): string {
    if (block.verbatim) return block.verbatim;
    const items = block.select ?? columnsOf(plan).map((column) => this.#sql.print(column));
    // Only PostgreSQL has empty select lists, and only the engine is asked for rows of no columns.
    const list =
      items.map((item, index) => `${item} AS ${columnPrefix}${index}`).join(', ') || (this.dialect.limit ? '1' : '');
    const clauses = [
      `SELECT ${block.distinctOn ? `DISTINCT ON (${block.distinctOn}) ` : ''}${list}`,
      block.from && `FROM ${block.from}`,
      block.where?.length && `WHERE ${block.where.join(' AND ')}`,
      block.groupBy && `GROUP BY ${block.groupBy}`,
      block.orderBy && `ORDER BY ${block.orderBy}`,
      block.limit,
    ];
    return clauses.filter(Boolean).join(' ');
  }

  /** Gives a FROM item an alias, through which the columns are read from now on. */
  #item(from: string, columns: readonly Column[], names?: readonly string[], renames = false): Block {
    const alias = `t${++this.#aliases}`;
    const positional = columns.map((_, index) => `c${index}`);
    for (const [index, { id }] of columns.entries()) this.#names.set(id, `${alias}.${(names ?? positional)[index]}`);
    for (const { id } of columns) this.#stored[names ? 'add' : 'delete'](id);
    return { from: `${from} ${alias}${renames && columns.length > 0 ? `(${positional.join(', ')})` : ''}` };
  }

  /** The plan as a block that has none of the given clauses yet, nesting it if need be. */
  #without(clauses: readonly (keyof Block)[], plan: Plan, inJoin = false): Block {
    const block = this.#block(plan);
    if (!block.verbatim && (block.from || !inJoin) && clauses.every((clause) => !block[clause])) return block;
    this.derived.push({ plan, ordered: Boolean(block.orderBy), limited: Boolean(block.limit) });
    const lateral = inJoin && freeColumns(plan).size > 0 ? 'LATERAL ' : '';
    return this.#item(`${lateral}(${this.#render(block, plan)})`, columnsOf(plan), undefined, hasOwnNames(plan));
  }

  /** The plan as FROM and WHERE alone. */
  #rows(plan: Plan): Block {
    return this.#without(['select', 'distinctOn', 'orderBy', 'limit'], plan);
  }

  #block(plan: Plan): Block {
    switch (plan.kind) {
      case 'scan':
      case 'remote':
      case 'fetched': {
        const { from, columns } = this.dialect.leaf(plan);
        return this.#item(from, plan.columns, columns);
      }
      case 'cteScan':
        return this.#item(present(this.#ctes.get(plan.cte)), plan.columns);
      case 'values':
        return this.#values(plan);
      case 'filter':
        return this.#where(this.#rows(plan.input), plan.predicate);
      case 'project': {
        const exprs = plan.outputs.map((output) => output.expr);
        if (plan.input.kind === 'aggregate' && overTotals(exprs, plan.input)) return this.#totals(exprs, plan.input);
        const after: (keyof Block)[] = exprs.every(isRowWise) ? [] : ['limit', 'distinctOn'];
        const block = exprs.some(hasWindow) ? this.#rows(plan.input) : this.#without(['select', ...after], plan.input);
        return { ...block, select: exprs.map((expr) => this.#sql.print(expr)) };
      }
      case 'aggregate':
        return this.#aggregate(plan);
      case 'distinctOn': {
        const block = this.#rows(plan.input);
        const isKey = (key: SortKey): boolean => plan.on.some((expr) => sameExpr(expr, key.expr));
        const missing = plan.on.filter((expr) => !plan.order.some((key) => sameExpr(expr, key.expr)));
        const rest = missing.map((expr) => ({ expr, descending: false, nullsFirst: false }));
        const order = [...plan.order.filter(isKey), ...rest, ...plan.order.filter((key) => !isKey(key))];
        return { ...block, distinctOn: this.#sql.list(plan.on), orderBy: this.#sql.sortKeys(order) };
      }
      case 'join':
        return this.#join(plan);
      case 'sort':
        return this.#sorted(plan.input, plan.keys);
      case 'limit':
        return this.#limit(plan);
      case 'setOperation': {
        const operation = `${plan.operation.toUpperCase()}${plan.all ? ' ALL' : ''}`;
        return { verbatim: `(${this.query(plan.left)}) ${operation} (${this.query(plan.right)})` };
      }
      case 'with': {
        const name = `w${++this.#aliases}`;
        this.#ctes.set(plan.cte, name);
        const list = columnsOf(plan.definition).map((_, index) => `c${index}`);
        const head = `${plan.cte.recursive ? 'RECURSIVE ' : ''}${name}${list.length > 0 ? `(${list.join(', ')})` : ''}`;
        const definition = `${head} AS ${this.dialect.lacksMaterialized ? '' : 'MATERIALIZED '}(${this.query(plan.definition)})`;
        const body = this.#render(this.#without([], plan.input), plan.input);
        return { verbatim: `WITH ${definition} ${body}` };
      }
      case 'unnest': {
        const calls = plan.arrays.map((array) => `pg_catalog.unnest(${this.#sql.print(array)})`);
        const from = `ROWS FROM (${calls.join(', ')})${plan.ordinality ? ' WITH ORDINALITY' : ''}`;
        return this.#item(from, plan.columns, undefined, true);
      }
      case 'opaque': {
        if (plan.form === 'function') {
          return this.#item(interleave(plan.parts, plan.args.map(this.#sql.term)), plan.columns, undefined, true);
        }
        return {
          verbatim: interleave(
            plan.parts,
            plan.inputs.map((input) => this.query(input)),
          ),
        };
      }
    }
  }

  #where(block: Block, predicate: Expr): Block {
    if (isTrue(predicate)) return block;
    return { ...block, where: [...(block.where ?? []), this.#sql.condition(predicate)] };
  }

  #values({ columns, rows }: Values): Block {
    if (rows.length === 0) return { select: columns.map(({ type }) => `CAST(NULL AS ${type})`), where: ['false'] };
    if (columns.length === 0) return {};
    return { verbatim: `VALUES ${rows.map((row) => `(${this.#sql.list(row)})`).join(', ')}` };
  }

  #aggregate(plan: Aggregate): Block {
    const { input, keys, measures, sets } = anchored(plan);
    const block = this.#rows(input);
    const printed = keys.map((key) => this.#sql.groupKey(key.expr));
    const items = sets ? spelledApart(printed) : printed;
    const select = [...items, ...measures.map((own) => this.#sql.measure(own, items))];
    const positions = (set: readonly number[]): string => set.map((index) => index + 1).join(', ');
    if (sets)
      return { ...block, select, groupBy: `GROUPING SETS (${sets.map((s) => `(${positions(s)})`).join(', ')})` };
    return { ...block, select, groupBy: select.length === 0 ? '()' : positions(keys.map((_, index) => index)) };
  }

  #totals(exprs: readonly Expr[], totals: Aggregate): Block {
    const block = this.#aggregate(totals);
    for (const [index, { column }] of totals.measures.entries())
      this.#names.set(column.id, `(${block.select?.[index]})`);
    return { ...block, select: exprs.map((expr) => this.#sql.print(expr)) };
  }

  #join({ type, left, right, condition }: Join): Block {
    if (type === 'semi' || type === 'anti') {
      const block = this.#rows(left);
      const { from, where = [] } = this.#where(this.#rows(right), condition);
      const test = `SELECT 1${from ? ` FROM ${from}` : ''}${where.length > 0 ? ` WHERE ${where.join(' AND ')}` : ''}`;
      return { ...block, where: [...(block.where ?? []), `${type === 'anti' ? 'NOT ' : ''}EXISTS (${test})`] };
    }
    // A WHERE can wait until after the join, unless the join would pad its side with NULLs.
    const late: (keyof Block)[] = ['select', 'distinctOn', 'orderBy', 'limit'];
    const a = this.#without(type === 'full' ? [...late, 'where'] : late, left, true);
    const b = this.#without(type === 'inner' ? late : [...late, 'where'], right, true);
    const keyword = type === 'inner' ? 'JOIN' : `${type.toUpperCase()} JOIN`;
    const from = `${a.from} ${keyword} ${b.joined ? `(${b.from})` : b.from} ON ${this.#sql.condition(condition)}`;
    const where = [...(a.where ?? []), ...(b.where ?? [])];
    return { from, joined: true, where: where.length > 0 ? where : undefined };
  }

  /** A constant orders nothing, and ORDER BY would take a number for a position. */
  #sorted(input: Plan, keys: readonly SortKey[]): Block {
    const block = this.#rows(input);
    return { ...block, orderBy: this.#sql.sortKeys(keys.filter((key) => key.expr.kind !== 'literal')) };
  }

  #limit({ input, count, offset, ties }: Limit): Block {
    const block = ties ? this.#sorted(input, ties) : this.#without(['limit'], input);
    const given = (expr?: Expr): Expr | undefined =>
      !ties && expr?.kind === 'literal' && expr.value === null ? undefined : expr;
    const [rows, skipped] = [given(count), given(offset)].map(
      (expr) =>
        expr && (expr.kind === 'literal' && /^\d+$/.test(expr.value ?? '') ? String(expr.value) : this.#sql.term(expr)),
    );
    const skip = skipped ? `OFFSET ${skipped}` : '';
    if (ties) return { ...block, limit: `${skip} FETCH FIRST (${rows}) ROWS WITH TIES` };
    return { ...block, limit: this.dialect.limit?.(rows, skipped) ?? `${rows ? `LIMIT ${rows} ` : ''}${skip}`.trim() };
  }
}

/** Whether a select list can hold the aggregate calls itself. With no GROUP BY, only they make it one row. */
function overTotals(exprs: readonly Expr[], input: Aggregate): boolean {
  if (input.keys.length > 0 || input.sets || expressionsOf(input).some(isVolatile)) return false;
  return exprs.every(isInlinable) && exprs.some((expr) => readsFrom(expr, input));
}

/** Whether its query names its columns in its own way, so that an alias must rename them. */
function hasOwnNames(plan: Plan): boolean {
  if (plan.kind === 'setOperation') return hasOwnNames(plan.left);
  return (plan.kind === 'values' && plan.rows.length > 0) || (plan.kind === 'opaque' && plan.form === 'statement');
}
