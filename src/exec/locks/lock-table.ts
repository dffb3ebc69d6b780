import type { LockStmt } from 'libpg-query';
import type { Table } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { isSystemRelation, isView } from '../../planner/bind/environment.js';
import { relationsIn } from '../../planner/bind/syntax.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import { TABLE_LOCK_MODES } from '../../pushdown/writer.js';
import { grouped } from '../../runtime/grouped.js';
import { withCurrentNames } from '../current-names.js';
import type { Services } from '../services.js';
import { relationNamed, requireWritable } from '../write/prepare.js';
import type { WriteContext } from '../write/transaction.js';

/**
 * LOCK TABLE. ACCESS SHARE only keeps the table's definition from changing, so it has nothing to do where pgspan cannot
 * change that. Any other mode needs the right to write the table, and a store that can keep locks.
 */
export async function lockTables(
  { relations, mode: number = 1, nowait }: LockStmt,
  text: string,
  services: Services,
  context: WriteContext,
): Promise<void> {
  const mode = present(TABLE_LOCK_MODES[number - 1]);
  const targets = relationsIn(relations);
  const tables = await withCurrentNames({ text, targets }, services, context, async (current) =>
    targets.flatMap((name): Table | [] => {
      const relation = relationNamed(name, services, current);
      if (!relation && !isSystemRelation(name, services.builtins)) {
        const written = [name.schemaname, name.relname].filter(Boolean).join('.');
        throw new SqlError(SqlState.undefinedTable, `relation "${written}" does not exist`);
      }
      const table = relation && !isView(relation) ? relation : undefined;
      if (mode === 'ACCESS SHARE') return table ?? [];
      if (!table || !context.transaction.writerOf(table.source, 'LOCK TABLE').keeper)
        throw unsupported(`"${name.relname}" cannot be locked in ${mode} mode`);
      return requireWritable(table, 'LOCK TABLE', services, current);
    }),
  );
  const { locks } = context.transaction;
  for (const [source, own] of grouped(tables, (table) => table.source)) {
    await locks.catchUp(source, context.signal);
    const modes = new Map(own.map((table) => [table, mode]));
    if (mode !== 'ACCESS SHARE' || locks.isKept(source))
      await locks.lockTables(source, modes, nowait ? 'fail' : 'wait', context);
  }
}
