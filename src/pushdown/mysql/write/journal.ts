import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { type Ask, PENDING, pendingName } from './pending.js';
import { STEPS, StepLog, type Steps, takeSteps } from './steps.js';

const JOURNAL = `${PENDING}steps_`;
/** Format version 1 listed only renames, one in each row. */
const FIRST_JOURNAL = `${PENDING}renames_`;

/**
 * A transaction must not end with its rows committed and its DDL forgotten. So it lists the steps in a table of its own,
 * whose row commits with the others. Whoever finds a row there takes the steps. The journal's own rename is part of the
 * last, so they are taken once. Each `ask` here keeps to one connection, which holds the journal's lock.
 */
export class Journal {
  constructor(readonly name = pendingName(JOURNAL)) {}

  static isOne(name: string): boolean {
    return name.startsWith(JOURNAL) || name.startsWith(FIRST_JOURNAL);
  }

  /** What it is called once the steps are taken. */
  get spentName(): string {
    return PENDING + this.name.slice(this.name.lastIndexOf('_') + 1);
  }

  async write(steps: Steps, inside: Ask, ask: Ask): Promise<void> {
    await this.#lock(ask);
    const columns = '(position int PRIMARY KEY, steps longtext NOT NULL)';
    await ask(`CREATE TABLE ${this.name} ${columns} ENGINE = InnoDB CHARACTER SET utf8mb4`);
    await inside(`INSERT INTO ${this.name} VALUES (0, ${quoteText(JSON.stringify(steps))})`);
  }

  async replay(steps: Steps, ask: Ask, log: StepLog): Promise<void> {
    await takeSteps(steps, ask, log, { from: this.name, to: this.spentName });
    await ask(`DROP TABLE ${quoteIdentifier(this.spentName)}`).catch(() => {});
  }

  /**
   * Finishes the commit of a server that stopped, and gives whether it did. A journal with no rows has not committed, or
   * not yet. With `mayDiscard` it is dropped: the check can be added only while no transaction is using the table and it
   * has no rows, and then no row can follow.
   */
  async recover(ask: Ask, mayDiscard: boolean): Promise<boolean> {
    if (!(await this.#lock(ask))) return false;
    const name = quoteIdentifier(this.name);
    const rows = await ask(`SELECT * FROM ${name} ORDER BY position`);
    if (rows.length === 0) {
      if (mayDiscard) await ask(`ALTER TABLE ${name} ADD CHECK (position < 0)`).then(() => ask(`DROP TABLE ${name}`));
      return false;
    }
    const renames = rows.map(([, from, to]) => ({ from, to }));
    const steps = this.name.startsWith(JOURNAL)
      ? JSON.parse(rows[0]?.[1] ?? '')
      : { alterations: [], renames, retired: [], declarations: [] };
    await this.replay(STEPS.parse(steps), ask, new StepLog());
    return true;
  }

  /** The store frees it once the connection has gone and its statement has ended. */
  async #lock(ask: Ask): Promise<boolean> {
    return (await ask(`SELECT GET_LOCK(${quoteText(this.name)}, 1)`))[0]?.[0] === '1';
  }
}
