import { SqlError, SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { SchemaChange } from '../../schema.js';
import { errorNumber } from '../connect/errors.js';
import { type MysqlTable, storedName } from '../table.js';
import { quoteIdentifier } from '../translate/quote.js';
import type { Target } from './column-types.js';
import { type Draft, drafted, draftOf, type Lineage, lineageByName, lineageOf } from './draft.js';
import { checkCopiable, fingerprintOf, type Origin, openOrigin, othersReferrers } from './origin.js';
import { type Ask, pendingName } from './pending.js';
import {
  alterClauses,
  commentOption,
  copyStatement,
  droppedForeignKeys,
  followingClauses,
  isWritableInPlace,
  reshapedRows,
  tableBody,
} from './statements.js';
import { asViolation } from './violations.js';

export interface PendingTable extends Draft {
  /** A pending table of this shape. Making it has shown that the store takes the change. */
  readonly copy?: string;
  /** The copy holds the rows, and takes the origin's place at COMMIT. Otherwise the origin is altered then. */
  readonly isCopied: boolean;
  /** Of the origin's rows, when they were copied. */
  readonly fingerprint?: string;
}

export interface Changes {
  readonly tables: readonly PendingTable[];
  readonly dropped: readonly MysqlTable[];
}

export interface Connections {
  /** Asks in the transaction. */
  readonly inside: Ask;
  /** Lends a connection whose statements commit by themselves. */
  outside<T>(work: (ask: Ask) => Promise<T>): Promise<T>;
}

/**
 * A transaction's changes of schema. DDL in the store commits whatever came before it and cannot be rolled back, so none
 * touches a committed table before COMMIT. A new table is made at once, from another connection and under a pending
 * name. An altered one is read through a subquery, and is copied to such a table once a write needs its new shape.
 */
export class PendingSchema {
  /** Replaced and never changed, so that a savepoint can keep it. */
  changes: Changes = { tables: [], dropped: [] };
  /** The pending tables that may exist, and are the transaction's to drop. */
  readonly leftovers = new Set<string>();

  /** The store's tables as the transaction sees them. */
  show(committed: readonly MysqlTable[]): MysqlTable[] {
    const { tables, dropped } = this.changes;
    const hidden = [...dropped, ...tables.flatMap(({ origin }) => origin?.table ?? [])];
    const others = committed.filter((table) => !hidden.some(({ nameInStore }) => nameInStore === table.nameInStore));
    return [...others, ...tables.map(shown)];
  }

  /** The table as it is now to be read, which differs once its rows have been copied. */
  readable(table: MysqlTable): MysqlTable {
    const pending = this.changes.tables.find(({ id }) => id === table.draftId);
    return pending ? shown(pending) : table;
  }

  async writable(table: MysqlTable, { inside }: Connections): Promise<MysqlTable> {
    const pending = this.changes.tables.find(({ id }) => id === table.draftId);
    if (!pending?.origin || pending.isCopied || isWritableInPlace(pending, pending.origin)) return this.readable(table);
    const { origin, copy = '' } = pending;
    checkCopiable(
      origin,
      `cannot write to "${table.name}" until its changes are committed`,
      'Commit the ALTER TABLE first.',
    );
    const fingerprint = await fingerprintOf(origin.table.nameInStore, inside);
    const copied = { ...pending, isCopied: true, fingerprint };
    await inside(copyStatement(pending, copy, origin.table.nameInStore, ({ from }) => from)).catch((error) =>
      Promise.reject(asViolation(error, shown(copied))),
    );
    this.#replace(pending, copied);
    return shown(copied);
  }

  /** The store would still enforce a foreign key of its own that the transaction has dropped. */
  checkParent(table: MysqlTable): void {
    const gone = this.#droppedForeignKeys();
    const referrer = table.referrers.find(({ stored }) => gone.includes(stored));
    if (!referrer) return;
    throw unsupported(
      `cannot change rows of "${table.name}" until the drop of constraint "${referrer.name}" is committed`,
    );
  }

  /** The first table that stays, and that has a foreign key to this one which others made. */
  async stayingChild(table: MysqlTable, alongside: readonly MysqlTable[], ask: Ask): Promise<string | undefined> {
    const going = [table, ...alongside, ...this.changes.dropped].map(({ nameInStore }) => nameInStore);
    const gone = this.#droppedForeignKeys();
    const referrers = await othersReferrers(table.nameInStore, ask);
    return referrers.find(({ child, name }) => child === undefined || !(going.includes(child) || gone.includes(name)))
      ?.shown;
  }

  /** Notes the rows that the table has. It stays in sight until a `create` of its name takes its place. */
  async beforeRewrite(table: MysqlTable, connections: Connections): Promise<void> {
    const old = await this.#open(table, connections);
    const { origin } = old;
    if (origin) checkCopiable(origin, "cannot convert the table's rows", 'Alter the table in the store itself.');
    const computed = old.columns.find(({ column }) => column.isGenerated);
    if (computed)
      throw unsupported(`cannot convert the rows of "${table.name}", as the store computes "${computed.column.name}"`);
    const fingerprint =
      old.fingerprint ?? (origin && (await fingerprintOf(origin.table.nameInStore, connections.inside)));
    this.#replace(old, { ...old, fingerprint });
  }

  async change(changes: readonly SchemaChange<MysqlTable>[], target: Target, connections: Connections): Promise<void> {
    const earlier = this.changes.dropped.length;
    for (const change of changes) {
      if (change.kind === 'object') continue;
      if (change.kind !== 'create' && change.table.engine === undefined) {
        throw new SqlError(SqlState.wrongObjectType, `"${change.table.name}" is not a table`);
      }
      if (change.kind === 'create') await this.#create(change, target, connections);
      else if (change.kind === 'alter') await this.#alter(change, target, connections);
      else if (change.isReplaced) await this.beforeRewrite(change.table, connections);
      else this.#drop(change.table);
    }
    for (const table of this.changes.dropped.slice(earlier)) {
      const child = await this.stayingChild(table, [], connections.inside);
      if (child === undefined) continue;
      const message = `cannot drop table ${table.name} because a foreign key of table ${child} depends on it`;
      throw new SqlError(SqlState.dependentObjectsStillExist, message);
    }
  }

  async #create(
    { definition }: SchemaChange & { kind: 'create' },
    target: Target,
    connections: Connections,
  ): Promise<void> {
    const replaced = this.#named(definition);
    const draft = drafted(definition, target, replaced && { draft: replaced, lineage: lineageByName(replaced) });
    const copy = await this.#build(draft, connections);
    const created = { ...draft, copy, isCopied: true, fingerprint: replaced?.fingerprint };
    this.#replace(replaced, created);
  }

  async #alter(
    change: SchemaChange<MysqlTable> & { kind: 'alter' },
    target: Target,
    connections: Connections,
  ): Promise<void> {
    const old = await this.#open(change.table, connections);
    const lineage = lineageOf(change);
    const draft = drafted(change.definition, target, { draft: old, lineage });
    if (draft.restart !== old.restart) await checkRestart(draft, shown(old), connections.inside);
    if (old.copy !== undefined && keepsShape(old, draft, lineage))
      return this.#replace(old, { ...old, ...draft, id: old.id });

    const { origin } = draft;
    const needsNoCopy = origin && !old.isCopied && !canTry(draft, origin);
    const next = { ...old, ...draft, copy: needsNoCopy ? undefined : await this.#build(draft, connections) };
    if (old.isCopied) {
      const statement = copyStatement(next, next.copy ?? '', old.copy ?? '', ({ column }) =>
        lineage.column(column.name),
      );
      await connections.inside(statement).catch((error) => Promise.reject(asViolation(error, shown(next))));
    }
    this.#replace(old, next);
  }

  #drop(table: MysqlTable): void {
    const pending = this.#named(table);
    if (pending) this.#replace(pending);
    const committed = pending ? pending.origin?.table : table;
    if (committed) this.changes = { ...this.changes, dropped: [...this.changes.dropped, committed] };
  }

  async #open(table: MysqlTable, { inside, outside }: Connections): Promise<PendingTable> {
    const pending = this.#named(table);
    if (pending) return pending;
    return { ...draftOf(await openOrigin(table, inside, (text) => outside((ask) => ask(text)))), isCopied: false };
  }

  /** An empty table of the draft's shape. It is altered as the origin would be, so it has all that pgspan does not know of. */
  async #build(draft: Draft, { outside }: Connections): Promise<string> {
    const { origin } = draft;
    const copy = pendingName();
    this.leftovers.add(copy);
    await outside(async (ask) => {
      if (!origin) return void (await ask(`CREATE TABLE ${copy} ${tableBody(draft)}`));
      const next = origin.text.options.filter(
        (word) => draft.restart === undefined && /^AUTO_INCREMENT=\d+$/.test(word),
      );
      await ask(`CREATE TABLE ${copy} LIKE ${storedName(origin.table)}`);
      await ask(`ALTER TABLE ${copy} ${[...alterClauses(draft, origin), ...next, commentOption(draft)]}`);
      const following = followingClauses(draft);
      if (following.length > 0) await ask(`ALTER TABLE ${copy} ${following}`);
    }).catch((thrown) => {
      const error = SqlError.from(thrown);
      const isRefusal = errorNumber(error) !== undefined && /^(?:58000|42601|42703)$/.test(error.code);
      throw isRefusal
        ? unsupported(`MySQL cannot keep this table: ${error.message.replaceAll(copy, draft.table.name)}`)
        : error;
    });
    return copy;
  }

  #named({ name }: { readonly name: string }): PendingTable | undefined {
    return this.changes.tables.find(({ table }) => table.name === name);
  }

  #replace(old: PendingTable | undefined, ...next: readonly PendingTable[]): void {
    this.changes = { ...this.changes, tables: [...this.changes.tables.filter((each) => each !== old), ...next] };
  }

  #droppedForeignKeys(): string[] {
    return this.changes.tables.flatMap((each) => (each.origin ? droppedForeignKeys(each, each.origin) : []));
  }
}

