import { visibleColumns } from '../../catalog/keys.js';
import { present } from '../../errors.js';
import { uniqueKeysOf } from '../../planner/bind/rules.js';
import { call } from '../../planner/expression.js';
import { filter } from '../../planner/plan.js';
import type { Alteration, Difference } from '../../pushdown/schema.js';
import { parentOf } from '../constraints/obligations.js';
import { duplicate, failedCheck, firstOf, orphan, partlyNull, type Rows, storedRows } from '../constraints/searches.js';
import { checkViolation, nullViolation, orphanViolation, uniqueViolation } from '../constraints/violations.js';
import type { StatementRun } from '../write/statement-run.js';

/** Holds the rows that a table has to the rules that it is given. `rows` are as the change would leave them. */

/** NOT NULL and CHECK. A new type has PostgreSQL make a column's rules anew. */
export async function checkEachRow(rows: Rows, change: Alteration, run: StatementRun): Promise<void> {
  const { table, plan, row } = rows;
  for (const [position, column] of visibleColumns(table.native).entries()) {
    const difference = change.columns.find(({ after }) => after?.name === column.name);
    if (!column.notNull || !difference || (difference.before?.notNull && !difference.using)) continue;
    const value = present(row[position]);
    if (await run.first(firstOf(filter(plan, [call('is null', value)]), [value])))
      throw nullViolation(table, column.name);
  }
  const added = namesOfNew(change.constraints);
  const checks = change.definition.constraints.flatMap((it) =>
    it.kind === 'check' && !it.isUnverified && added.includes(it.name) ? it : [],
  );
  if (checks.length > 0) {
    const failed = failedCheck(rows, checks, run.environment);
    const [number] = (await run.first(firstOf(filter(plan, [call('is not null', failed)]), [failed]))) ?? [];
    if (number) throw checkViolation(table, present(checks[Number(number)]).name);
  }
}

export async function checkUniqueKeys(rows: Rows, change: Alteration, run: StatementRun): Promise<void> {
  const { table } = rows;
  const added = namesOfNew([...change.constraints, ...change.indexes]);
  for (const key of uniqueKeysOf(table).filter(({ name }) => added.includes(name))) {
    const found = await run.first(duplicate(rows, key, undefined, run.environment));
    if (found) throw uniqueViolation(table, key, found, true);
  }
}

/** `again` gives the same rows under other columns, for a key that refers to its own table. */
export async function checkForeignKeys(again: () => Rows, change: Alteration, run: StatementRun): Promise<void> {
  const added = namesOfNew(change.constraints);
  for (const key of change.definition.constraints) {
    if (key.kind !== 'foreign' || key.isUnverified || !added.includes(key.name)) continue;
    const rows = again();
    const parent =
      key.parent === change.definition.name ? again() : storedRows(parentOf(rows.table, key, run.context.transaction));
    if (key.matchesFully && (await run.first(partlyNull(rows, key))))
      throw orphanViolation(rows.table, parent.table, key);
    const found = await run.first(orphan(rows, parent, key));
    if (found) throw orphanViolation(rows.table, parent.table, key, found);
  }
}

/** A rule that VALIDATE CONSTRAINT names is new to the old rows. */
function namesOfNew(
  rules: readonly Difference<{ readonly name: string; readonly isUnverified?: boolean }>[],
): string[] {
  return rules.flatMap(({ before, after }) => (after && (!before || before.isUnverified) ? after.name : []));
}
