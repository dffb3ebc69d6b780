import type { RowBlock } from '../../catalog/row-block.js';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Environment } from '../../planner/bind/environment.js';
import type { Plan } from '../../planner/plan.js';
import { actOn, type Loss } from '../constraints/actions.js';
import { planRun } from '../plan-run.js';
import type { Format } from '../query.js';
import { Run } from '../run.js';
import { engineContext, type Services, sourcesFor } from '../services.js';
import { RowLog } from './row-log.js';
import type { WriteContext } from './transaction.js';

/** One statement that writes: the queries that compute its rows, and what is left to do at its end. */
export class StatementRun {
  /** The sources that found their tables changed. */
  readonly stale = new Set<string>();
  /** Those that foreign keys have yet to act on. */
  readonly losses: Loss[] = [];
  readonly #logs: RowLog[] = [];

  constructor(
    readonly services: Services,
    private readonly session: WriteContext,
  ) {}

  /** Follows the transaction's own writes and changes of schema. */
  get context(): WriteContext {
    return { ...this.session, overlay: this.session.transaction.overlay };
  }

  /** For the SQL that tables keep, which reads no relation. */
  get environment(): Environment {
    const { catalog } = this.session.transaction;
    return {
      catalog,
      builtins: this.services.builtins,
      searchPath: [],
      parameterTypes: [],
      expand: () => present<Plan>(undefined, 'a view'),
    };
  }

  newLog(): RowLog {
    const log = new RowLog(this.services.engine.options.spillBytes);
    this.#logs.push(log);
    return log;
  }

  close(): void {
    for (const log of this.#logs.splice(0)) log.close();
  }

  /** Takes the actions of foreign keys, and checks the rules that are not deferred. */
  async finish(): Promise<void> {
    for (let loss = this.losses.shift(); loss; loss = this.losses.shift()) await actOn(loss, this);
    await this.session.transaction.obligations.checkImmediate(this);
  }

  /** The rows of a plan, which sees all that the transaction has written so far. */
  rows(plan: Plan): AsyncGenerator<readonly Row[]> {
    return this.#running(plan, (run, split) => run.rows(split));
  }

  blocks(plan: Plan, formats: readonly Format[]): AsyncGenerator<RowBlock> {
    return this.#running(plan, (run, split) => run.blocks(split, formats));
  }

  /** For a plan whose rows are few. */
  async all(plan: Plan): Promise<Row[]> {
    const batches: (readonly Row[])[] = [];
    for await (const rows of this.rows(plan)) batches.push(rows);
    return batches.flat();
  }

  async first(plan: Plan): Promise<Row | undefined> {
    return (await this.all(plan))[0];
  }

  /** Runs a plan to its end before anything is written, so that a statement never reads its own changes. */
  async staged(plan: Plan): Promise<RowLog> {
    const log = this.newLog();
    for await (const rows of this.rows(plan)) log.append(rows);
    return log;
  }

  async *#running<T>(plan: Plan, read: (run: Run, split: Plan) => AsyncIterable<T> | Iterable<T>): AsyncGenerator<T> {
    const { services, context } = this;
    const run = new Run(services.engine, sourcesFor(services, context), engineContext(services, context));
    try {
      yield* read(run, await planRun(plan, [], services.engine, run, { mayRead: true }));
    } finally {
      for (const source of run.stale) this.stale.add(source);
      run.close();
    }
  }
}
