import { keyText, visibleColumns } from '../../catalog/keys.js';
import type { CheckConstraint } from '../../catalog/objects.js';
import type { SourceColumn } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError } from '../../errors.js';
import { positionsOf, uniqueKeysOf } from '../../planner/bind/rules.js';
import type { Target } from '../../planner/bind/write.js';
import { selecting } from '../../planner/bind/write-target.js';
import { changedMeanwhile } from '../../pushdown/commit/refusals.js';
import type { NewRow } from '../../pushdown/writer.js';
import { RowError } from '../write/row-error.js';
import type { StatementRun } from '../write/statement-run.js';
import { parentOf } from './obligations.js';
import { foreignKeysOf, referrersOf } from './referrers.js';
import { failedCheck, fetched, positionsRead, typesAt } from './searches.js';
import { checkViolation, nullViolation, orphanViolation } from './violations.js';

/** Holds one statement's rows of one table to the rules that its store does not enforce. */
export class Enforcer {
  readonly #columns: readonly SourceColumn[];
  readonly #checks: readonly CheckConstraint[];
  readonly #nativeChecks: readonly CheckConstraint[];

  constructor(
    private readonly target: Target,
    private readonly run: StatementRun,
  ) {
    const { native } = target.table;
    this.#columns = visibleColumns(native);
    const checks = native.constraints?.flatMap((it) => (it.kind === 'check' ? it : [])) ?? [];
    checks.sort((a, b) => (a.name < b.name ? -1 : 1));
    this.#checks = checks.filter(({ isNative }) => !isNative);
    this.#nativeChecks = checks.filter(({ isNative }) => isNative);
  }

  /** Whether a row must be known whole, with all that the store fills in. */
  get needsWholeRows(): boolean {
    const { table } = this.target;
    return (
      this.#checks.length + foreignKeysOf(table).length > 0 || uniqueKeysOf(table).some(({ isNative }) => !isNative)
    );
  }

  /** NOT NULL and CHECK, which each row must pass by itself. */
  async admit(rows: readonly NewRow[], checks = this.#checks): Promise<void> {
    const { table } = this.target;
    const { primaryKey = [] } = table.native;
    const failed = await this.#failedChecks(rows, checks);
    for (const [index, row] of rows.entries()) {
      const column = row.includes(null)
        ? this.#columns.find(
            ({ name, notNull }, position) => row[position] === null && (notNull || primaryKey.includes(name)),
          )
        : undefined;
      if (column) throw new RowError(row, nullViolation(table, column.name, row));
      const check = checks[Number(failed[index]?.[0] ?? -1)];
      if (check) throw new RowError(row, checkViolation(table, check.name, row));
    }
  }

  /** For proposed rows that meet a stored one, and so never reach the store. Its checks may use what the engine lacks. */
  async admitUnsent(rows: readonly NewRow[]): Promise<void> {
    await this.admit(rows, this.#nativeChecks).catch((error) => {
      if (!SqlError.from(error).code.startsWith('42')) throw error;
    });
  }

  /** For rows that have been inserted, or updated from the `old` values at `Target.watched`. A key that stays is not checked. */
  noteWritten(rows: readonly NewRow[], old?: readonly Row[]): void {
    const { table, watched } = this.target;
    const { transaction } = this.run.context;
    const own = { source: table.source, table: table.native.name, cause: table.native.name };
    const valuesAt = (positions: readonly number[]): Row[] =>
      rows
        .filter((row, n) => !old || positions.some((it) => row[it] !== old[n]?.[watched.indexOf(it)]))
        .map((row) => positions.map((it) => row[it] ?? null));

    for (const key of uniqueKeysOf(table).filter(({ isNative }) => !isNative)) {
      const read = positionsRead(key, table);
      const isExempt = (row: Row): boolean =>
        !key.nullsAreEqual && key.positions.some((it) => row[read.indexOf(it ?? -1)] === null);
      const keys = { types: typesAt(table, read), rows: valuesAt(read).filter((row) => !isExempt(row)) };
      transaction.obligations.add({ ...own, kind: 'unique', rule: key.name, keys });
    }
    for (const key of foreignKeysOf(table)) {
      const positions = positionsOf(key.columns, table);
      const values = valuesAt(positions);
      if (key.matchesFully && values.some((row) => row.includes(null) && row.some((value) => value !== null))) {
        throw orphanViolation(table, parentOf(table, key, transaction), key);
      }
      const keys = { types: typesAt(table, positions), rows: values.filter((row) => !row.includes(null)) };
      transaction.obligations.add({ ...own, kind: 'child', rule: key.name, keys }, !key.isUnverified);
    }
  }

  /** For stored rows that have been deleted, or updated to `row`. `old` has their values at `Target.watched`. */
  noteReplaced(changes: readonly { readonly old: Row; readonly row?: Row }[]): void {
    const { table, watched } = this.target;
    const { transaction } = this.run.context;
    transaction.locks.noteRemoval(table);
    for (const { child, key } of referrersOf(table, transaction.catalog)) {
      const positions = positionsOf(key.parentColumns, table);
      const fields = positions.map((position) => present(this.#columns[position]));
      // Another session has added the foreign key since the statement was planned.
      if (!positions.every((position) => watched.includes(position))) throw changedMeanwhile(table.native);
      const rows = changes.flatMap(({ old, row }) => {
        const before = positions.map((position) => old[watched.indexOf(position)] ?? null);
        const after = row ? positions.map((position) => row[position] ?? null) : [];
        return before.includes(null) || (row && keyText(before, fields) === keyText(after, fields))
          ? []
          : [[...before, ...after]];
      });
      const event = changes[0]?.row ? 'onUpdate' : 'onDelete';
      if (rows.length > 0)
        this.run.losses.push({ child, key, parent: table, event, rows, types: typesAt(table, positions) });
    }
  }

  async #failedChecks(rows: readonly NewRow[], checks: readonly CheckConstraint[]): Promise<readonly Row[]> {
    if (checks.length === 0 || rows.length === 0) return [];
    const given = fetched({
      types: this.#columns.map(({ type }) => type),
      rows: rows.map((row) => row.map((it) => it ?? null)),
    });
    const failed = failedCheck({ table: this.target.table, row: given.columns }, checks, this.run.environment);
    return this.run.all(selecting(given, [failed]));
  }
}
