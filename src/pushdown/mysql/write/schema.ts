import type { SourceColumn } from '../../../catalog/table.js';
import { SqlError, SqlState } from '../../../errors.js';
import { partialCommit } from '../../commit/progress.js';
import { unsupported } from '../../commit/refusals.js';
import type { SchemaChange, TableDefinition } from '../../schema.js';
import { type MysqlColumn, type MysqlTable, storedName } from '../table.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { columnDefinition, storedColumnFor, type Target, tableDefinition } from './definitions.js';
import { type Ask, isPending, Journal, PENDING, pendingName, type Rename, renameStatement } from './pending.js';

/** Tables are known here by their names in the store. */
interface Changes {
  readonly created: readonly { readonly table: string; readonly name: string }[];
  readonly added: readonly { readonly table: string; readonly column: MysqlColumn; readonly sql: string }[];
  readonly dropped: readonly string[];
}

/**
 * A transaction's changes of schema. DDL in the store commits whatever came before it and cannot be rolled back. So
 * a new table is made at once, but from another connection and under a pending name, and the rest waits for COMMIT.
 */
export class PendingSchema {
  /** Replaced and never changed, so that a savepoint can keep it. */
  changes: Changes = { created: [], added: [], dropped: [] };
  /** The pending tables that may exist. */
  #leftovers: string[] = [];
  #renames: readonly Rename[] = [];
  #journal: Journal | undefined;

  /** The store's tables as the transaction sees them. */
  show(tables: readonly MysqlTable[]): MysqlTable[] {
    const { created, added, dropped } = this.changes;
    return tables.flatMap((table) => {
      const name = isPending(table.name) ? created.find((each) => each.table === table.name)?.name : table.name;
      if (name === undefined || dropped.includes(table.name)) return [];
      const more = added.filter((each) => each.table === table.name).map(({ column }) => column);
      const columns = [...table.columns, ...more].sort((a, b) => Number(a.hidden ?? 0) - Number(b.hidden ?? 0));
      return name === table.name ? { ...table, columns } : { ...table, columns, name, pendingName: table.name };
    });
  }

  checkUsable(table: MysqlTable): void {
    if (!this.changes.added.some((each) => each.table === nameInStore(table))) return;
    throw unsupported(
      `table "${table.name}" cannot be used until its new column is committed`,
      'MySQL cannot roll back ALTER TABLE, so the column is added at COMMIT.',
    );
  }

  /** `inside` asks in the transaction, and `outside` on another connection. */
  async change(change: SchemaChange<MysqlTable>, target: Target, inside: Ask, outside: Ask): Promise<void> {
    if (change.kind === 'create') return this.#create(change.definition, target, outside);
    const { table } = change;
    if (table.engine === undefined) throw new SqlError(SqlState.wrongObjectType, `"${table.name}" is not a table`);
    if (change.kind === 'addColumn') return this.#addColumn(table, change.column, target, inside);
    const [child] = await this.referrersOf(table, inside);
    if (child !== undefined) {
      const message = `cannot drop table ${table.name} because a foreign key of table ${child} depends on it`;
      throw new SqlError(SqlState.dependentObjectsStillExist, message);
    }
    const { created, added, dropped } = this.changes;
    const isOther = (each: { table: string }): boolean => each.table !== nameInStore(table);
    this.changes = {
      created: created.filter(isOther),
      added: added.filter(isOther),
      dropped: table.pendingName ? dropped : [...dropped, table.name],
    };
  }

  /** The other tables with a foreign key to this one. */
  async referrersOf(table: MysqlTable, ask: Ask): Promise<string[]> {
    const rows = await ask(`
      SELECT TABLE_NAME, REFERENCED_TABLE_NAME FROM information_schema.REFERENTIAL_CONSTRAINTS
      WHERE UNIQUE_CONSTRAINT_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME = ${quoteText(nameInStore(table))}`);
    return rows
      .flatMap(([child, parent]) => (child && parent === nameInStore(table) ? [child] : []))
      .filter((child) => child !== table.name && !this.changes.dropped.includes(child));
  }

