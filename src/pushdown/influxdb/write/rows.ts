import { formatEpochMillis } from '../../../catalog/time.js';
import { SqlError } from '../../../errors.js';
import { countUpTo, firstClash, inBatchesOf } from '../../commit/batches.js';
import type { Progress } from '../../commit/progress.js';
import { concurrentChange, keyTaken, unsupported } from '../../commit/refusals.js';
import type { RowHandle, RowUpdate, TableChanges } from '../../writer.js';
import type { Connection } from '../connection.js';
import { quoteName } from '../influxql.js';
import type { Measurement } from '../schema.js';
import { formatNanos } from '../values.js';
import { addressOf, fieldsIn, rowIdOf, tagsOf } from './handles.js';
import { type LineFormat, lineFormatOf } from './lines.js';
import { type Stretch, type Survey, stretchesOver } from './survey.js';

/** A stretch in which every point is to go, so that one statement deletes them. */
interface Run extends Stretch {
  readonly points: number;
}

const SURVEYED_ROWS = 100_000;
const REQUEST_LINES = 10_000;
const REQUEST_CHARACTERS = 4_000_000;
const REQUEST_DELETES = 100;
/** A point that expires this soon could be too old by the time that it is sent. */
const EXPIRY_MARGIN_MS = 60_000;

/** One table's part in a commit: first `verify`, which changes nothing, and then `apply`. */
export class RowWriter {
  readonly #table: Measurement;
  readonly #format: LineFormat;
  readonly #deleted: Run[][] = [];
  /** For each batch of `#clearings`. */
  readonly #cleared: Run[][] = [];

  constructor(
    private readonly connection: Connection,
    private readonly changes: TableChanges<Measurement>,
    private readonly survey: Survey,
  ) {
    this.#table = changes.table;
    this.#format = lineFormatOf(changes.table);
  }

  get deletes(): boolean {
    return this.#deleted.length + this.#cleared.length > 0;
  }

