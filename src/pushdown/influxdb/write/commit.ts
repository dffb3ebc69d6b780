import { isDeepStrictEqual } from 'node:util';
import { SqlError } from '../../../errors.js';
import { Locks } from '../../../runtime/locks.js';
import { Journal } from '../../commit/journal.js';
import { describeChange, schemaOrder } from '../../commit/order.js';
import { Progress } from '../../commit/progress.js';
import { changedMeanwhile, tableExists } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { ObjectChange, SchemaChange } from '../../schema.js';
import type { CommitContext, TableChanges } from '../../writer.js';
import type { Database } from '../connect/database.js';
import { type Declaration, declarationLine, readDeclarations } from '../discover/declaration.js';
import type { Measurement } from '../table.js';
import { createdTable, declarationOf, widenedTable } from './definitions.js';
import { Eraser } from './eraser.js';
import { MeasurementJournal } from './journal.js';
import { RowWriter } from './rows.js';
import { type Step, takeStep } from './steps.js';
import { Survey } from './survey.js';

type Change = Exclude<SchemaChange<Measurement>, ObjectChange>;

/**
 * Applies transactions. The store has no conditional write, so each checks and writes while the others wait. What is
 * new is written before what is old is removed, and where that cannot be arranged the steps go through the journal.
 */
export class Committer {
  readonly journal: Journal<Step>;
  readonly #locks = new Locks();

  constructor(private readonly database: Database) {
    this.journal = new Journal(new MeasurementJournal(database));
  }

  recover(context: RequestContext): Promise<void> {
    return this.journal.recover(() => true, context);
  }

  async apply(
    schema: readonly Change[],
    rows: readonly TableChanges<Measurement>[],
    context: CommitContext,
  ): Promise<void> {
    const progress = new Progress(context);
    const tables = [...schema.map((change) => this.#tableOf(change)), ...rows.map(({ table }) => table)];
    const names = [...new Set(tables.map((table) => table.measurement))];
    await this.#locks.holding(names, context.signal, async () => {
      if (names.some((name) => this.journal.isUnfinished(name))) await this.recover(context);
      const created = await this.#verifySchema(schema, rows, context);
      const writers = rows.map((changes) => new RowWriter(this.database, changes));
      for (const writer of writers) await writer.verify(created.has(writer.table.name), context);
      context.signal.throwIfAborted();
      await this.#change(schema, writers, names, progress).catch((error) => Promise.reject(progress.failure(error)));
      for (const { table } of writers.filter((writer) => writer.deletesPoints)) {
        await this.#keepColumns(table, progress.context).catch((error) => {
          const reason = SqlError.from(error).message;
          context.warn?.(
            `the commit was applied, but "${table.name}" may lose the columns that no point has: ${reason}`,
          );
        });
      }
    });
  }

  async #change(
    schema: readonly Change[],
    writers: readonly RowWriter[],
    names: readonly string[],
    progress: Progress,
  ): Promise<void> {
    const take = async (steps: Iterable<Step>): Promise<void> => {
      for (const step of steps) await takeStep(this.database, step, progress);
    };
    const { beforeRows, afterRows, dropsEarly } = schemaOrder(schema);
    const definitions = beforeRows.map((change) => this.#stepOf(change));
    // The rows of a dropped table may be on their way to any other.
    if (dropsEarly && writers.some((writer) => writer.writesPoints)) {
      const steps = function* (): Generator<Step> {
        yield* definitions;
        for (const writer of writers) yield* writer.writes();
        for (const writer of writers) yield* writer.replacements();
      };
      await this.journal.commit(names, steps(), progress);
    } else {
      await take(definitions);
      for (const writer of writers) await take(writer.writes());
      for (const writer of writers.filter((each) => each.replacesPoints)) {
        await this.journal.commit([writer.table.measurement], writer.replacements(), progress);
      }
    }
    for (const writer of writers) await writer.remove(progress);
    await take(afterRows.map((change) => this.#stepOf(change)));
  }

  #tableOf(change: Change): Measurement {
    return change.kind === 'create' ? createdTable(change.definition, this.database) : change.table;
  }

  #stepOf(change: Change): Step {
    const { options } = this.database;
    const table = change.kind === 'alter' ? widenedTable(change, options) : this.#tableOf(change);
    const { measurement, policy, declaration } = table.listing;
    const about = { what: describeChange(change), measurement, policy };
    return change.kind === 'drop' ? { ...about, kind: 'drop' } : { ...about, kind: 'declare', declaration };
  }

  /** Gives the names of the tables that the commit creates. Only a table's first mention is about the store's. */
  async #verifySchema(
    schema: readonly Change[],
    rows: readonly TableChanges<Measurement>[],
    context: RequestContext,
  ): Promise<Set<string>> {
    const seen = new Set<string>();
    const isFirst = ({ name }: Measurement): boolean => !seen.has(name) && seen.add(name).has(name);
    for (const change of schema) {
      const table = this.#tableOf(change);
      if (!isFirst(table)) continue;
      const survey = await Survey.of(this.database, table.listing, context);
      const declaration = await this.#storedDeclaration(table, context);
      if (change.kind === 'create' && (declaration || survey.fieldRows.length > 0)) throw tableExists(table.name);
      if (change.kind === 'drop') await (await Eraser.of(this.database, survey, context)).assertExact();
      if (change.kind === 'alter' && !isDeepStrictEqual(declaration, table.listing.declaration)) {
        throw changedMeanwhile(table);
      }
    }
    for (const { table } of rows) {
      const { declaration } = table.listing;
      if (!isFirst(table) || !declaration) continue;
      // A write would bring a dropped table back, or give one that was made anew values of the wrong types.
      if (!keepsColumns(await this.#storedDeclaration(table, context), declaration)) throw changedMeanwhile(table);
    }
    return new Set(schema.flatMap((change) => (change.kind === 'create' ? change.definition.name : [])));
  }

  async #storedDeclaration(
    { measurement, listing }: Measurement,
    context: RequestContext,
  ): Promise<Declaration | SqlError | undefined> {
    return (await readDeclarations(this.database.connection, listing.policy.qualifier, context)).get(measurement);
  }

  /** The store forgets a tag, a field or a whole measurement along with the last point that had it. */
  async #keepColumns(table: Measurement, context: RequestContext): Promise<void> {
    const { tagKeys, fieldRows } = await Survey.of(this.database, table.listing, context);
    const wanted = declarationOf(table);
    const isKept = wanted.columns.every(
      ({ role, key }) =>
        role === 'time' ||
        table.listing.declaration?.columns.some((column) => column.role === role && column.key === key) ||
        (role === 'tag' ? tagKeys.includes(key) : fieldRows.some((row) => row[0] === key)),
    );
    if (isKept) return;
    await this.database.connection.write(declarationLine(table.measurement, wanted), table.listing.policy, context);
  }
}

function keepsColumns(now: Declaration | SqlError | undefined, before: Declaration): boolean {
  if (!now || now instanceof SqlError) return false;
  return before.columns.every(({ role, key, type }) =>
    now.columns.some((column) => column.role === role && column.key === key && column.type === type),
  );
}
