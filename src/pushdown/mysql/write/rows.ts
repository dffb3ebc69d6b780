import { visibleColumns } from '../../../catalog/keys.js';
import type { Row } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { grouped } from '../../../runtime/grouped.js';
import { concurrentChange, unsupported } from '../../commit/refusals.js';
import { byAssignment, inStatements } from '../../relational/write/rows.js';
import type { SqlTransaction } from '../../relational/write/transaction.js';
import type { ReadContext } from '../../source.js';
import type { NewRow, RowHandle, RowLock, RowUpdate } from '../../writer.js';
import type { Field } from '../connect/connection.js';
import { decoderFor } from '../read/values.js';
import { type MysqlColumn, type MysqlTable, OWN_RULE, storedName } from '../table.js';
import { converted } from '../translate/dialect.js';
import { idSql, keyLiterals, keyOf, storedColumn, versionSql } from '../translate/handles.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { unchecked } from './foreign-keys.js';
import { hasOthersForeignKeys, othersReferrers } from './origin.js';
import { parseTableText } from './table-text.js';
import { storedLiteral } from './values.js';
import { asViolation, violatedForeignKey } from './violations.js';

const MAX_INSERTED = 5000;
/** Past about this many constants the store's optimizer gives up on ranges, and would scan and lock the table. */
const MAX_FOUND = 500;
const FIRST_MARIADB_TO_SKIP = 100_600;

/** Inserts, updates, deletes and locks in one table. */
export class RowWriter {
  readonly #columns: readonly MysqlColumn[];
  readonly #key: readonly MysqlColumn[];
  readonly #name: string;
  /** What finds a row: the columns of its key, or else its version. */
  readonly #finders: readonly string[];

  constructor(
    private readonly store: SqlTransaction<Field>,
    private readonly table: MysqlTable,
    private readonly context: ReadContext,
  ) {
    this.#columns = visibleColumns(table);
    this.#key = keyOf(table);
    this.#name = storedName(table);
    this.#finders = this.#key.length > 0 ? this.#key.map((column) => storedColumn(table, column)) : [versionSql(table)];
  }

