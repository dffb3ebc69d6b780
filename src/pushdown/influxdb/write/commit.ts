import { isDeepStrictEqual } from 'node:util';
import { SqlError } from '../../../errors.js';
import { Locks } from '../../commit/locks.js';
import { Progress } from '../../commit/progress.js';
import { changedMeanwhile, tableExists } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { SchemaChange, TableChanges } from '../../writer.js';
import type { Connection } from '../connection.js';
import { type Declaration, declarationLine, readDeclarations } from '../declaration.js';
import { quoteName } from '../influxql.js';
import type { InfluxOptions } from '../options.js';
import type { Measurement } from '../schema.js';
import { createdTable, declarationOf, widenedTable } from './definitions.js';
import { RowWriter } from './rows.js';
import { Survey } from './survey.js';

type Change = SchemaChange<Measurement>;

/** Applies transactions. The store has no conditional write, so each checks and writes while the others wait. */
export class Committer {
  readonly #locks = new Locks();

  constructor(
    private readonly connection: Connection,
    private readonly options: InfluxOptions,
  ) {}

  async apply(
    schema: readonly Change[],
    rows: readonly TableChanges<Measurement>[],
    context: RequestContext,
  ): Promise<void> {
    const progress = new Progress(context);
    const tables = [...schema.map((change) => this.#tableOf(change)), ...rows.map(({ table }) => table)];
    const names = tables.map((table) => table.measurement);
    await this.#locks.holding(names, context.signal, async () => {
      const created = await this.#verifySchema(schema, rows, context);
      const writers: [Measurement, RowWriter][] = [];
      for (const changes of rows) {
        const { table } = changes;
        const writer = new RowWriter(this.connection, changes, await Survey.of(this.connection, table, context));
        await writer.verify(created.has(table.name));
        writers.push([table, writer]);
      }
      context.signal.throwIfAborted();
      try {
        for (const change of schema) {
          await this.#changeSchema(change, progress.context);
          progress.changedSchema(change);
        }
        for (const [table, writer] of writers) {
          await writer.apply(progress);
          if (writer.deletes) await this.#keepColumns(table, progress.context);
        }
      } catch (error) {
        throw progress.failure(error);
      }
    });
  }

  #tableOf(change: Change): Measurement {
    return change.kind === 'create' ? createdTable(change.definition, this.options) : change.table;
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
      const survey = await Survey.of(this.connection, table, context);
      const declaration = await this.#storedDeclaration(table, context);
      if (change.kind === 'create' && (declaration || survey.fieldRows.length > 0)) throw tableExists(table.name);
      if (change.kind === 'drop') await survey.assertOnlyHere();
      if (change.kind === 'addColumn' && !isDeepStrictEqual(declaration, table.listing.declaration)) {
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
    return (await readDeclarations(this.connection, listing.policy.qualifier, context)).get(measurement);
  }

  async #changeSchema(change: Change, context: RequestContext): Promise<void> {
    if (change.kind === 'drop') {
      const { table } = change;
      await this.connection.collect([`DROP MEASUREMENT ${quoteName(table.measurement)}`], context);
      if (await this.#storedDeclaration(table, context)) await this.#declare(table, undefined, context);
      return;
    }
    const table =
      change.kind === 'create' ? this.#tableOf(change) : widenedTable(change.table, change.column, this.options);
    await this.#declare(table, table.listing.declaration, context);
  }

  /** The store forgets a tag, a field or a whole measurement along with the last point that had it. */
  async #keepColumns(table: Measurement, context: RequestContext): Promise<void> {
    const { tagKeys, fieldRows } = await Survey.of(this.connection, table, context);
    const wanted = declarationOf(table);
    const isKept = wanted.columns.every(
      ({ role, key }) =>
        role === 'time' ||
        table.listing.declaration?.columns.some((column) => column.role === role && column.key === key) ||
        (role === 'tag' ? tagKeys.includes(key) : fieldRows.some((row) => row[0] === key)),
    );
    if (!isKept) await this.#declare(table, wanted, context);
  }

  #declare(table: Measurement, declaration: Declaration | undefined, context: RequestContext): Promise<void> {
    return this.connection.write(declarationLine(table.measurement, declaration), table.listing.policy, context);
  }
}

function keepsColumns(now: Declaration | SqlError | undefined, before: Declaration): boolean {
  if (!now || now instanceof SqlError) return false;
  return before.columns.every(({ role, key, type }) =>
    now.columns.some((column) => column.role === role && column.key === key && column.type === type),
  );
}
