import { hasOwnSpellings } from '../catalog/types.js';
import { present, SqlError } from '../errors.js';
import { argsOf, type Expr, literal, type Subquery } from '../planner/expression.js';
import { foldConstants } from '../planner/fold-constants.js';
import { fetchedFacts, inferFilters } from '../planner/infer-filters.js';
import { foldAndNormalise, normalise, type OptimizeContext } from '../planner/optimize.js';
import { columnsOf, constantLimit, type Fetched, type Plan } from '../planner/plan.js';
import { rewriteExpressions } from '../planner/rules/rule.js';
import { freeColumns, hasVolatile, inputsOf, mapChildren, nodesOf, subplansOf } from '../planner/traverse.js';
import type { Run } from './run.js';

/** The most rows that are read ahead for one side of a join, and so the most keys sent to the other. */
const MAX_ROWS = 20_000;

/**
 * Reads the small parts of a plan first, and turns their values into filters on the rest: the value of a scalar
 * subquery, and the keys of the smaller side of a join. Each store is still asked once a table, never once a row.
 */
export class ReadAhead {
  readonly #sizes = new WeakMap<Plan, Promise<number>>();

  constructor(
    private readonly run: Run,
    private readonly context: OptimizeContext,
    private readonly split: (plan: Plan) => Plan,
  ) {}

