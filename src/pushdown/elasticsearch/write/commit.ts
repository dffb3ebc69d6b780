import { isDeepStrictEqual } from 'node:util';
import { present, SqlError, SqlState } from '../../../errors.js';
import { Locks } from '../../commit/locks.js';
import { Progress } from '../../commit/progress.js';
import { changedMeanwhile, tableExists } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { SchemaChange, TableChanges } from '../../writer.js';
import type { Cluster } from '../cluster.js';
import { declarationIn, indexNameFor } from '../declared/declaration.js';
import { type SettingsReply, uuidsPath } from '../discover/listing.js';
import type { Property } from '../discover/mapping.js';
import type { Options } from '../options.js';
import { Refusal } from '../refusal.js';
import { type IndexTable, pathOf } from '../table.js';
import { createdTable, widenedTable } from './definitions.js';
import { refresh } from './documents.js';
import { RowWriter } from './rows.js';
import type { Sequences } from './sequences.js';

type Change = SchemaChange<IndexTable>;

/** PostgreSQL's 1,600 columns, each with a sub-field. */
const SETTINGS = { 'index.mapping.total_fields.limit': 3200 };

/** Applies transactions: everything is checked that can be, and only then is anything changed. */
export class Committer {
  readonly #locks = new Locks();

  constructor(
    private readonly cluster: Cluster,
    private readonly options: Options,
    private readonly sequences: Sequences,
  ) {}

  async apply(
    schema: readonly Change[],
    rows: readonly TableChanges<IndexTable>[],
    context: RequestContext,
  ): Promise<void> {
    const progress = new Progress(context);
    const refreshAll = (): Promise<unknown> =>
      Promise.all(rows.map(({ table }) => refresh(this.cluster, table.target, progress.context)));
    const tables = [...rows, ...schema.filter((change) => change.kind !== 'create')].map(({ table }) => table);
    const created = schema.flatMap((change) => (change.kind === 'create' ? indexNameFor(change.definition.name) : []));
    try {
      await this.#locks.holding(
        [...created, ...tables.flatMap((table) => table.shapes.flat())],
        context.signal,
        async () => {
          const writers = await this.#verify(schema, rows, context);
          context.signal.throwIfAborted();
          for (const change of schema) {
            await this.#changeSchema(change, progress.context);
            progress.changedSchema(change);
          }
          for (const writer of writers) await writer.apply(progress);
        },
      );
    } catch (error) {
      // After a conflict too, so that the next try reads the version that won.
      if (!context.signal.aborted || progress.hasChangedRows) await refreshAll().catch(() => undefined);
      throw progress.failure(error);
    }
    await refreshAll().catch((error) => {
      const message = `the commit was applied, but queries may not see it yet: ${SqlError.from(error).message}`;
      throw new SqlError(SqlState.systemError, message, {}, { cause: error });
    });
  }

  async #verify(
    schema: readonly Change[],
    rows: readonly TableChanges<IndexTable>[],
    context: RequestContext,
  ): Promise<RowWriter[]> {
    // Only the first mention of an index is about what the store has now.
    const seen = new Set<string>();
    const isFirst = (target: string): boolean => !seen.has(target) && seen.add(target).has(target);
    for (const change of schema) {
      if (change.kind === 'create') {
        const { name } = change.definition;
        const target = indexNameFor(name);
        if (isFirst(target) && Object.keys(await this.#uuids(target, context)).length > 0) throw tableExists(name);
      } else if (isFirst(change.table.target)) {
        await this.#verifyIndices(change.table, context);
        if (change.kind === 'addColumn') await this.#verifyDeclaration(change.table, context);
      }
    }
    const writers = rows.map((changes) => new RowWriter(this.cluster, changes));
    const ahead = writers.reduce((sum, writer) => sum + writer.size, schema.length) > 1;
    for (const [position, { table, original }] of rows.entries()) {
      const uuids = { ...table.uuids, ...original?.uuids };
      if (isFirst(table.target)) await this.#verifyIndices({ ...table, uuids }, context);
      await writers[position]?.verify({ ahead, isNew: Object.keys(table.uuids).length === 0 }, context);
    }
    return writers;
  }

  #uuids(target: string, context: RequestContext): Promise<SettingsReply> {
    return this.cluster.get<SettingsReply>(uuidsPath(target), context);
  }

  /** A write would bring a dropped index back, and versions start over in one that was made anew. */
  async #verifyIndices(table: IndexTable, context: RequestContext): Promise<void> {
    const now = await this.#uuids(table.target, context);
    if (Object.entries(table.uuids).some(([index, uuid]) => now[index]?.settings['index.uuid'] !== uuid)) {
      throw changedMeanwhile(table);
    }
  }

  /** `_meta` is replaced whole, which would undo another column's addition. */
  async #verifyDeclaration(table: IndexTable, context: RequestContext): Promise<void> {
    const reply = await this.cluster.get<Record<string, { mappings: Property }>>(
      pathOf(table.target, '_mapping'),
      context,
    );
    const now = declarationIn(reply[table.target]?.mappings ?? {});
    if (!isDeepStrictEqual(now, table.declaration)) throw changedMeanwhile(table);
  }

  async #changeSchema(change: Change, context: RequestContext): Promise<void> {
    const send = (method: 'PUT' | 'DELETE', path: string, body?: object): Promise<string> =>
      this.cluster.send({ method, path, body: body && JSON.stringify(body), repeatable: false }, context);
    if (change.kind === 'create') {
      const { name, target, mappings } = createdTable(change.definition, this.options);
      await send('PUT', pathOf(target, ''), { settings: SETTINGS, mappings: mappings[0] }).catch((error) => {
        const exists = error instanceof Refusal && error.types.includes('resource_already_exists_exception');
        throw exists ? tableExists(name) : error;
      });
    } else if (change.kind === 'addColumn') {
      const { table, column } = change;
      const { _meta, properties = {} } = present(widenedTable(table, column).mappings[0]);
      const old = table.mappings[0]?.properties ?? {};
      const added = Object.fromEntries(Object.entries(properties).filter(([name]) => !Object.hasOwn(old, name)));
      await send('PUT', pathOf(table.target, '_mapping'), { _meta: table.declaration && _meta, properties: added });
    } else {
      await send('DELETE', pathOf(change.table.target, ''));
      for (const { sequence } of change.table.declaration?.columns ?? []) {
        if (sequence) await this.sequences.forget(sequence, context);
      }
    }
  }
}
