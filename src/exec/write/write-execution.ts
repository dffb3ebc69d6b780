import type { RowBlock } from '../../catalog/row-block.js';
import { type Table, TEMPORARY } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { StagedQuery } from '../../planner/bind/effects.js';
import type { BoundWrite } from '../../planner/bind/write.js';
import type { Expr } from '../../planner/expression.js';
import { columnsOf, type Plan } from '../../planner/plan.js';
import { withParameters } from '../../planner/prepared-plan.js';
import { freeColumns, mapChildren, nodesOf, rewritePlan } from '../../planner/traverse.js';
import type { Format } from '../query.js';
import { applyWrite } from './apply.js';
import type { PreparedWrite } from './prepare.js';
import { lockRowsOf } from './row-locking.js';
import type { RowLog } from './row-log.js';
import type { StatementRun } from './statement-run.js';
import { TableWriter } from './table-writer.js';

/** What one part of a WITH hands to another waits in memory. */
const MAX_HELD_ROWS = 1_000_000;

type Part = StagedQuery['query'];

export function writesIn({ effects, bound }: Pick<PreparedWrite, 'effects' | 'bound'>): BoundWrite[] {
  const parts = [...effects.flatMap((it) => (it.kind === 'staged' ? it.query : [])), bound];
  return parts.filter((part) => part.kind !== 'query');
}

/**
 * One run of a statement that writes or locks. As in PostgreSQL, all its parts see the tables as they were before it. So
 * it reads all that it can before it writes anything.
 */
export class WriteExecution {
  readonly #rewrites: ((plan: Plan) => Plan)[];
  readonly #plans = new Map<Part, Plan>();
  readonly #staged = new Map<Part, RowLog>();
  /** The placeholders whose rows are not known yet. */
  readonly #open: Set<readonly Row[]>;
  readonly #changed = new Map<Table, Set<unknown>>();

  constructor(
    private readonly prepared: PreparedWrite,
    values: readonly Expr[],
    private readonly run: StatementRun,
  ) {
    this.#rewrites = [(plan) => withParameters(plan, values)];
    this.#open = new Set(prepared.effects.flatMap((it) => (it.kind === 'staged' ? [it.placeholder] : [])));
  }

  /** Locks and reads. That changes nothing, so it can start again if a table has changed. */
  async read(): Promise<void> {
    const { prepared, run } = this;
    const writes = writesIn(prepared);
    for (const { target } of writes) {
      if (run.context.isReadOnly && target.table.source !== TEMPORARY) throw readOnly(prepared.command);
      if (writes.filter((it) => it.target.table === target.table).length > 1)
        this.#changed.set(target.table, new Set());
    }
    for (const effect of prepared.effects) {
      if (effect.kind === 'staged') await this.#readPart(effect.query, effect.placeholder);
      else if (this.#waits(this.#bind(effect.rows)))
        throw new SqlError(SqlState.featureNotSupported, 'FOR UPDATE cannot read a WITH query that writes');
      else if (run.context.isReadOnly && effect.scans.some(({ table }) => table.source !== TEMPORARY))
        throw readOnly('SELECT FOR UPDATE');
      else this.#rewrites.push(await lockRowsOf(effect, run, this.#bind));
    }
    await this.#readPart(prepared.bound);
  }

  /** Makes all changes, then yields the rows of the result. Gives the number of rows changed. */
  async *write(formats: readonly Format[]): AsyncGenerator<RowBlock, number> {
    const { prepared, run } = this;
    for (const effect of prepared.effects) {
      if (effect.kind !== 'staged' || !this.#open.has(effect.placeholder)) continue;
      const { query } = effect;
      const plans =
        query.kind === 'query' ? [this.#planOf(query)] : this.#returned(query, (await this.#apply(query)).results);
      this.#fill(effect.placeholder, await this.#held(plans));
    }
    const { bound } = prepared;
    if (bound.kind === 'query') {
      await run.finish();
      yield* run.blocks(this.#planOf(bound), formats);
      return 0;
    }
    const { count, results } = await this.#apply(bound);
    await run.finish();
    for (const plan of this.#returned(bound, results)) yield* run.blocks(plan, formats);
    return count;
  }

  readonly #bind = (plan: Plan): Plan => this.#rewrites.reduce((bound, rewrite) => rewrite(bound), plan);

  #planOf(part: Part): Plan {
    return this.#bind(this.#plans.get(part) ?? part.rows);
  }

  #fill(placeholder: readonly Row[], rows: readonly Row[]): void {
    const fill = (plan: Plan): Plan =>
      rewritePlan(plan, (node) => (node.kind === 'fetched' && node.rows === placeholder ? { ...node, rows } : node));
    this.#open.delete(placeholder);
    this.#rewrites.push(fill);
  }

  #waits(plan: Plan): boolean {
    return this.#open.size > 0 && nodesOf(plan).some((node) => node.kind === 'fetched' && this.#open.has(node.rows));
  }

  async #readPart(part: Part, placeholder?: readonly Row[]): Promise<void> {
    const plan = this.#bind(part.rows);
    if (this.#waits(plan) || (part.kind === 'query' && !placeholder)) {
      const earlier = writesIn(this.prepared).filter((it) => this.#plans.has(it) || this.#staged.has(it));
      this.#plans.set(
        part,
        await this.#frozen(
          plan,
          earlier.map(({ target }) => target.table),
        ),
      );
    } else if (part.kind === 'query') this.#fill(present(placeholder), await this.#held([plan]));
    else this.#staged.set(part, await this.#stage(part, plan));
  }

