import { SqlError, SqlState } from '../../../errors.js';
import { partialCommit } from '../../commit/progress.js';
import { changedMeanwhile, concurrentChange, tableExists } from '../../commit/refusals.js';
import type { CatalogTable } from '../../relational/write/catalog-table.js';
import type { CommitContext } from '../../writer.js';
import { DECLARATION_ROW, declarationOf } from '../declaration.js';
import type { MysqlTable } from '../table.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { Journal } from './journal.js';
import { fingerprintOf, type Origin } from './origin.js';
import { type Ask, pendingName } from './pending.js';
import type { Changes, Connections, PendingSchema, PendingTable } from './schema.js';
import { alterClauses, commentOption, droppedForeignKeys, followingClauses } from './statements.js';
import { StepLog, type Steps, takeSteps } from './steps.js';

export interface Committing extends Connections {
  /** As the transaction sees it. */
  readonly catalog: CatalogTable;
  /** The transaction has changed something that others will see as soon as its rows commit. */
  readonly hasEffects: boolean;
  commitRows(): Promise<void>;
}

/** Commits the rows with the declarations, and then has the store make the changes of schema. */
export async function commitSchema(
  schema: PendingSchema,
  committing: Committing,
  context: CommitContext,
): Promise<void> {
  const { changes, leftovers } = schema;
  const { inside, catalog } = committing;
  await checkNames(changes, inside);
  for (const table of changes.tables) await declare(table, catalog, inside, context);
  const steps = stepsOf(changes);
  const count = steps.alterations.length + Math.min(steps.renames.length, 1);
  if (count === 0) return committing.commitRows();

  const hasEffects = committing.hasEffects || changes.tables.some(keepsDeclaration);
  const journal = count > 1 || hasEffects ? new Journal() : undefined;
  const log = new StepLog();
  await committing.outside(async (ask) => {
    if (journal) {
      leftovers.add(journal.name);
      await journal.write(steps, inside, ask).catch((error) => Promise.reject(undone(error)));
    }
    // Once the rows are committed, or may be, what a journal lists is no longer ours to drop.
    const handOver = (): void => {
      for (const name of journal ? [journal.name, ...steps.renames.map(({ from }) => from)] : [])
        leftovers.delete(name);
    };
    await committing.commitRows().catch((error) => {
      if (isDoubtful(error)) handOver();
      throw error;
    });
    handOver();
    if (hasEffects) log.applied.push('the rows written to existing tables');
    await (journal?.replay(steps, ask, log) ?? takeSteps(steps, ask, log)).catch((error) => {
      if (!journal && !(isDoubtful(error) && log.current)) throw undone(error);
      const doubtful = isDoubtful(error) && log.current ? [log.current] : [];
      throw partialCommit(error, { applied: log.applied, doubtful, pending: journal ? ['the changes of schema'] : [] });
    });
  });

  for (const warning of log.warnings) context.warn?.(warning);
  const [refusal] = log.refused;
  if (!refusal) return;
  if (log.applied.length === 0) throw undone(refusal.error);
  throw partialCommit(refusal.error, { applied: log.applied, refused: log.refused.map(({ step }) => step) });
}

function isDoubtful(error: unknown): boolean {
  return SqlError.from(error).code === SqlState.transactionResolutionUnknown;
}

function undone(thrown: unknown): SqlError {
  const { code, message } = SqlError.from(thrown);
  return new SqlError(isDoubtful(thrown) ? SqlState.connectionFailure : code, message, {
    detail: 'Nothing was committed.',
  });
}

/** The store's table stays as it is, so its declaration changes with the rows. */
function keepsDeclaration(pending: PendingTable): boolean {
  const { origin, table, isCopied } = pending;
  if (!origin?.table.declaration || isCopied || table.comment !== origin.table.comment) return false;
  return allClauses(pending, origin).length === 0;
}

