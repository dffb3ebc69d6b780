import { formatEpochMillis } from '../../../catalog/time.js';
import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { countUpTo, firstClash, inBatchesOf } from '../../commit/batches.js';
import type { Progress } from '../../commit/progress.js';
import { concurrentChange, keyTaken, unsupported } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { RowHandle, RowUpdate, TableChanges } from '../../writer.js';
import { type Database, isPolicy } from '../connect/database.js';
import type { Measurement } from '../table.js';
import { formatNanos } from '../translate/decoders.js';
import { addressOf, fieldsIn, rowIdOf, tagsOf } from '../translate/handles.js';
import { Eraser } from './eraser.js';
import { type LineFormat, lineFormatOf } from './lines.js';
import { erase, type Replacement, type Step } from './steps.js';
import { type Run, Survey, stretchesOver } from './survey.js';

const SURVEYED_ROWS = 100_000;
const STEP_POINTS = 10_000;
/** A point that expires this soon could be too old by the time that it is sent. */
const EXPIRY_MARGIN_MS = 60_000;

/** One table's part in a commit: `verify`, which changes nothing, then `writes` and `replacements`, then `remove`. */
export class RowWriter {
  readonly table: Measurement;
  readonly #format: LineFormat;
  /** By id, the deleted rows in whose place a new one is inserted. */
  readonly #reused = new Map<string, RowHandle>();
  #deleted: Run[] = [];
  #replaced = 0;

  constructor(
    private readonly database: Database,
    private readonly changes: TableChanges<Measurement>,
  ) {
    this.table = changes.table;
    this.#format = lineFormatOf(changes.table);
  }

  get writesPoints(): boolean {
    return countUpTo(1, this.changes.inserts) + countUpTo(1, this.changes.updates) > 0;
  }

  get replacesPoints(): boolean {
    return this.#replaced > 0;
  }

  get deletesPoints(): boolean {
    return this.#deleted.length + this.#replaced > 0;
  }

