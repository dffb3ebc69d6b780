import type { LockingClause } from 'libpg-query';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { LockedScan, RowLocking } from '../../planner/bind/effects.js';
import { type Column, callWith, type Expr, FALSE, literal } from '../../planner/expression.js';
import { filter, type Plan } from '../../planner/plan.js';
import { rewritePlan } from '../../planner/traverse.js';
import type { RowLock } from '../../pushdown/writer.js';
import type { StatementRun } from './statement-run.js';
import { narrowing } from './stored-keys.js';

const STRENGTHS: Record<string, RowLock['strength']> = {
  LCS_FORKEYSHARE: 'KEY SHARE',
  LCS_FORSHARE: 'SHARE',
  LCS_FORNOKEYUPDATE: 'NO KEY UPDATE',
  LCS_FORUPDATE: 'UPDATE',
};

/**
 * Finds the rows of a query, and locks them. Whoever held one may have changed it, so they are read again, and if fewer
 * qualify the search starts anew. Gives what confines a plan's scans to the locked rows.
 */
export async function lockRowsOf(
  { rows, scans }: RowLocking,
  run: StatementRun,
  bind: (plan: Plan) => Plan,
): Promise<(plan: Plan) => Plan> {
  const { locks } = run.context.transaction;
  const skipped = new Map(scans.map((scan) => [scan, new Set<string>()]));
  const lockedBefore = new Map(scans.map((scan) => [scan, new Set<string>()]));
  for (;;) {
    const found = await run.all(
      confined(bind(rows), scans, (scan) => among('not in', idOf(scan), [...present(skipped.get(scan))])),
    );
    const handles = new Map(scans.map((scan) => [scan, handlesOf(scan, scans, found)]));
    let [isAllHeld, wasAllHeld] = [true, true];
    for (const [scan, own] of handles) {
      const [lock, before] = [lockOf(scan.clause), present(lockedBefore.get(scan))];
      const wanted = own
        .map(([id, version = null]) => ({ id: String(id), version }))
        .filter(({ id }) => !before.has(id));
      const held = await locks.lockRows(scan.table, wanted, lock, run.context);
      for (const { id } of wanted)
        (held.has(id) ? before : lock.wait === 'skip' ? skipped.get(scan) : undefined)?.add(id);
      isAllHeld &&= held.size === wanted.length;
      wasAllHeld &&= wanted.length === 0;
    }
    const confine = (plan: Plan): Plan =>
      confined(plan, scans, (scan) => identifying(scan, present(handles.get(scan))));
    if (wasAllHeld || (isAllHeld && (await run.all(confine(bind(rows)))).length === found.length)) return confine;
  }
}

function lockOf({ strength, waitPolicy }: LockingClause): RowLock {
  return {
    strength: present(STRENGTHS[strength ?? '']),
    wait: waitPolicy === 'LockWaitSkip' ? 'skip' : waitPolicy === 'LockWaitError' ? 'fail' : 'wait',
  };
}

function idOf({ handle }: LockedScan): Column {
  return present(handle[0]);
}

function handlesOf(scan: LockedScan, scans: readonly LockedScan[], found: readonly Row[]): Row[] {
  const start = scans.slice(0, scans.indexOf(scan)).reduce((sum, { handle }) => sum + handle.length, 0);
  return [...new Map(found.map((row) => [row[start], row.slice(start, start + scan.handle.length)])).values()];
}

function among(test: 'in' | 'not in', column: Column, ids: readonly string[]): Expr[] {
  if (ids.length === 0) return test === 'in' ? [FALSE] : [];
  return [callWith(test, [column, ...ids.map((id) => literal('text', id))])];
}

/** A store can find rows by their key, as it cannot by their ids. */
function identifying(scan: LockedScan, handles: readonly Row[]): Expr[] {
  const key = handles.length > 0 ? scan.handle.slice(2) : [];
  return [
    ...key.flatMap((column, n) =>
      narrowing(
        column,
        handles.map((row) => row[2 + n] ?? null),
      ),
    ),
    ...among(
      'in',
      idOf(scan),
      handles.map(([id]) => String(id)),
    ),
  ];
}

function confined(plan: Plan, scans: readonly LockedScan[], conditionsOf: (scan: LockedScan) => Expr[]): Plan {
  return rewritePlan(plan, (node) => {
    const scan = node.kind === 'scan' && scans.find(({ columns }) => columns === node.columns);
    return scan ? filter(node, conditionsOf(scan)) : node;
  });
}
