import { weighted } from './choices.js';
import { readModel, withRows } from './model.js';
import { OBJECT_STATEMENTS } from './objects.js';
import { createTable, TABLE_STATEMENTS } from './tables.js';
import { deferrableNames, hasSeveralViolations, tryRows } from './trial.js';
import { ROW_STATEMENTS } from './writes.js';

const DEFINITIONS = [...TABLE_STATEMENTS, ...OBJECT_STATEMENTS];

/** Writes scripts by running them on the oracle, each from the state that the last one left. */
export class ScriptWriter {
  #steps = [];
  #hasSavepoint = false;
  #hasFailed = false;
  isInBlock = false;

  constructor(oracle, random) {
    this.oracle = oracle;
    this.random = random;
  }

  /** Five to ten statements, as `{ sql, expected }`. They leave no transaction open. */
  async next() {
    const { random } = this;
    this.model ??= await readModel(this.oracle);
    this.#steps = [];
    const length = random.integer(5, 8);
    const begin = random.chance(0.45) ? random.integer(0, length - 4) : -1;
    const definitions = random.pick([0, 0.25, 0.5]);
    while (this.#steps.length < length) {
      if (this.#steps.length === begin) await this.#begin();
      else if (this.#hasFailed) await this.#recover();
      else if (this.isInBlock && random.chance(0.25)) await this.#steer();
      else if (this.model.tables.length < 2) await this.#define(createTable(this));
      else if (random.chance(definitions)) await this.#define(weighted(random, DEFINITIONS)(this));
      else await this.#write(weighted(random, ROW_STATEMENTS)(this));
    }
    if (this.isInBlock) await this.#end();
    return this.#steps;
  }

  #record(sql, expected) {
    this.#steps.push({ sql, expected });
    this.#hasFailed = this.isInBlock && expected.error !== undefined;
  }

  async #run(sql) {
    this.#record(sql, await this.oracle.outcome(sql));
  }

  async #define(sql) {
    if (!sql) return;
    await this.#run(sql);
    if (!this.#steps.at(-1).expected.error) this.model = await readModel(this.oracle);
  }

  async #write(statement) {
    const expected = statement && (await tryRows(this, statement));
    if (!expected) return;
    this.#record(statement.sql, expected);
    if (!expected.error) this.model = await withRows(this.model, this.oracle);
  }

  async #begin() {
    this.isInBlock = true;
    this.#hasSavepoint = false;
    await this.#run('BEGIN');
  }

  async #steer() {
    const { random } = this;
    const names = deferrableNames(this.model);
    if (names.length > 0 && random.chance(0.4)) {
      const mode = random.chance(0.6) || (await hasSeveralViolations(this)) ? 'DEFERRED' : 'IMMEDIATE';
      return this.#run(`SET CONSTRAINTS ${random.pick(['ALL', random.pick(names)])} ${mode}`);
    }
    if (this.#hasSavepoint && random.chance(0.7)) return this.#define('ROLLBACK TO SAVEPOINT one');
    this.#hasSavepoint = !this.#hasSavepoint;
    return this.#run(this.#hasSavepoint ? 'SAVEPOINT one' : 'RELEASE SAVEPOINT one');
  }

  async #recover() {
    if (this.random.chance(0.1)) return this.#run('SELECT 1');
    return this.#hasSavepoint ? this.#define('ROLLBACK TO SAVEPOINT one') : this.#end();
  }

  async #end() {
    const commits = this.random.chance(0.8) && (this.#hasFailed || !(await hasSeveralViolations(this)));
    this.isInBlock = false;
    await this.#run(commits ? 'COMMIT' : 'ROLLBACK');
    this.model = await readModel(this.oracle);
  }
}