  async insert(rows: readonly NewRow[], returning: boolean): Promise<Row[]> {
    const head = `INSERT INTO ${this.#name} (${this.#columns.map(({ name }) => quoteIdentifier(name))}) VALUES `;
    // To an AUTO_INCREMENT column DEFAULT means 0, which the session takes as it is.
    const defaults = this.#columns.map((column) => (column.isAutoIncrement || !column.default ? 'NULL' : 'DEFAULT'));
    // MySQL has no RETURNING, and tells only the first of the numbers that a statement generates.
    const cannotReturn = returning && !this.table.server.isMariadb;
    const isAsGiven = cannotReturn && this.#key.length === 0 && !rows.some((row) => row.includes(undefined));
    if (isAsGiven) await this.#checkStoredAsGiven();
    const readsBack = cannotReturn && !isAsGiven;
    const stored: Row[][] = [];
    for (const some of inStatements(rows, readsBack ? 1 : MAX_INSERTED, (row) => row)) {
      const insert = head + some.map((row) => `(${row.map((_, at) => this.#literal(row, at) ?? defaults[at])})`);
      const keys = readsBack ? some.map((row) => this.#insertedKey(row)) : undefined;
      if (returning && !cannotReturn) {
        stored.push(
          await this.#write(`${insert} RETURNING ${this.#selectList('')}`, some, (text) => this.#shown(text)),
        );
      } else await this.#write(insert, some);
      if (keys) stored.push(await this.#rowsAt(keys));
      if (isAsGiven) stored.push(some as Row[]);
    }
    return stored.flat();
  }

  async update(updates: readonly RowUpdate[], returning: boolean): Promise<Row[]> {
    if (returning && this.#key.length === 0) await this.#checkStoredAsGiven();
    const stored: Row[][] = [];
    for (const { changed, rows } of byAssignment(updates)) {
      const targets = changed.map((at) => storedColumn(this.table, present(this.#columns[at])));
      const assigned = ({ row }: RowUpdate): string[] => changed.map((at) => present(this.#literal(row, at)));
      for (const some of inStatements(rows, MAX_FOUND, ({ row, id }) => [id, ...changed.map((at) => row[at])])) {
        const { together, singly } = await this.#lockUnchanged(some, (update) => `${assigned(update)}`);
        if (together.length > 0) {
          const given = this.#joined(together.map((update) => [...this.#find(update), ...assigned(update)]));
          const assignments = targets.map(
            (target, index) => `${target} = pgspan_given.c${this.#finders.length + index}`,
          );
          await this.#write(
            `UPDATE ${given} SET ${assignments}`,
            together.map(({ row }) => row),
          );
        }
        for (const update of singly) {
          const assignments = assigned(update).map((value, index) => `${targets[index]} = ${value}`);
          await this.#write(`UPDATE ${this.#name} SET ${assignments} WHERE ${this.#among([update])} LIMIT 1`, [
            update.row,
          ]);
        }
        if (!returning) continue;
        const keys = this.#key.length > 0 ? some.map((update) => this.#updatedKey(update)) : undefined;
        stored.push(keys ? await this.#rowsAt(keys) : some.map(({ row }) => row));
      }
    }
    return stored.flat();
  }

  async delete(rows: readonly RowHandle[]): Promise<void> {
    for (const some of inStatements(rows, MAX_FOUND, ({ id }) => [id])) {
      const { together, singly } = await this.#lockUnchanged(some, () => '');
      if (together.length > 0) await this.#write(`DELETE FROM ${this.#name} WHERE ${this.#among(together)}`);
      for (const row of singly) await this.#write(`DELETE FROM ${this.#name} WHERE ${this.#among([row])} LIMIT 1`);
    }
  }

  /** The store has two strengths, so each of the weaker two becomes the next stronger. */
  async lock(rows: readonly RowHandle[], { strength, wait }: RowLock): Promise<string[]> {
    const { name, placement, primaryKey, server } = this.table;
    if (wait === 'skip' && server.isMariadb && server.version < FIRST_MARIADB_TO_SKIP) {
      throw unsupported('SKIP LOCKED needs MariaDB 10.6');
    }
    const mode = strength.endsWith('UPDATE') ? 'FOR UPDATE' : server.isMariadb ? 'LOCK IN SHARE MODE' : 'FOR SHARE';
    const clause = `${mode}${{ wait: '', fail: ' NOWAIT', skip: ' SKIP LOCKED' }[wait]}`;
    const isKeyed = this.#key.length > 0;
    // A scan, which the store may prefer for a small table, would wait for other rows too.
    const head = `SELECT ${isKeyed ? idSql(this.table) : versionSql(this.table)} FROM ${this.#name}${primaryKey ? ' FORCE INDEX (PRIMARY)' : ''}`;
    const held: string[][] = [];
    for (const some of inStatements(rows, MAX_FOUND, ({ id }) => [id])) {
      const found = await this.#run(`${head} WHERE ${this.#among(some)} ${clause}`).catch((error) => {
        if (wait !== 'fail' || SqlError.from(error).code !== SqlState.lockNotAvailable) throw error;
        throw new SqlError(
          SqlState.lockNotAvailable,
          `could not obtain lock on row in relation "${placement?.name ?? name}"`,
        );
      });
      const locked = new Set(found.map(([finder]) => finder));
      held.push(some.filter(({ id, version }) => locked.has(isKeyed ? id : version)).map(({ id }) => id));
    }
    return held.flat();
  }

  /**
   * pgspan enforces its own foreign keys, at the end of a statement and as the transaction has left them. So when the
   * store's copy of one objects, the statement is sent again without it, unless that would also lift someone else's.
   */
  async #write(text: string, rows: readonly NewRow[] = [], run = (sql: string) => this.#run(sql)): Promise<Row[]> {
    try {
      return await run(text).catch(async (error) => {
        if (!OWN_RULE.test(violatedForeignKey(error) ?? '') || (await this.#hasOthersLinks())) throw error;
        return run(unchecked(text, this.table.server));
      });
    } catch (error) {
      throw asViolation(error, this.table, rows);
    }
  }

  async #hasOthersLinks(): Promise<boolean> {
    const [created] = await this.#run(`SHOW CREATE TABLE ${this.#name}`);
    if (hasOthersForeignKeys(parseTableText(created?.[1] ?? ''))) return true;
    return (await othersReferrers(this.table.nameInStore, (text) => this.#run(text))).length > 0;
  }

  /**
   * Locks the rows, and checks that they are as they were read. Equal rows can be written `together`, named once,
   * if all of them meet the same `fate`. Otherwise each is written `singly`.
   */
  async #lockUnchanged<T extends RowHandle>(
    rows: readonly T[],
    fate: (row: T) => string,
  ): Promise<{ together: T[]; singly: T[] }> {
    const isKeyed = this.#key.length > 0;
    const list = `${isKeyed ? idSql(this.table) : "''"}, ${versionSql(this.table)}`;
    const found = await this.#run(`SELECT ${list} FROM ${this.#name} WHERE ${this.#among(rows)} FOR UPDATE`);
    if (isKeyed && found.length !== rows.length) throw concurrentChange();
    const stored = grouped(found, ([id, version]) => `${id} ${version}`);
    const together: T[] = [];
    const singly: T[] = [];
    for (const [name, equal] of grouped(rows, ({ id, version }) => `${isKeyed ? id : ''} ${version}`)) {
      const count = stored.get(name)?.length ?? 0;
      if (count < equal.length) throw concurrentChange();
      if (count === equal.length && (count === 1 || new Set(equal.map(fate)).size === 1))
        together.push(present(equal[0]));
      else singly.push(...equal);
    }
    return { together, singly };
  }

  #find({ id, version }: RowHandle): string[] {
    return this.#key.length > 0 ? keyLiterals(this.#key, id) : [quoteText(version ?? '')];
  }

  #among(rows: readonly RowHandle[]): string {
    const finders = this.#finders;
    const found = rows.map((row) => this.#find(row));
    if (finders.length === 1) return `${finders} IN (${found})`;
    return found.map((key) => `(${key.map((value, at) => `${finders[at]} = ${value}`).join(' AND ')})`).join(' OR ');
  }

  /** The table joined to rows of constants, each of which starts with what finds its row. */
  #joined(rows: readonly (readonly string[])[]): string {
    const selects = rows.map(
      (row, index) => `SELECT ${index === 0 ? row.map((value, at) => `${value} AS c${at}`) : row}`,
    );
    const sides = [`(${selects.join(' UNION ALL ')}) pgspan_given`, this.#name];
    const tests = this.#finders.map((finder, at) => `${finder} = pgspan_given.c${at}`);
    return `${(this.#key.length > 0 ? sides : sides.toReversed()).join(' STRAIGHT_JOIN ')} ON ${tests.join(' AND ')}`;
  }

  /** The rows with these keys, in their order. */
  async #rowsAt(keys: readonly (readonly string[])[]): Promise<Row[]> {
    const from = this.#joined(keys.map((key, index) => [...key, String(index)]));
    const rows = await this.#shown(
      `SELECT ${this.#selectList(`${this.#name}.`)} FROM ${from} ORDER BY pgspan_given.c${this.#key.length}`,
    );
    if (rows.length !== keys.length) throw this.#noReturning('a trigger has changed its key');
    return rows;
  }

  #insertedKey(row: NewRow): string[] {
    if (this.#key.length === 0) throw this.#noReturning('it has no key');
    return this.#key.map((column) => {
      const given = this.#keyLiteral(column, row);
      if (given === undefined && !column.isAutoIncrement) throw this.#noReturning('its key comes from a default');
      return given ?? 'LAST_INSERT_ID()';
    });
  }

  #updatedKey(update: RowUpdate): string[] {
    const before = this.#find(update);
    return this.#key.map((column, at) =>
      present(
        update.changed.includes(this.#columns.indexOf(column)) ? this.#keyLiteral(column, update.row) : before[at],
      ),
    );
  }