  /** Precedes the COMMIT of the rows, while a failure still undoes everything. */
  async prepare(inside: Ask, outside: Ask, wroteRows: boolean): Promise<void> {
    const { created, dropped } = this.changes;
    for (const { name } of created.filter((each) => !dropped.includes(each.name))) {
      const found = await inside(`SELECT TABLE_NAME FROM information_schema.TABLES
        WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${quoteText(name)}`);
      if (found.some(([other]) => other === name)) {
        throw new SqlError(SqlState.duplicateTable, `relation "${name}" already exists`);
      }
    }
    this.#renames = [
      ...dropped.map((from) => ({ from, to: this.#pendingName() })),
      ...created.map(({ table, name }) => ({ from: table, to: name })),
    ];
    if (!wroteRows || created.length === 0) return;
    this.#journal = new Journal();
    this.#leftovers.push(this.#journal.name, this.#journal.spentName);
    await this.#journal.write(this.#renames, inside, outside);
  }

  /** The rows are committed, or may be. What a journal lists is no longer ours to drop. */
  handOver(): void {
    if (!this.#journal) return;
    const listed = [this.#journal.name, ...this.#renames.map(({ from }) => from)];
    this.#leftovers = this.#leftovers.filter((name) => !listed.includes(name));
  }

  /** Follows the COMMIT of the rows. One RENAME brings in the new tables and takes out the dropped ones, or neither. */
  async apply(ask: Ask, wroteRows: boolean): Promise<void> {
    const { created, added } = this.changes;
    const applied = wroteRows ? ['the rows written to existing tables'] : [];
    let step = 'the tables created and dropped';
    let isJournalled = this.#journal !== undefined;
    try {
      if (this.#renames.length > 0) {
        await (this.#journal?.replay(this.#renames, ask) ?? ask(renameStatement(this.#renames)));
        this.#leftovers = this.#leftovers.filter((name) => !created.some(({ table }) => table === name));
        isJournalled = false;
        applied.push(step);
      }
      for (const table of new Set(added.map((each) => each.table))) {
        const name = created.find((each) => each.table === table)?.name ?? table;
        const clauses = added.filter((each) => each.table === table).map(({ sql }) => `ADD COLUMN ${sql}`);
        step = `the new columns of "${name}"`;
        await ask(`ALTER TABLE ${quoteIdentifier(name)} ${clauses}`);
        applied.push(step);
      }
    } catch (thrown) {
      const error = SqlError.from(thrown);
      const isDoubtful = error.code === SqlState.transactionResolutionUnknown;
      if (applied.length === 0 && !isDoubtful) throw error.with({ detail: 'Nothing was committed.' });
      const kept = created.map(({ table, name }) => `${table} becomes "${name}"`);
      throw partialCommit(error, {
        applied,
        doubtful: isDoubtful ? [step] : [],
        pending: isJournalled ? kept : [],
      });
    }
  }

  /** Never rejects: a table that is left behind stays out of sight. */
  async cleanUp(ask: Ask): Promise<void> {
    for (const name of this.#leftovers.splice(0)) await ask(`DROP TABLE IF EXISTS ${name}`).catch(() => {});
  }

  async #create(definition: TableDefinition, target: Target, outside: Ask): Promise<void> {
    const { name } = definition;
    if (name.startsWith(PENDING)) throw new SqlError(SqlState.invalidName, `the prefix "${PENDING}" is reserved`);
    const body = tableDefinition(definition, target);
    const table = this.#pendingName();
    await outside(`CREATE TABLE ${table} ${body}`);
    this.changes = { ...this.changes, created: [...this.changes.created, { table, name }] };
  }

  async #addColumn(table: MysqlTable, column: SourceColumn, target: Target, inside: Ask): Promise<void> {
    if (column.default?.kind === 'generated') throw unsupported('a serial column cannot be added to a table in MySQL');
    const sql = columnDefinition(column, target);
    if (table.columns.some(({ name, hidden }) => !hidden && name.toLowerCase() === column.name.toLowerCase())) {
      const message = `column "${column.name}" of relation "${table.name}" already exists`;
      throw new SqlError(SqlState.duplicateColumn, message, { detail: "MySQL ignores the case of columns' names." });
    }
    // The store would fill the column with zeros or empty strings.
    const isNull = column.default?.kind !== 'sql' || column.default.constant === null;
    if (column.notNull && isNull && (await inside(`SELECT 1 FROM ${storedName(table)} LIMIT 1`)).length > 0) {
      const message = `column "${column.name}" of relation "${table.name}" contains null values`;
      throw new SqlError(SqlState.notNullViolation, message);
    }
    const addition = { table: nameInStore(table), column: storedColumnFor(column, target), sql };
    this.changes = { ...this.changes, added: [...this.changes.added, addition] };
  }

  #pendingName(): string {
    const name = pendingName();
    this.#leftovers.push(name);
    return name;
  }
}

function nameInStore(table: MysqlTable): string {
  return table.pendingName ?? table.name;
}
