import type { OnConflictClause } from 'libpg-query';
import { present } from '../../errors.js';
import { and, type Column, call, cast, type Expr, newColumn, TRUE } from '../expression.js';
import { filter, type Plan } from '../plan.js';
import { columnsIn } from '../traverse.js';
import { shown } from './enums.js';
import { bindCondition } from './functions.js';
import { bindStored, type UniqueKey } from './rules.js';
import { merge } from './scope.js';
import { selecting, type WriteTarget } from './write-target.js';

/** ON CONFLICT. Its plans are over `columns`: a proposed row and that row's number. */
export interface Conflict {
  readonly columns: readonly Column[];
  readonly arbiters: readonly Arbiter[];
  /** Set under DO UPDATE. */
  readonly changed?: readonly number[];
  /** The positions of `excluded` that it reads. */
  readonly reads: readonly number[];
}

export interface Arbiter {
  readonly key: UniqueKey;
  /** The number and the key, as text, of each proposed row that the key covers. Absent if it covers all with plain columns. */
  keysOf?(rows: Plan): Plan;
  /**
   * For each proposed row that meets a stored one: its number, and under DO UPDATE also whether to update, the stored
   * row's handle, and the new row.
   */
  matches(rows: Plan): Plan;
}

export function bindConflict(
  { action, targetList = [], whereClause }: OnConflictClause,
  written: WriteTarget,
): Conflict | undefined {
  const { table, arbiters = [] } = written.target;
  if (arbiters.length === 0) return undefined;

  const [proposed, number] = [written.freshRow(), newColumn('number', 'int4')];
  const columns = proposed.map((it, position) => ({ name: it.name, expr: shown(it, written.field(position), table) }));
  const scope = { ...written.scope, ...merge(written.from, { columns, relations: [{ name: 'excluded', columns }] }) };
  const values = written.assignments(targetList, scope);
  const applies = whereClause ? bindCondition(whereClause, scope) : TRUE;
  const guarded = (value: Expr | undefined, old: Column): Expr =>
    !value ? old : whereClause ? call('case', applies, value, old) : value;
  const isUpdate = action === 'ONCONFLICT_UPDATE';
  const results = isUpdate
    ? [applies, ...written.handle(), ...written.row.map((old, p) => guarded(values.get(p), old))]
    : [];

  const arbiterOf = (key: UniqueKey): Arbiter => {
    const over = (row: readonly Column[], text: string): Expr => bindStored(text, table, row, scope.environment);
    const keys = (row: readonly Column[]): Expr[] =>
      key.keys.map((text, n) => row[key.positions[n] ?? -1] ?? over(row, text));
    const covered = (plan: Plan, row: readonly Column[]): Plan =>
      filter(plan, key.predicate ? [over(row, key.predicate)] : []);
    const mayBeNull = (n: number): boolean => !written.row[key.positions[n] ?? -1]?.field?.notNull;
    const stored = keys(written.row);
    const condition = and(
      keys(proposed).map((expr, n) =>
        call(key.nullsAreEqual && mayBeNull(n) ? 'is not distinct from' : '=', expr, present(stored[n])),
      ),
    );
    const right = covered(written.from.plan, written.row);
    return {
      key,
      keysOf:
        key.predicate || key.positions.includes(undefined)
          ? (rows) => selecting(covered(rows, proposed), [number, ...keys(proposed).map((it) => cast(it, 'text'))])
          : undefined,
      matches: (rows) =>
        written.wrap(
          selecting({ kind: 'join', type: 'inner', left: covered(rows, proposed), right, condition }, [
            number,
            ...results,
          ]),
        ),
    };
  };
  const read = columnsIn(results);
  return {
    columns: [...proposed, number],
    arbiters: arbiters.map(arbiterOf),
    changed: isUpdate ? [...values.keys()] : undefined,
    reads: proposed.flatMap(({ id }, position) => (read.has(id) ? [position] : [])),
  };
}
