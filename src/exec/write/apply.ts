import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { BoundMerge } from '../../planner/bind/merge.js';
import type { BoundChange, BoundInsert, BoundWrite } from '../../planner/bind/write.js';
import type { Plan } from '../../planner/plan.js';
import type { NewRow, RowHandle, RowUpdate } from '../../pushdown/writer.js';
import { grouped } from '../../runtime/grouped.js';
import type { RowLog } from './row-log.js';
import type { TableWriter, WithOld } from './table-writer.js';
import { Upsert } from './upsert.js';

/** Hands a statement's staged rows to the store, a batch at a time. */

export interface Applied {
  readonly count: number;
  /** With RETURNING, the rows that it is computed from. */
  readonly rows: readonly Row[];
}

/** `bind` puts the statement's arguments into a plan. `changed` has the ids of the rows that it has changed so far. */
export function applyWrite(
  bound: BoundWrite,
  staged: RowLog,
  writer: TableWriter,
  bind: (plan: Plan) => Plan,
  changed?: Set<unknown>,
): AsyncGenerator<Applied> {
  if (bound.kind === 'insert') return applyInsert(bound, staged, writer, bind);
  return bound.kind === 'merge' ? applyMerge(bound, staged, writer) : applyChange(bound, staged, writer, changed);
}

async function* applyInsert(
  bound: BoundInsert,
  staged: RowLog,
  writer: TableWriter,
  bind: (plan: Plan) => Plan,
): AsyncGenerator<Applied> {
  const returning = bound.returning !== undefined;
  const upsert = bound.conflict && new Upsert(bound.conflict, writer, returning, bind);
  let number = 0;
  for (const batch of staged) {
    const rows = batch.map((row): NewRow => {
      const own = number++;
      return row.map((value, position) => (value === null && bound.isLeftToStore(own, position) ? undefined : value));
    });
    yield upsert ? await upsert.apply(rows) : { count: rows.length, rows: await writer.insert(rows, returning) };
  }
}

export async function* applyChange(
  bound: BoundChange,
  staged: RowLog,
  writer: TableWriter,
  changed = bound.mayRepeat ? new Set<unknown>() : undefined,
): AsyncGenerator<Applied> {
  for (const batch of staged) {
    const found = changed ? batch.filter(([id]) => !changed.has(id) && changed.add(id)) : batch;
    const rows = await (bound.kind === 'delete'
      ? deleteFound(found, writer)
      : updateFound(found, bound.changed, writer, bound.returning !== undefined));
    yield { count: found.length, rows };
  }
}

async function* applyMerge(
  { clauses, returning }: BoundMerge,
  staged: RowLog,
  writer: TableWriter,
): AsyncGenerator<Applied> {
  const changed = new Set<unknown>();
  const [start, width] = [handleWidth(writer), writer.columns.length];
  for (const batch of staged) {
    if (batch.some(([, id]) => id !== null && (changed.has(id) || !changed.add(id)))) {
      throw new SqlError(SqlState.cardinalityViolation, 'MERGE command cannot affect row a second time', {
        hint: 'Ensure that not more than one source row matches any one target row.',
      });
    }
    const byClause = grouped(batch, ([number]) => present(clauses[Number(number)]));
    // What goes may free a key for what comes.
    for (const command of ['DELETE', 'UPDATE', 'INSERT']) {
      for (const [clause, acted] of [...byClause].filter(([it]) => it.command === command)) {
        const found = acted.map((row) => row.slice(1));
        const inserted = async (): Promise<Row[]> => {
          const rows = found.map((row) =>
            row.slice(start, start + width).map((value, n) => (clause.left.includes(n) ? undefined : value)),
          );
          return withOthers(await writer.insert(rows, returning !== undefined), found, writer);
        };
        const rows =
          command === 'DELETE'
            ? deleteFound(found, writer)
            : command === 'UPDATE'
              ? updateFound(found, clause.changed, writer, returning !== undefined)
              : inserted();
        yield { count: found.length, rows: await rows };
      }
    }
  }
}

function handleWidth({ target }: TableWriter): number {
  return 2 + target.watched.length;
}

function handleIn(found: Row, writer: TableWriter): WithOld<RowHandle> {
  return { id: String(found[0]), version: found[1] ?? null, old: found.slice(2, handleWidth(writer)) };
}

/** `found` is a handle and then the new row. */
export function updateFrom(found: Row, changed: readonly number[], writer: TableWriter): WithOld<RowUpdate> {
  const start = handleWidth(writer);
  return { ...handleIn(found, writer), row: found.slice(start, start + writer.columns.length), changed };
}

async function deleteFound(found: readonly Row[], writer: TableWriter): Promise<Row[]> {
  await writer.delete(found.map((row) => handleIn(row, writer)));
  return found.map((row) => row.slice(handleWidth(writer)));
}

async function updateFound(
  found: readonly Row[],
  changed: readonly number[],
  writer: TableWriter,
  returning: boolean,
): Promise<Row[]> {
  const stored = await writer.update(
    found.map((row) => updateFrom(row, changed, writer)),
    returning,
  );
  return withOthers(stored, found, writer);
}

/** Each stored row, with what RETURNING reads of other tables. */
function withOthers(stored: readonly Row[], found: readonly Row[], writer: TableWriter): Row[] {
  return stored.map((row, index) => [
    ...row,
    ...present(found[index]).slice(handleWidth(writer) + writer.columns.length),
  ]);
}