function allClauses(pending: PendingTable, origin: Origin): string[] {
  const foreignKeys = droppedForeignKeys(pending, origin).map((name) => `DROP FOREIGN KEY ${quoteIdentifier(name)}`);
  return [...foreignKeys, ...alterClauses(pending, origin)];
}

async function checkNames({ tables, dropped }: Changes, inside: Ask): Promise<void> {
  const freed = [...dropped, ...tables.flatMap(({ origin }) => origin?.table ?? [])].map(
    ({ nameInStore }) => nameInStore,
  );
  for (const { table } of tables.filter((each) => !freed.includes(each.table.nameInStore))) {
    const found = await inside(`SELECT TABLE_NAME FROM information_schema.TABLES
      WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${quoteText(table.nameInStore)}`);
    if (found.some(([name]) => name === table.nameInStore)) throw tableExists(table.placement?.name ?? table.name);
  }
}

async function declare(
  pending: PendingTable,
  catalog: CatalogTable,
  inside: Ask,
  context: CommitContext,
): Promise<void> {
  const { table, origin, fingerprint } = pending;
  if (
    origin &&
    fingerprint !== undefined &&
    fingerprint !== (await fingerprintOf(origin.table.nameInStore, inside, true))
  ) {
    throw concurrentChange(`Someone wrote to "${origin.table.name}" while this transaction was altering it.`);
  }
  const declaration = declarationOf({ ...table, constraints: committedConstraints(pending) });
  const old = keepsDeclaration(pending) ? origin?.table.declaration : undefined;
  const version = await (old
    ? catalog.update(DECLARATION_ROW + old.id, old.version, declaration, context)
    : catalog.insert(DECLARATION_ROW + pending.id, declaration, context));
  if (version === undefined) throw changedMeanwhile(table);
}

/** In MariaDB, a column's check has the column's name, whatever that becomes. */
function committedConstraints({ table, columns }: PendingTable): MysqlTable['constraints'] {
  return table.constraints.map((rule) => {
    const owner = columns.find(({ from, text }) => rule.kind === 'check' && text.check && from === rule.stored);
    return owner && rule.stored ? { ...rule, stored: owner.column.name } : rule;
  });
}

function stepsOf({ tables, dropped }: Changes): Steps {
  const steps: Steps = { alterations: [], renames: [], retired: [], declarations: [] };
  // Every table leaves its name before any takes one, so that two may swap theirs.
  const arrivals: Steps['renames'] = [];
  const leave = (from: string): string => {
    const to = pendingName();
    steps.renames.push({ from, to });
    return to;
  };
  for (const { name, nameInStore, declaration } of dropped) {
    steps.retired.push({ name: leave(nameInStore), table: name });
    if (declaration) steps.declarations.push(declaration.id);
  }
  // A key can go only after the foreign keys that lead to it.
  const dropsLinks = (each: PendingTable): number => (each.origin ? droppedForeignKeys(each, each.origin).length : 0);
  for (const pending of tables.toSorted((a, b) => dropsLinks(b) - dropsLinks(a))) {
    const { origin, id, copy = '', fingerprint } = pending;
    const to = pending.table.nameInStore;
    if (pending.isCopied) arrivals.push({ from: copy, to });
    if (!origin) continue;
    const { name, nameInStore: table, declaration } = origin.table;
    if (pending.isCopied) steps.retired.push({ name: leave(table), table: name, fingerprint });
    else if (table !== to) arrivals.push({ from: leave(table), to });
    if (keepsDeclaration(pending)) continue;
    steps.declarations.push(id, ...(declaration ? [declaration.id] : []));
    if (pending.isCopied) continue;
    const [clauses, following] = [[...allClauses(pending, origin), commentOption(pending)], followingClauses(pending)];
    steps.alterations.push({ table, clauses: clauses.join(', '), from: origin.markedId, to: id });
    if (following.length > 0) steps.alterations.push({ table, clauses: following.join(', '), from: id, to: id });
  }
  return { ...steps, renames: [...steps.renames, ...arrivals] };
}
