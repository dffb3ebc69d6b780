import type { RangeVar } from 'libpg-query';
import type { RowBlock } from '../../catalog/row-block.js';
import { type Table, TEMPORARY } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { as } from '../../planner/bind/syntax.js';
import type { Statement } from '../../planner/parse.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { targetFor } from '../constraints/referrers.js';
import { withCurrentNames } from '../current-names.js';
import { refresh } from '../define/contents.js';
import { Definition } from '../define/definition.js';
import { parameterValues } from '../evaluate.js';
import type { Argument, Format } from '../query.js';
import { Revalidator, withoutRetryHint } from '../revalidator.js';
import { engineContext, type Services } from '../services.js';
import { type CopyBatch, CopyLoader } from './copy.js';
import { type PreparedWrite, prepareWrite, requireOwnDatabase, writableTable } from './prepare.js';
import { StatementRun } from './statement-run.js';
import { TableWriter } from './table-writer.js';
import { type WriteContext, WriteTransaction } from './transaction.js';
import { readOnly, WriteExecution, writesIn } from './write-execution.js';

/** Each pending key takes about 100 bytes of memory. The rows themselves wait on disk. */
export const DEFAULT_MAX_PENDING_ROWS = 5_000_000;

const MAX_ATTEMPTS = 4;

export interface CopyTarget {
  /** The columns that each row gives, in order. */
  readonly columns: readonly string[];
  /** `commitsNext`: the statement is in no transaction block. */
  load(batches: AsyncIterable<CopyBatch>, commitsNext: boolean): Promise<number>;
}

/** The statements that write. None of them commits: that is the session's to ask of the transaction. */
export class Writes {
  readonly #revalidator: Revalidator<PreparedWrite>;

  constructor(
    private readonly services: Services,
    public maxPendingRows = DEFAULT_MAX_PENDING_ROWS,
  ) {
    this.#revalidator = new Revalidator(services, (statement, types, context) =>
      prepareWrite(statement, types, services, context),
    );
  }

  /** Whether any source is writable. */
  get enabled(): boolean {
    return [...this.services.sources.values()].some((source) => source.writer);
  }

  /** `onLost` ends a session whose locks have been taken from it. */
  newTransaction(onLost: (error: SqlError) => void): WriteTransaction {
    const { spillBytes } = this.services.engine.options;
    return new WriteTransaction(this.services, { maxPendingRows: this.maxPendingRows, spillBytes }, onLost);
  }

  /** A statement that does not fit the catalog may fit what another replica has just made of it. */
  async prepare(statement: Statement, types: readonly number[], context: WriteContext): Promise<PreparedWrite> {
    const { transaction, signal } = context;
    const prepare = (): Promise<PreparedWrite> =>
      prepareWrite(statement, types, this.services, { ...context, overlay: transaction.overlay });
    return prepare().catch(async (error) => {
      const mayBeStale =
        error instanceof SqlError && /^(?:42[78P]|22)/.test(error.code) && error.code !== SqlState.undefinedTable;
      const sources = mayBeStale ? [...this.services.sources.keys()] : [];
      const news = await Promise.all(
        sources.map((source) => transaction.locks.catchUp(source, signal).catch(() => false)),
      );
      return news.includes(true) ? prepare() : Promise.reject(error);
    });
  }

  /** Makes all changes, then yields the rows of the result. Gives the number of rows changed. */
  async *execute(
    prepared: PreparedWrite,
    args: readonly Argument[],
    formats: readonly Format[],
    context: WriteContext,
  ): AsyncGenerator<RowBlock, number> {
    const run = new StatementRun(this.services, context);
    try {
      return yield* (await this.#read(prepared, args, run)).write(formats);
    } finally {
      run.close();
    }
  }

  /** Runs a write that has no RETURNING, and gives the number of rows changed. */
  async run(prepared: PreparedWrite, args: readonly Argument[], context: WriteContext): Promise<number> {
    const { value } = await this.execute(prepared, args, [], context).next();
    return value as number;
  }

  /** Changes a schema, truncates or refreshes. Gives the command tag. */
  async define(statement: Statement, context: WriteContext): Promise<string> {
    const run = new StatementRun(this.services, context);
    const refreshing = as('RefreshMatViewStmt', statement.tree);
    const done = refreshing ? refresh(refreshing, statement.text, run) : new Definition(statement, run).execute();
    return done.finally(() => run.close());
  }

  async copy(
    relation: RangeVar,
    columnNames: readonly string[] | undefined,
    context: WriteContext,
  ): Promise<CopyTarget> {
    const { services } = this;
    await requireOwnDatabase(relation, services, context);
    const run = new StatementRun(services, context);
    const naming = { text: quoteIdentifier(relation.relname ?? ''), targets: [relation] };
    const find = (): Promise<Table> =>
      withCurrentNames(naming, services, run.context, async (asked) =>
        writableTable(relation, 'COPY FROM', services, asked),
      );
    let table = await find();
    if (context.isReadOnly && table.source !== TEMPORARY) throw readOnly('COPY FROM');
    if (await admit([table], [], context)) table = await find();

    const all = table.columns.filter((column) => !column.native.hidden).map((column) => column.name);
    const columns = columnNames?.length ? columnNames : all;
    for (const [index, name] of columns.entries()) {
      if (!all.includes(name))
        throw new SqlError(SqlState.undefinedColumn, `column "${name}" of relation "${table.name}" does not exist`);
      if (columns.indexOf(name) < index)
        throw new SqlError(SqlState.duplicateColumn, `column "${name}" specified more than once`);
    }
    const writer = new TableWriter(targetFor(table, context.transaction.catalog), run);
    const loader = new CopyLoader(
      writer,
      columns.map((name) => all.indexOf(name)),
    );
    return { columns, load: (batches, commitsNext) => loader.load(batches, commitsNext).finally(() => run.close()) };
  }

  async #read(original: PreparedWrite, args: readonly Argument[], run: StatementRun): Promise<WriteExecution> {
    const { services } = this;
    const values = await parameterValues(args, original.parameterTypes, services, engineContext(services, run.context));
    const known = await this.#revalidator.current(original, run.context);
    const locked = known.effects.flatMap((it) => (it.kind === 'locking' ? it.scans.map(({ table }) => table) : []));
    const written = writesIn(known).map(({ target }) => target.table);
    if (!run.context.isReadOnly) await admit(written, locked, run.context);

    for (let attempt = 1; ; attempt++) {
      const prepared = await this.#revalidator.current(original, run.context);
      const execution = new WriteExecution(prepared, values, run);
      try {
        await execution.read();
        return execution;
      } catch (error) {
        run.close();
        if (run.stale.size === 0) throw error;
        await Promise.all([...run.stale].map((source) => services.catalog.refresh(source)));
        run.stale.clear();
        if ((await this.#revalidator.current(original, run.context)).catalog === prepared.catalog)
          throw withoutRetryHint(error);
        if (attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }
}

/** Catches up with other replicas, and waits for the locks on whole tables. Gives whether the catalog has changed. */
async function admit(written: readonly Table[], locked: readonly Table[], context: WriteContext): Promise<boolean> {
  const { locks } = context.transaction;
  const news: boolean[] = [];
  for (const source of new Set([...written, ...locked].map((table) => table.source)))
    news.push(await locks.catchUp(source, context.signal));
  for (const table of written) news.push(await locks.beforeWrite(table, context));
  return news.includes(true);
}