function shown(pending: PendingTable): MysqlTable {
  const { table, origin, id: draftId } = pending;
  if (!origin || pending.isCopied)
    return { ...table, draftId, nameInStore: pending.copy ?? '', declaration: undefined };
  // Until COMMIT, pgspan enforces the keys that the origin lacks.
  const isMade = (name: string | undefined): boolean =>
    !pending.ownKeys.some((key) => key.name === name) || origin.table.ownRules.some((rule) => rule.name === name);
  const asNow = <Rule extends { stored?: string }>(rule: Rule): Rule =>
    isMade(rule.stored) ? rule : { ...rule, isNative: false };
  return {
    ...{ ...table, draftId, nameInStore: origin.table.nameInStore, reshaped: reshapedRows(pending, origin) },
    constraints: table.constraints.map(asNow),
    indexes: table.indexes.map(asNow),
  };
}

/** Whether the copy of one draft is also that of the next, with the same rows. */
function keepsShape(old: Draft, draft: Draft, lineage: Lineage): boolean {
  const sqlOf = (each: Draft): string =>
    each.origin
      ? `${[...alterClauses(each, each.origin), ...followingClauses(each), commentOption({ ...each, id: '' })]}`
      : tableBody({ ...each, id: '' });
  return sqlOf(old) === sqlOf(draft) && draft.columns.every(({ column: { name } }) => lineage.column(name) === name);
}

/** Whether there is a change to try on an empty copy, and one can be made. MySQL gives a copy's checks other names. */
function canTry(draft: Draft, origin: Origin): boolean {
  const clauses = alterClauses(draft, origin);
  return (
    origin.table.engine === 'InnoDB' && clauses.length > 0 && !clauses.some((clause) => clause.startsWith('DROP CHECK'))
  );
}

/** The store would silently count on from the highest value instead. */
async function checkRestart({ columns, restart = '0' }: Draft, table: MysqlTable, inside: Ask): Promise<void> {
  const name = columns.find(({ column }) => column.isAutoIncrement)?.column.name ?? '';
  const rows = table.reshaped ? `(${table.reshaped}) reshaped` : storedName(table);
  if ((await inside(`SELECT 1 FROM ${rows} WHERE ${quoteIdentifier(name)} >= ${BigInt(restart)} LIMIT 1`)).length === 0)
    return;
  throw unsupported(`column "${name}" is the store's AUTO_INCREMENT, which cannot restart below its highest value`);
}
