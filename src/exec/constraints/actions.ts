import { visibleColumns } from '../../catalog/keys.js';
import type { Table } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { assigned, defaultOf } from '../../planner/bind/assignment.js';
import { positionsOf } from '../../planner/bind/rules.js';
import { handleOf, selecting } from '../../planner/bind/write-target.js';
import { type Expr, literal } from '../../planner/expression.js';
import type { Scan } from '../../planner/plan.js';
import { applyChange } from '../write/apply.js';
import type { StatementRun } from '../write/statement-run.js';
import { TableWriter } from '../write/table-writer.js';
import { type Referrer, targetFor } from './referrers.js';
import { columnsNamed, fetched, held, type Keys, near, pairwiseEqual, storedRows } from './searches.js';
import { parentViolation } from './violations.js';

/** Keys that a parent has lost. After an update, each is followed by the key that took its place. */
export interface Loss extends Referrer {
  readonly parent: Table;
  readonly event: 'onDelete' | 'onUpdate';
  readonly rows: readonly Row[];
  readonly types: Keys['types'];
}

/** Does to the children what the foreign key says. That may lead to further losses. */
export async function actOn({ child, key, parent, event, rows, types }: Loss, run: StatementRun): Promise<void> {
  const { obligations, catalog, locks } = run.context.transaction;
  const action = key[event];
  const width = key.columns.length;
  const lost = { types, rows: rows.map((row) => row.slice(0, width)) };
  const obligation = {
    source: child.source,
    table: child.native.name,
    rule: key.name,
    kind: 'parent',
    cause: parent.native.name,
    keys: lost,
  } as const;
  const children = storedRows(child);
  if (action === 'RESTRICT') {
    const found = await run.first(held(children, key.columns, lost));
    if (found) throw parentViolation(child, parent, key, found, true);
  } else if (action !== 'NO ACTION') {
    await locks.beforeWrite(child, run.context);
    const target = targetFor(child, catalog);
    const right = fetched({ types: event === 'onUpdate' ? [...types, ...types] : types, rows });
    const columns = columnsNamed(children, key.columns);
    const isDelete = action === 'CASCADE' && event === 'onDelete';
    const changed = isDelete ? [] : positionsOf((event === 'onDelete' && key.setColumns) || key.columns, child);
    const valueAt = (position: number): Expr => {
      const field = present(visibleColumns(child.native)[position]);
      if (action === 'CASCADE')
        return assigned(present(right.columns[width + changed.indexOf(position)]), field, child);
      return (action === 'SET DEFAULT' && defaultOf(field, child, run.environment, false)) || literal(field.type, null);
    };
    const row = isDelete
      ? []
      : children.row.map((column, position) => (changed.includes(position) ? valueAt(position) : column));
    const left = near(children.plan, columns, lost);
    const found = selecting(
      { kind: 'join', type: 'inner', left, right, condition: pairwiseEqual(columns, right.columns) },
      [...handleOf(children.plan as Scan, target), ...row],
    );
    const change = { kind: isDelete ? 'delete' : 'update', target, rows: found, changed, mayRepeat: true } as const;
    for await (const _ of applyChange(change, await run.staged(found), new TableWriter(target, run)));
  }
  // A default may be the very key that was lost.
  obligations.add({ ...obligation, isMet: action !== 'NO ACTION' && action !== 'SET DEFAULT' }, !key.isUnverified);
}
