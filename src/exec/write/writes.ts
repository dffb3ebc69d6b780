import type { RangeVar } from 'libpg-query';
import type { RowBlock } from '../../catalog/row-block.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { parse, type Statement } from '../../planner/parse.js';
import type { Plan } from '../../planner/plan.js';
import { withParameters } from '../../planner/prepared-plan.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { withCurrentNames } from '../current-names.js';
import { parameterValues } from '../evaluate.js';
import type { Argument, Format, QueryContext } from '../query.js';
import { Revalidator, withoutRetryHint } from '../revalidator.js';
import { engineContext, type Services } from '../services.js';
import { environmentFor } from '../views.js';
import { applyChange, applyInsert } from './apply.js';
import { type CopyBatch, CopyLoader } from './copy.js';
import { Definition } from './definitions.js';
import { type PreparedWrite, prepareWrite, requireOwnDatabase, writableTable } from './prepare.js';
import type { RowLog } from './row-log.js';
import { TableWriter } from './table-writer.js';
import { type WriteContext, WriteTransaction } from './transaction.js';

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
    this.#revalidator = new Revalidator(services, this.prepare.bind(this));
  }

  /** Whether any source is writable. */
  get enabled(): boolean {
    return [...this.services.sources.values()].some((source) => source.writer);
  }

  newTransaction(): WriteTransaction {
    const { spillBytes } = this.services.engine.options;
    return new WriteTransaction(this.services, { maxPendingRows: this.maxPendingRows, spillBytes });
  }

  prepare(statement: Statement, parameterTypes: readonly number[], context: QueryContext): Promise<PreparedWrite> {
    return prepareWrite(statement, parameterTypes, this.services, context);
  }

  /** Makes all changes, then yields the rows of RETURNING. Its result is the number of rows changed. */
  async *execute(
    prepared: PreparedWrite,
    args: readonly Argument[],
    formats: readonly Format[],
    context: WriteContext,
  ): AsyncGenerator<RowBlock, number> {
    const values = await parameterValues(
      args,
      prepared.parameterTypes,
      this.services,
      engineContext(this.services, context),
    );
    const bind = (plan: Plan): Plan => withParameters(plan, values);
    const { bound, writer, staged } = await this.#stage(prepared, bind, context);
    try {
      if (prepared.isOnly) await context.transaction.refuseParent(bound.table, context.signal);
      const { returning } = bound;
      const results = writer.newLog();
      let count = 0;
      for await (const written of bound.kind === 'insert'
        ? applyInsert(bound, staged, writer, bind)
        : applyChange(bound, staged, writer)) {
        count += written.count;
        if (returning) results.append(written.rows);
      }
      for (const rows of results) {
        const { over, columns } = present(returning);
        yield* writer.blocks(bind(over({ kind: 'fetched', columns, rows })), formats);
      }
      return count;
    } finally {
      writer.close();
    }
  }

  /** Runs a write that has no RETURNING, and gives the number of rows changed. */
  async run(prepared: PreparedWrite, args: readonly Argument[], context: WriteContext): Promise<number> {
    const { value } = await this.execute(prepared, args, [], context).next();
    return value as number;
  }

  /** CREATE TABLE, ALTER TABLE, DROP TABLE and TRUNCATE. Gives the command tag. */
  define(statement: Statement, context: WriteContext): Promise<string> {
    const runSql = async (sql: string, current: WriteContext): Promise<void> => {
      await this.run(await this.prepare(present((await parse(sql))[0]), [], current), [], current);
    };
    return new Definition(statement, this.services, context, runSql).run();
  }

  async copy(
    relation: RangeVar,
    columnNames: readonly string[] | undefined,
    context: WriteContext,
  ): Promise<CopyTarget> {
    await requireOwnDatabase(relation, this.services, context);
    const naming = { text: quoteIdentifier(relation.relname ?? ''), target: relation };
    const { table, columns, positions } = await withCurrentNames(naming, this.services, context, async (asked) => {
      const found = writableTable(relation, 'COPY FROM', this.services, asked);
      const all = found.columns.filter((column) => !column.native.hidden).map((column) => column.name);
      const named = columnNames?.length ? columnNames : all;
      for (const [index, name] of named.entries()) {
        if (!all.includes(name))
          throw new SqlError(SqlState.undefinedColumn, `column "${name}" of relation "${found.name}" does not exist`);
        if (named.indexOf(name) < index)
          throw new SqlError(SqlState.duplicateColumn, `column "${name}" specified more than once`);
      }
      return { table: found, columns: named, positions: named.map((name) => all.indexOf(name)) };
    });
    const { environment } = await environmentFor([], [], this.services, engineContext(this.services, context));
    const loader = new CopyLoader(
      new TableWriter(table, this.services, context),
      positions,
      this.services,
      environment,
    );
    return { columns, load: loader.load.bind(loader) };
  }

  /** Finds and computes the statement's rows. That changes nothing, so it can start again if a table has changed. */
  async #stage(
    prepared: PreparedWrite,
    bind: (plan: Plan) => Plan,
    context: WriteContext,
  ): Promise<{ bound: PreparedWrite['bound']; writer: TableWriter; staged: RowLog }> {
    for (let attempt = 1; ; attempt++) {
      const { bound, catalog } = await this.#revalidator.current(prepared, context);
      const writer = new TableWriter(bound.table, this.services, context);
      try {
        return { bound, writer, staged: await writer.staged(bind(bound.rows)) };
      } catch (error) {
        writer.close();
        await Promise.all([...writer.stale].map((source) => this.services.catalog.refresh(source)));
        if (writer.stale.size === 0) throw error;
        if ((await this.#revalidator.current(prepared, context)).catalog === catalog) throw withoutRetryHint(error);
        if (attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }
}