  /** `isNew`: the commit creates the measurement, so whatever the store has under its name will be gone. */
  async verify(isNew: boolean): Promise<void> {
    const { changes, survey } = this;
    await this.#verifyRetention();
    if (isNew) return;
    survey.assertTypesKnown();
    if (countUpTo(1, changes.deletes) + countUpTo(1, changes.updates) > 0) survey.assertAllKnown();
    for (const rows of inBatchesOf(SURVEYED_ROWS, changes.deletes)) this.#deleted.push(await this.#runsOf(rows));
    for (const rows of this.#clearings()) this.#cleared.push(await this.#runsOf(rows));
    for (const rows of inBatchesOf(SURVEYED_ROWS, this.#updates(false))) await this.#runsOf(rows);
    if (this.deletes) await survey.assertOnlyHere([...this.#deleted, ...this.#cleared].flat());
    if (survey.fieldRows.length === 0) return;
    const clash = await firstClash(this.#takenKeys(), () => this.#freedKeys());
    if (clash) throw keyTaken(this.#table, `The store already has ${describePoint(clash)}.`);
  }

  async apply(progress: Progress): Promise<void> {
    const format = this.#format;
    const name = `"${this.#table.name}"`;
    const linesOf = (updates: readonly RowUpdate[], whole: boolean): string[] =>
      updates.flatMap(
        ({ id, row, changed }) => format.line(row, addressOf(id).nanos, whole ? undefined : changed) ?? [],
      );

    await this.#erase(this.#deleted.flat(), `deleted from ${name}`, progress);
    for (const updates of inBatchesOf(REQUEST_LINES, this.#updates(false))) {
      await this.#write(linesOf(updates, false), `updated in ${name}`, progress);
    }
    let batch = 0;
    for (const updates of this.#clearings()) {
      await this.#erase(this.#cleared[batch++] ?? [], `taken out of ${name} to clear a field`, progress);
      await this.#write(linesOf(updates, true), `put back into ${name}`, progress);
    }
    for (const rows of inBatchesOf(REQUEST_LINES, this.changes.inserts)) {
      const lines = rows.flatMap((row) => format.line(row, format.nanosOf(row)) ?? []);
      await this.#write(lines, `inserted into ${name}`, progress);
    }
  }

  /** A write only adds to a point, so one that loses a field is deleted and written anew, a few at a time. */
  #clearings(): Iterable<RowUpdate[]> {
    return inBatchesOf(REQUEST_LINES, this.#updates(true));
  }

  *#updates(clearing: boolean): Generator<RowUpdate[]> {
    const clears = ({ row, version }: RowUpdate): boolean =>
      this.#format.fields.some(({ position, key }) => row[position] === null && fieldsIn(version).has(key));
    for (const updates of this.changes.updates) yield updates.filter((update) => clears(update) === clearing);
  }

  /** Reads the rows again, which is 40001 unless each is as it was. */
  async #runsOf(rows: readonly RowHandle[]): Promise<Run[]> {
    const unseen = new Map(rows.map(({ id, version }) => [id, version]));
    const stretches = stretchesOver(rows.map(({ id }) => addressOf(id)));
    const runs: Run[] = [];
    const open = new Map<string, number>();
    let spared = 0;
    for await (const points of this.survey.points(stretches)) {
      for (const { id, series, nanos, version } of points) {
        if (!unseen.has(id) || unseen.get(id) !== version()) {
          spared++;
          open.delete(series);
          continue;
        }
        unseen.delete(id);
        const position = open.get(series) ?? runs.length;
        const { first = BigInt(nanos), points: before = 0 } = runs[position] ?? {};
        runs[position] = { series, first, last: BigInt(nanos), points: before + 1 };
        open.set(series, position);
      }
    }
    for (const id of unseen.keys()) throw concurrentChange(`Someone else changed ${describePoint(id)}.`);
    const [whole] = stretches;
    return whole && whole.series === undefined && spared === 0 ? [{ ...whole, points: rows.length }] : runs;
  }

  async *#takenKeys(): AsyncGenerator<string[]> {
    for (const rows of inBatchesOf(SURVEYED_ROWS, this.changes.inserts)) {
      const addresses = rows.map((row) => this.#format.addressOf(row));
      const wanted = new Set(addresses.map(({ nanos, series }) => rowIdOf(nanos, series)));
      for await (const points of this.survey.points(stretchesOver(addresses))) {
        yield points.map((point) => point.id).filter((id) => wanted.has(id));
      }
    }
  }

  *#freedKeys(): Generator<string> {
    for (const rows of this.changes.deletes) for (const { id } of rows) yield id;
  }

  /** The store drops a point that is too old, and keeps the others of its request. */
  async #verifyRetention(): Promise<void> {
    const { inserts, updates } = this.changes;
    if (countUpTo(1, inserts) + countUpTo(1, updates) === 0) return;
    const policy = (await this.survey.policies()).find((each) => each.isOwn);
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

  async #erase(runs: readonly Run[], what: string, progress: Progress): Promise<void> {
    const from = quoteName(this.#table.measurement);
    for (const some of inBatchesOf(REQUEST_DELETES, [runs])) {
      const statements = some.map((run) => `DELETE FROM ${from} WHERE ${this.survey.condition(run)}`);
      const points = some.reduce((sum, run) => sum + run.points, 0);
      await tracked(
        progress,
        what,
        points,
        this.connection.collect(statements, progress.context, { answersEach: true }),
      );
    }
  }

  async #write(lines: readonly string[], what: string, progress: Progress): Promise<void> {
    if (lines.length === 0) return;
    const body = lines.join('\n');
    if (body.length > REQUEST_CHARACTERS && lines.length > 1) {
      await this.#write(lines.slice(0, lines.length >> 1), what, progress);
      return this.#write(lines.slice(lines.length >> 1), what, progress);
    }
    await tracked(
      progress,
      what,
      lines.length,
      this.connection.write(body, this.#table.listing.policy, progress.context),
    );
  }
}

/** A request that failed may have been applied in part, unless it never got past the store's door. */
async function tracked(progress: Progress, what: string, rows: number, request: Promise<unknown>): Promise<void> {
  try {
    await request;
  } catch (error) {
    if (!/^(?:08001|28000|42501|54000)$/.test(SqlError.from(error).code)) progress.doubtful(what, rows);
    throw error;
  }
  progress.applied(what, rows);
}

function describePoint(id: string): string {
  const { nanos, series } = addressOf(id);
  return `the point at ${formatNanos(nanos)} with the tags ${JSON.stringify(Object.fromEntries(tagsOf(series)))}`;
}