  #keyLiteral(column: MysqlColumn, row: NewRow): string | undefined {
    const text = this.#literal(row, this.#columns.indexOf(column));
    return text && column.charset ? `CONVERT(${text} USING ${column.charset}) COLLATE ${column.collation}` : text;
  }

  /** A row without a key cannot be found again, so it is returned as given, unless the store may have changed it. */
  async #checkStoredAsGiven(): Promise<void> {
    const name = quoteText(this.table.nameInStore);
    const reasons = await this.#run(`
      SELECT 1 FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = ${name}
      UNION ALL SELECT 1 FROM information_schema.COLUMNS
      WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${name} AND (EXTRA LIKE '%on update%' OR EXTRA LIKE '% GENERATED%')`);
    if (reasons.length > 0) throw this.#noReturning('it has no key, and the store computes some of its values');
  }

  #noReturning(reason: string): Error {
    return unsupported(`RETURNING is not supported on "${this.table.name}": ${reason}`);
  }

  #literal(row: NewRow, position: number): string | undefined {
    const value = row[position];
    return value === undefined ? undefined : storedLiteral(present(this.#columns[position]), value, this.table.server);
  }

  #selectList(prefix: string): string {
    return this.#columns
      .map((column) => converted(prefix + quoteIdentifier(column.name), column, this.table.server))
      .join(', ');
  }

  #shown(text: string): Promise<Row[]> {
    const columns = this.#columns.map((field) => ({ name: field.name, type: field.type, field }));
    return this.store.run({ text, decoder: (fields) => decoderFor(columns, fields) }, this.context);
  }

  #run(text: string): Promise<Row[]> {
    return this.store.run({ text }, this.context);
  }
}
