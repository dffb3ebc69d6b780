import { keyText } from '../../catalog/keys.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { Arbiter, Conflict } from '../../planner/bind/conflict.js';
import { noRows, type Plan } from '../../planner/plan.js';
import { nodesOf } from '../../planner/traverse.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { NewRow } from '../../pushdown/writer.js';
import { type Applied, updateFrom } from './apply.js';
import type { TableWriter } from './table-writer.js';

const MAX_ATTEMPTS = 20;

/** INSERT … ON CONFLICT: each batch is joined with the table by each arbiter, and then updates or inserts. */
export class Upsert {
  /** The keys of the rows that the statement has inserted or updated, each after the number of its arbiter. */
  readonly #taken = new Set<string>();
  #batches = 0;

  /** `bind` puts the statement's arguments into a plan. */
  constructor(
    private readonly conflict: Conflict,
    private readonly writer: TableWriter,
    private readonly returning: boolean,
    private readonly bind: (plan: Plan) => Plan,
  ) {}

  async apply(given: readonly NewRow[]): Promise<Applied> {
    const { conflict, writer } = this;
    if (this.#batches++ > 0 && this.#rereadsTable()) {
      const message = 'ON CONFLICT DO UPDATE cannot read its table in a subquery when it has this many rows';
      throw unsupported(message, 'Move the subquery into the inserted rows.');
    }
    const rows = await writer.drawn(given);
    await writer.enforcer?.admit(rows);
    if (rows.some((row) => conflict.reads.some((position) => row[position] === undefined))) {
      throw unsupported("ON CONFLICT cannot read a value of excluded that is left to the store's default");
    }
    const proposed: Plan = {
      kind: 'fetched',
      columns: conflict.columns,
      rows: rows.map((row, n) => [...row.map((it) => it ?? null), String(n)]),
    };
    const keys: string[][] = rows.map(() => []);
    for (const [number, arbiter] of conflict.arbiters.entries()) {
      for (const [row, key] of await this.#keysOf(arbiter, rows, proposed)) keys[row]?.push(`${number} ${key}`);
    }

    const { transaction, commitsNext, signal } = writer.run.context;
    const isHeldBack = transaction.writerOf(writer.table.source, 'INSERT').kind === 'batch';
    if (commitsNext && (isHeldBack || conflict.arbiters.some(({ key }) => !key.isNative))) {
      await transaction.locks.lockKeys(writer.table, keys.flat(), writer.run.context);
    }
    if (isHeldBack) return this.#write(rows, proposed, keys);
    // The store has waited for whoever got there first, so the next look finds their row.
    const undo = await transaction.savepoint(signal);
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#write(rows, proposed, keys);
      } catch (error) {
        if (attempt === MAX_ATTEMPTS || !this.#isLostRace(SqlError.from(error), attempt)) throw error;
        await undo(signal);
      }
    }
  }

  async #write(rows: readonly NewRow[], proposed: Plan, keys: readonly (readonly string[])[]): Promise<Applied> {
    const { conflict, writer } = this;
    const met = new Map<number, Row>();
    for (const arbiter of conflict.arbiters) {
      for (const [number, ...rest] of await writer.run.all(this.bind(arbiter.matches(proposed)))) {
        if (!met.has(Number(number))) met.set(Number(number), rest);
      }
    }
    const [updated, inserted, taken] = [[] as number[], [] as number[], new Set<string>()];
    for (const [n, own] of keys.entries()) {
      const isTaken = own.some((key) => taken.has(key) || this.#taken.has(key));
      if (isTaken && conflict.changed) throw AFFECTED_TWICE;
      if (isTaken || (met.has(n) && met.get(n)?.[0] !== 't')) continue;
      (met.has(n) ? updated : inserted).push(n);
      for (const key of own) taken.add(key);
    }
    await writer.enforcer?.admitUnsent(rows.filter((_, n) => !inserted.includes(n)));
    const updates = updated.map((n) => updateFrom(present(met.get(n)).slice(1), conflict.changed ?? [], writer));
    const stored = [
      ...(await writer.update(updates, this.returning)),
      ...(await writer.insertAdmitted(
        inserted.map((n) => present(rows[n])),
        this.returning,
      )),
    ];
    for (const key of taken) this.#taken.add(key);
    const relied = inserted.length > 0 ? conflict.arbiters.map(({ key }) => key.name) : [];
    writer.run.context.transaction.relyOnFreeKeys(writer.table.source, relied);
    const order = [...updated, ...inserted];
    const inOrder = stored
      .map((row, index) => ({ row, number: present(order[index]) }))
      .sort((a, b) => a.number - b.number);
    return { count: order.length, rows: inOrder.map(({ row }) => row) };
  }

  /** By the number of each row that can meet another under this key. */
  async #keysOf({ key, keysOf }: Arbiter, rows: readonly NewRow[], proposed: Plan): Promise<[number, string][]> {
    const columns = keysOf ? [] : key.positions.map((position) => present(this.writer.columns[position ?? -1]));
    const keyed: readonly NewRow[] = keysOf
      ? await this.writer.run.all(keysOf(proposed))
      : rows.map((row, n) => [String(n), ...key.positions.map((position) => row[position ?? -1])]);
    return keyed.flatMap(([number, ...values]): [number, string][] =>
      values.includes(undefined) || (values.includes(null) && !key.nullsAreEqual)
        ? []
        : [[Number(number), keyText(values, columns)]],
    );
  }

  /** An update of the statement's own can break an arbiter too, so that is soon given up. */
  #isLostRace({ code, fields }: SqlError, attempt: number): boolean {
    if (code === SqlState.serializationFailure) return true;
    const isArbiter = this.conflict.arbiters.some(({ key }) => key.name === (fields.constraint ?? key.name));
    return code === SqlState.uniqueViolation && isArbiter && attempt < 3;
  }

  /** Beyond the join itself. A later batch would then see what the earlier ones wrote, as PostgreSQL's would not. */
  #rereadsTable(): boolean {
    let plan = present(this.conflict.arbiters[0]).matches(noRows(this.conflict.columns));
    // A WITH query that only feeds the inserted rows has run by now.
    while (plan.kind === 'with' && !nodesOf(plan.input).some(({ kind }) => kind === 'cteScan')) plan = plan.input;
    return nodesOf(plan).filter((node) => node.kind === 'scan' && node.table === this.writer.table).length > 1;
  }
}

const AFFECTED_TWICE = new SqlError(
  SqlState.cardinalityViolation,
  'ON CONFLICT DO UPDATE command cannot affect row a second time',
  {
    hint: 'Ensure that no rows proposed for insertion within the same command have duplicate constrained values.',
  },
);
