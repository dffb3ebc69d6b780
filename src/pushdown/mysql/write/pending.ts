import { randomBytes } from 'node:crypto';
import type { Row } from '../../../catalog/types.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';

/** Tables so named are on their way in or out, and only their own transaction shows them. */
export const PENDING = 'pgspan_pending_';
const JOURNAL = `${PENDING}renames_`;

export type Ask = (text: string) => Promise<Row[]>;

export interface Rename {
  readonly from: string;
  readonly to: string;
}

export function isPending(name: string): boolean {
  return name.startsWith(PENDING);
}

export function pendingName(prefix = PENDING): string {
  return prefix + randomBytes(8).toString('hex');
}

/** The store makes all of them or none. */
export function renameStatement(renames: readonly Rename[]): string {
  return `RENAME TABLE ${renames.map(({ from, to }) => `${quoteIdentifier(from)} TO ${quoteIdentifier(to)}`)}`;
}

/**
 * A transaction that moves rows from an old table to a new one must not end with the rows committed and the new table
 * nameless. So it lists its renames in a table of its own, whose rows commit with the others. Whoever finds rows
 * there makes the renames. The journal's own rename is among them, so they happen once.
 */
export class Journal {
  constructor(readonly name = pendingName(JOURNAL)) {}

  static isOne(name: string): boolean {
    return name.startsWith(JOURNAL);
  }

  /** What it is called once the renames are made. */
  get spentName(): string {
    return PENDING + this.name.slice(JOURNAL.length);
  }

  async write(renames: readonly Rename[], inside: Ask, outside: Ask): Promise<void> {
    const columns = '(position int PRIMARY KEY, old varchar(64) NOT NULL, new varchar(64) NOT NULL)';
    await outside(`CREATE TABLE ${this.name} ${columns} ENGINE = InnoDB CHARACTER SET utf8mb4`);
    const rows = renames.map(({ from, to }, position) => `(${position}, ${quoteText(from)}, ${quoteText(to)})`);
    await inside(`INSERT INTO ${this.name} VALUES ${rows}`);
  }

  /** Makes the renames, unless someone else has. */
  async replay(renames: readonly Rename[], ask: Ask): Promise<void> {
    try {
      await ask(renameStatement([{ from: this.name, to: this.spentName }, ...renames]));
    } catch (error) {
      const listing = `SELECT 1 FROM information_schema.TABLES
        WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${quoteText(this.name)}`;
      if ((await ask(listing).catch(() => [[]])).length > 0) throw error;
    }
  }

  /** Finishes the commit of a server that stopped. One with no rows has not committed, or not yet. */
  async recover(ask: Ask): Promise<boolean> {
    const rows = await ask(`SELECT old, new FROM ${quoteIdentifier(this.name)} ORDER BY position`);
    if (rows.length === 0) return false;
    await this.replay(
      rows.map(([from, to]) => ({ from: from ?? '', to: to ?? '' })),
      ask,
    );
    await ask(`DROP TABLE IF EXISTS ${quoteIdentifier(this.spentName)}`);
    return true;
  }

  /**
   * Drops the journal of a commit that never happened. The constraint can be added only while no transaction is using
   * the table and it has no rows, and then no row can follow.
   */
  async discard(ask: Ask): Promise<void> {
    await ask(`ALTER TABLE ${quoteIdentifier(this.name)} ADD CHECK (position < 0)`);
    await ask(`DROP TABLE ${quoteIdentifier(this.name)}`);
  }
}