  /** `isNew`: the commit creates the measurement, so whatever the store has under its name will be gone. */
  async verify(isNew: boolean, context: RequestContext): Promise<void> {
    const { changes, database, table } = this;
    if (this.writesPoints) await this.#verifyRetention(context);
    if (isNew) return;
    const survey = await Survey.of(database, table.listing, context);
    survey.assertTypesKnown(table);
    if (countUpTo(1, changes.deletes) + countUpTo(1, changes.updates) > 0) survey.assertAllKnown(table);
    this.#findReused();
    this.#deleted = await unchangedRuns(survey, this.#deletes());
    const replaced = await unchangedRuns(survey, this.#replacements());
    this.#replaced = replaced.length;
    await unchangedRuns(survey, this.#updates(false));
    if (this.deletesPoints)
      await (await Eraser.of(database, survey, context)).assertExact([...this.#deleted, ...replaced]);
    if (survey.fieldRows.length === 0) return;
    const clash = await firstClash(this.#takenKeys(survey), () => this.#reused.keys());
    if (clash) throw keyTaken(table, `The store already has ${describePoint(clash)}.`);
  }

  /** The steps that only add to the store. */
  *writes(): Generator<Step> {
    const format = this.#format;
    for (const updates of inBatchesOf(STEP_POINTS, this.#updates(false))) {
      const lines = updates.flatMap(({ id, row, changed }) => format.line(row, addressOf(id).nanos, changed) ?? []);
      yield { ...this.#about('updated in'), kind: 'write', lines };
    }
    for (const rows of inBatchesOf(STEP_POINTS, this.changes.inserts)) {
      const fresh = this.#reused.size > 0 ? rows.filter((row) => !this.#reused.has(this.#idOf(row))) : rows;
      const lines = fresh.flatMap((row) => format.line(row, format.nanosOf(row)) ?? []);
      yield { ...this.#about('inserted into'), kind: 'write', lines };
    }
  }

  /** The steps that delete a point before they write it, and so need the journal. */
  *replacements(): Generator<Step> {
    for (const points of inBatchesOf(STEP_POINTS, this.#replacements())) {
      yield { ...this.#about('written anew in'), kind: 'replace', points };
    }
  }

  async remove(progress: Progress): Promise<void> {
    if (this.#deleted.length === 0) return;
    const survey = await Survey.of(this.database, this.table.listing, progress.context);
    const eraser = await Eraser.of(this.database, survey, progress.context);
    // The commit's own new points may lie within a run.
    const hasGrown = countUpTo(1, this.changes.inserts) > 0;
    const runs = hasGrown ? await unchangedRuns(survey, this.#deletes()) : this.#deleted;
    if (hasGrown) await eraser.assertExact(runs);
    await erase(eraser, runs, this.#about('deleted from').what, progress);
  }

  #about(what: string): Pick<Step, 'what' | 'measurement' | 'policy'> {
    const { name, measurement, listing } = this.table;
    return { what: `${what} "${name}"`, measurement, policy: listing.policy };
  }

  #idOf(row: Row): string {
    const { nanos, series } = this.#format.addressOf(row);
    return rowIdOf(nanos, series);
  }

  #findReused(): void {
    const { deletes, inserts } = this.changes;
    if (countUpTo(1, deletes) === 0 || countUpTo(1, inserts) === 0) return;
    const deleted = new Map<string, RowHandle>();
    for (const rows of deletes) for (const row of rows) deleted.set(row.id, row);
    for (const rows of inserts) {
      for (const row of rows.flatMap((each) => deleted.get(this.#idOf(each)) ?? [])) this.#reused.set(row.id, row);
    }
  }

  *#deletes(): Generator<RowHandle[]> {
    for (const rows of this.changes.deletes) yield rows.filter(({ id }) => !this.#reused.has(id));
  }

  *#replacements(): Generator<Replacement[]> {
    const whole = ({ id, version }: RowHandle, row: Row): Replacement => {
      return { id, version, line: present(this.#format.line(row, addressOf(id).nanos)) };
    };
    for (const updates of this.#updates(true)) yield updates.map((update) => whole(update, update.row));
    for (const rows of this.#reused.size > 0 ? this.changes.inserts : []) {
      yield rows.flatMap((row) => {
        const old = this.#reused.get(this.#idOf(row));
        return old ? whole(old, row) : [];
      });
    }
  }

  *#updates(clearing: boolean): Generator<RowUpdate[]> {
    const clears = ({ row, version }: RowUpdate): boolean =>
      this.#format.fields.some(({ position, key }) => row[position] === null && fieldsIn(version).has(key));
    for (const updates of this.changes.updates) yield updates.filter((update) => clears(update) === clearing);
  }

  async *#takenKeys(survey: Survey): AsyncGenerator<string[]> {
    for (const rows of inBatchesOf(SURVEYED_ROWS, this.changes.inserts)) {
      const addresses = rows.map((row) => this.#format.addressOf(row));
      const wanted = new Set(addresses.map(({ nanos, series }) => rowIdOf(nanos, series)));
      for await (const points of survey.points(stretchesOver(addresses))) {
        yield points.map((point) => point.id).filter((id) => wanted.has(id));
      }
    }
  }

  /** The store drops a point that is too old, and keeps the others of its request. */
  async #verifyRetention(context: RequestContext): Promise<void> {
    const { inserts, updates } = this.changes;
    const policy = (await this.database.retentions(context)).find((each) => isPolicy(this.table.listing.policy, each));
    if (!policy || !Number.isFinite(policy.millis)) return;
    const oldest = Date.now() - policy.millis + EXPIRY_MARGIN_MS;
    const assertKept = (nanos: bigint): void => {
      if (nanos >= BigInt(oldest) * 1_000_000n) return;
      const message = `retention policy "${policy.name}" would not keep a point at ${formatNanos(nanos)}`;
      throw unsupported(message, `It takes points from ${formatEpochMillis(oldest)} on.`);
    };
    for (const rows of inserts) for (const row of rows) assertKept(this.#format.nanosOf(row));
    for (const rows of updates) for (const { id } of rows) assertKept(addressOf(id).nanos);
  }
}

/** Reads the rows again, which is 40001 unless each is as it was. */
async function unchangedRuns(survey: Survey, batches: Iterable<readonly RowHandle[]>): Promise<Run[]> {
  const all: Run[][] = [];
  for (const rows of inBatchesOf(SURVEYED_ROWS, batches)) {
    const { runs, others, missing } = await survey.runsOver(rows);
    for (const id of [...others, ...missing]) throw concurrentChange(`Someone else changed ${describePoint(id)}.`);
    all.push(runs);
  }
  return all.flat();
}

function describePoint(id: string): string {
  const { nanos, series } = addressOf(id);
  return `the point at ${formatNanos(nanos)} with the tags ${JSON.stringify(Object.fromEntries(tagsOf(series)))}`;
}