  async narrow(start: Plan): Promise<Plan> {
    let plan = await this.#withScalars(start);
    const tooLarge = new Set<Plan>();
    for (;;) {
      const sides = this.#sides(plan);
      const useful = sides.filter((side) => !tooLarge.has(side) && this.#narrows(plan, side));
      if (useful.length === 0) return plan;
      const sizes = new Map(await Promise.all(sides.map(async (side) => [side, await this.#size(side)] as const)));
      const size = (side: Plan): number => present(sizes.get(side));
      const smallest = useful.reduce((a, b) => (size(b) < size(a) ? b : a));
      const others = sides.filter((side) => side !== smallest);
      if (size(smallest) > MAX_ROWS || (others.length > 0 && others.every((side) => size(side) < size(smallest))))
        return plan;

      const origin = this.split(smallest);
      const rows = await this.run.collect(origin, MAX_ROWS);
      if (!rows) tooLarge.add(smallest);
      else plan = await this.#withKeys(plan, smallest, { kind: 'fetched', columns: columnsOf(smallest), rows, origin });
    }
  }

  /** The keys can leave constants to compute, such as the bounds of a day. */
  async #withKeys(plan: Plan, side: Plan, fetched: Fetched): Promise<Plan> {
    const sent = this.#sendKeys(plan, side, fetched).plan;
    const folded = await foldConstants(sent, this.context.timeZone, this.context.evaluate);
    return folded === sent ? sent : normalise(folded, this.context);
  }

  /** For EXPLAIN without ANALYZE, which reads nothing: says where `narrow` may do better than the plan shown. */
  annotate(plan: Plan): Plan {
    const useful = this.#sides(plan).filter((side) => this.#narrows(plan, side));
    const note = `when run, a side of up to ${MAX_ROWS} rows is read first, and its keys narrow the other`;
    const mark = (node: Plan): Plan => {
      const marked = mapChildren(node, mark);
      return node.kind === 'join' && inputsOf(node).some((side) => useful.includes(side))
        ? { ...marked, notes: [note] }
        : marked;
    };
    return useful.length > 0 ? mark(plan) : plan;
  }

  /** The nodes that the engine would run, that is, all but those inside a subtree that a store takes whole. */
  #engineNodes(plan: Plan): Plan[] {
    const children = [...inputsOf(plan), ...subplansOf(plan)];
    const isCompound = plan.kind === 'join' || subplansOf(plan).length > 0;
    if (isCompound && this.context.stores.answersWhole(plan)) return [];
    return [plan, ...children.flatMap((child) => this.#engineNodes(child))];
  }

  /** The sides of joins that are one read of one store. */
  #sides(plan: Plan): Plan[] {
    const isOneRead = (side: Plan): boolean =>
      standsAlone(side) && this.#engineNodes(side).every((node) => node.kind !== 'join' && node.kind !== 'fetched');
    const joins = this.#engineNodes(plan).filter((node) => node.kind === 'join');
    return joins.flatMap(inputsOf).filter(isOneRead);
  }

  #narrows(plan: Plan, side: Plan): boolean {
    const columns = columnsOf(side);
    return this.#sendKeys(plan, side, { kind: 'fetched', columns, rows: [], origin: side }, (same) => same).narrowed;
  }

  #sendKeys(
    plan: Plan,
    side: Plan,
    fetched: Fetched,
    settle = (part: Plan): Plan => normalise(part, this.context),
  ): { plan: Plan; narrowed: boolean } {
    const replace = (node: Plan): Plan => (node === side ? fetched : mapChildren(node, replace));
    const replaced = replace(plan);
    const result = inferFilters(
      replaced,
      (node, column) => (node === fetched ? fetchedFacts(node, column) : []),
      settle,
    );
    return { plan: result, narrowed: result !== replaced };
  }

  #size(side: Plan): Promise<number> {
    if (!this.#sizes.has(side)) this.#sizes.set(side, this.#estimate(this.split(side)));
    return present(this.#sizes.get(side));
  }

  async #estimate(plan: Plan): Promise<number> {
    if (plan.kind === 'aggregate' && plan.keys.length === 0) return 1;
    const limit = (plan.kind === 'limit' ? constantLimit(plan)?.count : undefined) ?? Number.POSITIVE_INFINITY;
    if (plan.kind !== 'remote') {
      const inputs = await Promise.all(inputsOf(plan).map((input) => this.#estimate(input)));
      return Math.min(limit, plan.kind === 'values' ? plan.rows.length : inputs.reduce((a, b) => a + b, 0));
    }
    const source = plan.native ? undefined : this.run.sources.get(plan.source);
    // A store that fails here fails again when it is read, and that error is the one to report.
    const counted = await source?.estimate?.(plan.query, this.run.readContext(plan.source)).catch(() => undefined);
    const [scan] = nodesOf(plan.answers).filter((node) => node.kind === 'scan');
    return counted ?? scan?.table.native.estimatedRows ?? MAX_ROWS;
  }

  /** Replaces the scalar subqueries of filters by their values, where they need nothing from outside. */
  async #withScalars(plan: Plan): Promise<Plan> {
    const scalarsIn = (expr: Expr): Subquery[] =>
      expr.kind === 'subquery' && expr.form === 'scalar' && expr.type && standsAlone(expr.plan)
        ? [expr]
        : argsOf(expr).flatMap(scalarsIn);
    const found = this.#engineNodes(plan).flatMap((node) =>
      node.kind === 'filter' && node.input.kind === 'scan' ? scalarsIn(node.predicate) : [],
    );
    const outermost = found.filter(
      (own) => !found.some((other) => other !== own && nodesOf(other.plan).includes(own.plan)),
    );
    if (outermost.length === 0) return plan;
    const values = new Map(
      await Promise.all(outermost.map(async (own) => [own.plan, await this.#scalar(own)] as const)),
    );
    const replace = (node: Plan): Plan =>
      mapChildren(
        rewriteExpressions(node, (expr) => (expr.kind === 'subquery' && values.get(expr.plan)) || expr),
        replace,
      );
    return foldAndNormalise(replace(plan), this.context);
  }

  /** One that fails or has several rows stays in the plan, and is an error only if the query gets to it. */
  async #scalar({ plan, type }: Subquery): Promise<Expr | undefined> {
    if (!type || hasOwnSpellings(type)) return undefined;
    try {
      const rows = await this.run.collect(this.split(await this.narrow(plan)), 1);
      return rows && literal(type, rows[0]?.[0] ?? null);
    } catch (error) {
      if (error instanceof SqlError && /^2[12]/.test(error.code) && this.run.stale.size === 0) return undefined;
      throw error;
    }
  }
}

/** Whether it can run by itself, and gives rows that can be handed back to the engine. */
function standsAlone(plan: Plan): boolean {
  const nodes = nodesOf(plan);
  const isBound = (node: Plan): boolean =>
    node.kind !== 'cteScan' || nodes.some((other) => other.kind === 'with' && other.cte === node.cte);
  const hasRows = nodes.some((node) => node.kind === 'scan' || node.kind === 'values');
  return (
    hasRows &&
    freeColumns(plan).size === 0 &&
    !hasVolatile(plan) &&
    nodes.every(isBound) &&
    columnsOf(plan).every((c) => c.type)
  );
}
