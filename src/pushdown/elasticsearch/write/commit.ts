import { isDeepStrictEqual } from 'node:util';
import { SqlError } from '../../../errors.js';
import { Locks } from '../../../runtime/locks.js';
import { Journal } from '../../commit/journal.js';
import { schemaOrder } from '../../commit/order.js';
import { Progress } from '../../commit/progress.js';
import { changedMeanwhile, tableExists } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { SchemaChange } from '../../schema.js';
import type { CommitContext, TableChanges } from '../../writer.js';
import type { Cluster } from '../connect/cluster.js';
import { declarationIn, indexNameFor } from '../discover/declaration.js';
import { identitiesOf, mappingsOf } from '../discover/indices.js';
import { isShown } from '../discover/listing.js';
import type { Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { inRequests } from './bulk.js';
import { IndexJournal } from './journal.js';
import { RowWriter } from './rows.js';
import { type Step, schemaStep, takeStep } from './steps.js';
import { Visibility } from './visibility.js';

type Change = SchemaChange<IndexTable>;
type Rows = readonly TableChanges<IndexTable>[];

/**
 * Applies transactions: everything is checked that can be, and only then is anything changed. What is new is written
 * before what is old is removed. A commit for which that cannot be arranged goes through the journal.
 */
export class Committer {
  readonly journal: Journal<Step>;
  readonly #locks = new Locks();

  constructor(
    private readonly cluster: Cluster,
    private readonly options: Options,
  ) {
    this.journal = new Journal(new IndexJournal(cluster));
  }

  recover(context: RequestContext): Promise<void> {
    const { options } = this;
    const isOwn = (target: string): boolean =>
      isShown(target, options) || Object.values(options.patterns).includes(target);
    return this.journal.recover(isOwn, context);
  }

  async apply(schema: readonly Change[], rows: Rows, context: CommitContext): Promise<void> {
    const progress = new Progress(context);
    const visibility = new Visibility(this.cluster);
    const tables = [...rows, ...schema.filter((change) => change.kind !== 'create')].map(({ table }) => table);
    const created = schema.flatMap((change) => (change.kind === 'create' ? indexNameFor(change.definition.name) : []));
    const targets = [...new Set([...created, ...tables.map(({ target }) => target)])];
    try {
      await this.#locks.holding(
        [...created, ...tables.flatMap((table) => table.shapes.flat())],
        context.signal,
        async () => {
          if (targets.some((target) => this.journal.isUnfinished(target))) await this.recover(context);
          const writers = await this.#verify(schema, rows, visibility, context);
          context.signal.throwIfAborted();
          await this.#change(schema, writers, targets, progress, visibility);
        },
      );
    } catch (error) {
      // After a conflict too, so that the next try reads the version that won.
      const refreshes = rows.map(({ table }) => visibility.refresh(table.target, progress.context));
      await Promise.allSettled(refreshes);
      throw progress.failure(error);
    }
    await visibility.settle(progress.context).catch((error) => {
      context.warn?.(`the commit was applied, but queries may not see it yet: ${SqlError.from(error).message}`);
    });
  }

  async #change(
    schema: readonly Change[],
    writers: readonly RowWriter[],
    targets: readonly string[],
    progress: Progress,
    visibility: Visibility,
  ): Promise<void> {
    const { beforeRows, afterRows, dropsEarly } = schemaOrder(schema);
    const steps = [
      ...beforeRows.map((change) => schemaStep(change, this.options)),
      ...writers.flatMap((writer) => writer.writes(progress.context)),
      ...writers.flatMap((writer) => writer.removals()),
      ...afterRows.map((change) => schemaStep(change, this.options)),
    ];
    if ((dropsEarly && writers.some(({ size }) => size > 0)) || writers.some((writer) => writer.needsJournal)) {
      // A document with no id would be made again each time that its step is taken.
      for (const writer of writers) writer.namesEveryDocument = true;
      return this.journal.commit(targets, asRecords(steps), progress);
    }
    for (const step of steps) {
      if (step.kind === 'bulk') await visibility.prepare(step.table.target, progress.context);
      await takeStep(this.cluster, step, { progress, visibility, mayBeRepeat: false });
    }
  }

  async #verify(
    schema: readonly Change[],
    rows: Rows,
    visibility: Visibility,
    context: RequestContext,
  ): Promise<RowWriter[]> {
    // Only the first mention of an index is about what the store has now.
    const seen = new Set<string>();
    const isFirst = (target: string): boolean => !seen.has(target) && seen.add(target).has(target);
    for (const change of schema) {
      if (change.kind === 'create') {
        const { name } = change.definition;
        const target = indexNameFor(name);
        const isTaken = isFirst(target) && Object.keys(await mappingsOf(this.cluster, target, context)).length > 0;
        if (isTaken) throw tableExists(name);
      } else if (isFirst(change.table.target)) {
        await this.#verifyIndices(change.table, context);
        if (change.kind === 'addColumn') await this.#verifyDeclaration(change.table, context);
      }
    }
    const writers = rows.map((changes) => new RowWriter(this.cluster, changes, visibility));
    const ahead = writers.reduce((sum, writer) => sum + writer.size, schema.length) > 1;
    for (const [position, { table, original }] of rows.entries()) {
      const indices = { ...table.indices, ...original?.indices };
      if (isFirst(table.target)) await this.#verifyIndices({ ...table, indices }, context);
      await writers[position]?.verify({ ahead, isNew: Object.keys(table.indices).length === 0 }, context);
    }
    return writers;
  }

  /** A write would bring a dropped index back, and versions start over in one that was made anew. */
  async #verifyIndices(table: IndexTable, context: RequestContext): Promise<void> {
    const now = await identitiesOf(this.cluster, table, context);
    if (Object.entries(table.indices).some(([index, { identity }]) => now[index] !== identity)) {
      throw changedMeanwhile(table);
    }
  }

  /** `_meta` is replaced whole, which would undo another column's addition. */
  async #verifyDeclaration(table: IndexTable, context: RequestContext): Promise<void> {
    const now = declarationIn((await mappingsOf(this.cluster, table.target, context))[table.target] ?? {});
    if (!isDeepStrictEqual(now, table.declaration)) throw changedMeanwhile(table);
  }
}

/** The same steps, none larger than a request. */
async function* asRecords(steps: readonly Step[]): AsyncGenerator<Step> {
  for (const step of steps) {
    if (step.kind !== 'bulk') yield step;
    else for await (const actions of inRequests(step.batches)) yield { ...step, batches: [actions] };
  }
}
