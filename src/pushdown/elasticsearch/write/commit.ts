import { present, SqlError } from '../../../errors.js';
import { Locks } from '../../../runtime/locks.js';
import { Journal } from '../../commit/journal.js';
import { Progress } from '../../commit/progress.js';
import { interruptedCommit } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { SchemaChange } from '../../schema.js';
import type { CommitContext, TableChanges } from '../../writer.js';
import type { Cluster } from '../connect/cluster.js';
import { isShown } from '../discover/listing.js';
import { indexNameFor } from '../discover/store-names.js';
import type { Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { inRequests } from './bulk.js';
import { IndexJournal } from './journal.js';
import { type NetChanges, type NetTable, netChanges } from './net-changes.js';
import { type StoredObjects, shownName } from './objects.js';
import { RECORDS } from './own-indices.js';
import { IndexRecords } from './records.js';
import { RowWriter } from './rows.js';
import { SchemaChecks, takesSameRows } from './schema-checks.js';
import { schemaSteps } from './schema-steps.js';
import { register, type Step, takeStep } from './steps.js';
import { Visibility } from './visibility.js';

type Rows = readonly TableChanges<IndexTable>[];

/** One commit, once it has been checked. */
interface Commit {
  readonly net: NetChanges;
  readonly writers: readonly RowWriter[];
  readonly targets: readonly string[];
  readonly isIndivisible?: boolean;
}

/**
 * Applies transactions: everything is checked that can be, and only then is anything changed. What is new is written
 * before what is old is removed. A commit of which a part would be wrong by itself goes through the journal.
 */
export class Committer {
  readonly journal: Journal<Step>;
  readonly #locks = new Locks();

  constructor(
    private readonly cluster: Cluster,
    private readonly options: Options,
    private readonly objects: StoredObjects,
  ) {
    this.journal = new Journal(new IndexJournal(cluster));
  }

  recover(context: RequestContext): Promise<void> {
    const { options } = this;
    const isOwn = (target: string): boolean =>
      target === RECORDS.name || isShown(target, options) || Object.values(options.patterns).includes(target);
    return this.journal.recover(isOwn, context);
  }

  async apply(schema: readonly SchemaChange<IndexTable>[], rows: Rows, context: CommitContext): Promise<void> {
    const progress = new Progress(context);
    const visibility = new Visibility(this.cluster);
    const net = netChanges(schema, this.options);
    const targets = this.#targetsOf(net, rows);
    const indices = [...net.tables.map(({ index }) => index), ...rows.flatMap(({ table }) => table.shapes.flat())];
    try {
      await this.#locks.holding(indices, context.signal, async () => {
        // Were it finished later, an interrupted commit could undo this one, or break a rule together with it.
        if (await this.journal.recoverAt(targets, context)) throw interruptedCommit();
        const writers = await this.#verify(net, rows, visibility, context);
        context.signal.throwIfAborted();
        await this.#change({ net, writers, targets, isIndivisible: context.isIndivisible }, progress, visibility);
      });
    } catch (error) {
      // After a conflict too, so that the next try reads the version that won.
      const refreshes = rows.map(({ table }) => visibility.refresh(table.target, progress.context));
      await Promise.allSettled(refreshes);
      throw progress.failure(error);
    }
    await visibility.settle(progress.context).catch((error) => {
      context.warn?.(`the commit was applied, but queries may not see it yet: ${SqlError.from(error).message}`);
    });
    // A counter that stays behind does no harm: no other sequence has its id.
    const records = new IndexRecords(this.cluster);
    await Promise.allSettled(net.spentCounters.map((counter) => records.remove(counter, progress.context)));
  }

  /** What the commit changes, and the parents on whose rows it relies. */
  #targetsOf({ tables, objects }: NetChanges, rows: Rows): string[] {
    const touched = [...tables.map(({ before, after }) => present(after ?? before)), ...rows.map(({ table }) => table)];
    const parents = touched
      .flatMap(({ constraints = [] }) => constraints)
      .flatMap((constraint) => (constraint.kind === 'foreign' ? indexNameFor(constraint.parent) : []))
      .filter((parent) => isShown(parent, this.options));
    const names = objects.flatMap(({ before, after }) => shownName(present(after ?? before), this.options) ?? []);
    return [...new Set([...touched.map(({ target }) => target), ...parents, ...names])];
  }

  async #verify(net: NetChanges, rows: Rows, visibility: Visibility, context: RequestContext): Promise<RowWriter[]> {
    await new SchemaChecks(this.cluster, this.objects, context).verify(net, rows);
    const writers = rows.map((changes) => new RowWriter(this.cluster, changes, visibility));
    const ahead = sizeOf(writers) + net.tables.length + net.objects.length > 1;
    for (const [position, { table }] of rows.entries()) {
      await writers[position]?.verify({ ahead, isNew: Object.keys(table.indices).length === 0 }, context);
    }
    return writers;
  }

  async #change(commit: Commit, progress: Progress, visibility: Visibility): Promise<void> {
    const { net, writers, targets } = commit;
    const { beforeRows, afterRows } = schemaSteps(net);
    const steps = [
      ...beforeRows,
      ...writers.flatMap((writer) => writer.writes(progress.context)),
      ...writers.flatMap((writer) => writer.removals()),
      ...afterRows,
    ];
    await register(this.cluster, beforeRows, progress);
    const schemaStepCount = beforeRows.length + afterRows.length;
    if (schemaStepCount > 1 || rowsNeedJournal(commit)) {
      // A document with no id would be made again each time that its step is taken.
      for (const writer of writers) writer.namesEveryDocument = true;
      // A release that knows only the first format would skip steps. It leaves alone an entry with this target.
      const guard = schemaStepCount > 0 ? [RECORDS.name] : [];
      const filling = beforeRows.flatMap((step) => (step.kind === 'create' ? step.index : []));
      return this.journal.commit([...targets, ...guard], asRecords(steps), progress, filling);
    }
    for (const step of steps) {
      if (step.kind === 'bulk') await visibility.prepare(step.table.target, progress.context);
      await takeStep(this.cluster, step, { progress, visibility, mayBeRepeat: false });
    }
  }
}

function sizeOf(writers: readonly RowWriter[]): number {
  return writers.reduce((sum, writer) => sum + writer.size, 0);
}

/** The rows may be what makes a change of schema right, as those that fill a new column do. */
function rowsNeedJournal({ net, writers, isIndivisible }: Commit): boolean {
  const size = sizeOf(writers);
  if (size === 0) return false;
  const changesSchema = net.tables.length + net.objects.length > 0;
  return (
    writers.some((writer) => writer.needsJournal) ||
    (isIndivisible === true && (size > 1 || changesSchema)) ||
    net.objects.length > 0 ||
    net.tables.some(changesRules)
  );
}

function changesRules({ before, after }: NetTable): boolean {
  return Boolean(
    before?.declaration && after?.declaration && !takesSameRows(before.declaration, after.declaration, true),
  );
}

/** The same steps, none larger than a request. */
async function* asRecords(steps: readonly Step[]): AsyncGenerator<Step> {
  for (const step of steps) {
    if (step.kind !== 'bulk') yield step;
    else for await (const actions of inRequests(step.batches)) yield { ...step, batches: [actions] };
  }
}
