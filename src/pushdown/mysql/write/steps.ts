import { z } from 'zod';
import { SqlError, SqlState } from '../../../errors.js';
import { CATALOG_TABLE } from '../../relational/write/catalog-table.js';
import { errorNumber } from '../connect/errors.js';
import { DECLARATION_ROW, parseTableComment } from '../declaration.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { dropOwnForeignKeys } from './foreign-keys.js';
import { declarationIdOf, fingerprintOf } from './origin.js';
import { type Ask, isPending, PENDING } from './pending.js';

/** The DDL that follows the COMMIT of a transaction's rows. Each statement leaves every table whole. */
export const STEPS = z.object({
  /** One is due while the table's comment has the id `from`, and leaves `to` there. */
  alterations: z.array(
    z.object({ table: z.string(), clauses: z.string(), from: z.string().optional(), to: z.string() }),
  ),
  /** The store makes all of them or none. */
  renames: z.array(z.object({ from: z.string(), to: z.string() })),
  /** To be dropped after that. One that was replaced by a copy has the `fingerprint` of the rows that were copied. */
  retired: z.array(z.object({ name: z.string(), table: z.string(), fingerprint: z.string().optional() })),
  /** The ids of those that no table may need by then. */
  declarations: z.array(z.string()),
});

export type Steps = z.output<typeof STEPS>;

const KEPT = 'pgspan_kept_';
/** A later try may get past these. */
const PASSING: readonly string[] = [SqlState.lockNotAvailable, SqlState.deadlockDetected, SqlState.queryCanceled];

/** What has come of the steps so far. */
export class StepLog {
  readonly applied: string[] = [];
  readonly refused: { readonly step: string; readonly error: SqlError }[] = [];
  readonly warnings: string[] = [];
  /** The one that is under way. */
  current: string | undefined;
}

/** `alongside` is one more rename. The steps may be taken again after a failure, until that one is made. */
export async function takeSteps(
  steps: Steps,
  ask: Ask,
  log: StepLog,
  alongside?: Steps['renames'][number],
): Promise<void> {
  const { alterations, renames } = steps;
  await dropOwnForeignKeys([...alterations.map(({ table }) => table), ...renames.map(({ from }) => from)], ask);
  for (const alteration of alterations) await alter(alteration, ask, log);
  const all = [...(alongside ? [alongside] : []), ...renames];
  if (all.length > 0) {
    log.current = 'the tables created, renamed and dropped';
    await ask(`RENAME TABLE ${all.map(({ from, to }) => `${quoteIdentifier(from)} TO ${quoteIdentifier(to)}`)}`);
    if (renames.length > 0) log.applied.push(log.current);
    log.current = undefined;
  }
  // What is left behind stays out of sight.
  await tidy(steps, ask, log).catch(() => {});
}

async function alter(
  { table, clauses, from, to }: Steps['alterations'][number],
  ask: Ask,
  log: StepLog,
): Promise<void> {
  const step = `the changes of "${table}"`;
  const id = await declarationIdOf(table, ask);
  if (id !== from) {
    if (id === to || log.refused.some((each) => each.step === step)) return;
    const error = new SqlError(
      SqlState.serializationFailure,
      `table "${table}" was changed or dropped by someone else`,
    );
    return void log.refused.push({ step, error });
  }
  log.current = step;
  try {
    await ask(`ALTER TABLE ${quoteIdentifier(table)} ${clauses}`);
    if (from !== to) log.applied.push(step);
  } catch (thrown) {
    const error = SqlError.from(thrown);
    if (errorNumber(error) === undefined || PASSING.includes(error.code)) throw error;
    log.refused.push({ step, error });
  }
  log.current = undefined;
}

async function tidy({ retired, declarations }: Steps, ask: Ask, log: StepLog): Promise<void> {
  for (const { name, table, fingerprint } of retired) {
    if (fingerprint === undefined || fingerprint === (await fingerprintOf(name, ask))) {
      // Tables that go together may refer to each other.
      await ask('SET foreign_key_checks = 0');
      await ask(`DROP TABLE ${quoteIdentifier(name)}`);
    } else {
      const kept = KEPT + name.slice(PENDING.length);
      log.warnings.push(
        `someone wrote to "${table}" just as a copy replaced it, so the old table is kept as "${kept}"`,
      );
      await ask(`ALTER TABLE ${quoteIdentifier(name)} COMMENT = '', RENAME TO ${quoteIdentifier(kept)}`);
    }
  }
  if (declarations.length === 0) return;
  const comments = await ask(
    'SELECT TABLE_NAME, TABLE_COMMENT FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()',
  );
  const used = new Set(
    comments.flatMap(([name, comment]) => (isPending(name ?? '') ? [] : parseTableComment(comment ?? '').id)),
  );
  const rows = declarations.filter((id) => !used.has(id)).map((id) => quoteText(DECLARATION_ROW + id));
  if (rows.length > 0) await ask(`DELETE FROM ${CATALOG_TABLE} WHERE id IN (${rows})`);
}