  /** An update or a delete waits for the rows that others have locked, and then reads them again. */
  async #stage({ kind, target: { table } }: BoundWrite, plan: Plan): Promise<RowLog> {
    const { run } = this;
    const { locks } = run.context.transaction;
    const held = new Set<unknown>();
    for (;;) {
      const staged = await run.staged(plan);
      if (kind === 'insert' || !locks.mayMeetRowLocks(table)) return staged;
      const ids = [...staged].flatMap((rows) => rows.map((row) => row[kind === 'merge' ? 1 : 0]));
      const wanted = ids.flatMap((id) => (id && !held.has(id) ? { id, version: null } : []));
      if (wanted.length === 0) return staged;
      await locks.lockRows(
        table,
        wanted,
        { strength: kind === 'update' ? 'NO KEY UPDATE' : 'UPDATE', wait: 'wait' },
        run.context,
      );
      for (const { id } of wanted) held.add(id);
    }
  }

  /** The plan with its reads of these tables done now, each as far up as it needs nothing that is still to come. */
  async #frozen(plan: Plan, written: readonly Table[]): Promise<Plan> {
    const reads = (node: Plan): boolean => nodesOf(node).some((it) => it.kind === 'scan' && written.includes(it.table));
    const parts = new Map<Plan, Plan>();
    const find = (node: Plan): Plan => {
      if (!reads(node)) return node;
      const standsAlone =
        !this.#waits(node) && freeColumns(node).size === 0 && !nodesOf(node).some(({ kind }) => kind === 'cteScan');
      if (!standsAlone || !columnsOf(node).every(({ type }) => type)) return mapChildren(node, find);
      parts.set(node, node);
      return node;
    };
    find(plan);
    for (const node of parts.keys())
      parts.set(node, { kind: 'fetched', columns: columnsOf(node), rows: await this.#held([node]) });
    const replace = (node: Plan): Plan => parts.get(node) ?? mapChildren(node, replace);
    return parts.size > 0 ? replace(plan) : plan;
  }

  async #held(plans: Iterable<Plan>): Promise<Row[]> {
    const held: Row[] = [];
    for (const plan of plans) {
      for await (const rows of this.run.rows(plan)) {
        for (const row of rows) held.push(row);
        if (held.length <= MAX_HELD_ROWS) continue;
        const message = `a statement that writes inside WITH may hold at most ${MAX_HELD_ROWS} rows`;
        throw new SqlError(SqlState.programLimitExceeded, message, { hint: 'Use several statements.' });
      }
    }
    return held;
  }

  async #apply(bound: BoundWrite): Promise<{ count: number; results: RowLog }> {
    const { run } = this;
    const { table, isOnly } = bound.target;
    if (isOnly) await run.context.transaction.refuseParent(table, run.context.signal);
    const staged = this.#staged.get(bound) ?? (await this.#stage(bound, this.#planOf(bound)));
    const results = run.newLog();
    let count = 0;
    for await (const applied of applyWrite(
      bound,
      staged,
      new TableWriter(bound.target, run),
      this.#bind,
      this.#changed.get(table),
    )) {
      count += applied.count;
      if (bound.returning) results.append(applied.rows);
    }
    return { count, results };
  }

  *#returned({ returning }: BoundWrite, results: RowLog): Generator<Plan> {
    for (const rows of results) {
      const { over, columns } = present(returning);
      yield this.#bind(over({ kind: 'fetched', columns, rows }));
    }
  }
}

export function readOnly(command: string): SqlError {
  return new SqlError(SqlState.readOnlySqlTransaction, `cannot execute ${command} in a read-only transaction`);
}
