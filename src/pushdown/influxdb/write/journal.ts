import { SqlError, SqlState } from '../../../errors.js';
import type { Entry, JournalStore } from '../../commit/journal.js';
import type { Progress } from '../../commit/progress.js';
import type { RequestContext } from '../../http/client.js';
import type { Database } from '../connect/database.js';
import { Rejection } from '../connect/errors.js';
import { JOURNAL, KEPT_AT, stringField } from '../discover/declaration.js';
import { seriesKey } from '../translate/handles.js';
import { quoteName } from '../translate/influxql.js';
import { Eraser } from './eraser.js';
import { type Step, takeStep } from './steps.js';

const VERSION = 1;
/** A step is cut into strings that fit a field, and each has a nanosecond of its own. */
const PIECE = 60_000;
const PIECES_PER_STEP = 100_000n;
const REQUEST_PIECES = 50;
const ID = /^[\da-f-]+$/;

/** Each commit is a series. Its first point has the entry, and the later ones have the steps. */
export class MeasurementJournal implements JournalStore<Step> {
  readonly place = `the measurement "${JOURNAL}"`;

  constructor(private readonly database: Database) {}

  async entries(context: RequestContext): Promise<Entry[]> {
    const texts = await this.#select('entry', `time = ${KEPT_AT}`, context).catch((error) => {
      // With no default policy there is nowhere for a journal to be.
      if (this.database.home.name === undefined && /retention policy/.test(SqlError.from(error).message)) return [];
      throw error;
    });
    const stored = texts.map((text): { version: number; entry: Entry } => JSON.parse(text));
    return stored.flatMap(({ version, entry }) => (version === VERSION && ID.test(entry.id) ? entry : []));
  }

  /** The store has no conditional write. Of two servers that take an entry at once, one finds out at its next change. */
  async swap(
    id: string,
    test: (now: Entry | undefined) => boolean,
    next: Entry | null,
    context: RequestContext,
  ): Promise<boolean> {
    if (!test((await this.entries(context)).find((entry) => entry.id === id))) return false;
    if (next)
      await this.#write([lineOf(id, 'entry', JSON.stringify({ version: VERSION, entry: next }), KEPT_AT)], context);
    else await this.#erase(id, KEPT_AT, KEPT_AT, context);
    return true;
  }

  /** In Base64, so that a cut splits no character. */
  async putStep(id: string, position: number, step: Step, context: RequestContext): Promise<void> {
    const text = Buffer.from(JSON.stringify(step)).toString('base64');
    const lines = Array.from({ length: Math.ceil(text.length / PIECE) }, (_, n) =>
      lineOf(id, 'step', text.slice(n * PIECE, (n + 1) * PIECE), startOf(position) + BigInt(n)),
    );
    while (lines.length > 0) await this.#write(lines.splice(0, REQUEST_PIECES), context);
  }

  async getStep(id: string, position: number, context: RequestContext): Promise<Step> {
    const where = `"commit" = '${id}' AND time >= ${startOf(position)} AND time < ${startOf(position + 1)}`;
    const pieces = await this.#select('step', where, context);
    try {
      return JSON.parse(Buffer.from(pieces.join(''), 'base64').toString());
    } catch {
      throw new SqlError(SqlState.dataCorrupted, `${this.place} lacks step ${position} of commit ${id}`);
    }
  }

  removeSteps({ id, steps }: Entry, context: RequestContext): Promise<void> {
    return this.#erase(id, startOf(0), startOf(steps), context);
  }

  apply(step: Step, progress: Progress): Promise<void> {
    return takeStep(this.database, step, progress);
  }

  /** A missing privilege may yet be granted, and then the step can be taken. */
  isFinal(error: unknown): boolean {
    return error instanceof Rejection || /^(?:0A000|42704|XX001)$/.test(SqlError.from(error).code);
  }

  async #select(field: string, where: string, context: RequestContext): Promise<string[]> {
    const { connection, home } = this.database;
    const statement = `SELECT "${field}" FROM ${home.qualifier}${quoteName(JOURNAL)} WHERE ${where}`;
    return (await connection.collect([statement], context)).flatMap(({ values }) => values.map((row) => row[1] ?? ''));
  }

  #write(lines: readonly string[], context: RequestContext): Promise<void> {
    return this.database.connection.write(lines.join('\n'), this.database.home, context);
  }

  async #erase(id: string, first: bigint, last: bigint, context: RequestContext): Promise<void> {
    const eraser = await Eraser.of(
      this.database,
      { measurement: JOURNAL, policy: this.database.home, tagKeys: [] },
      context,
    );
    await eraser.erase([{ series: seriesKey([['commit', id]]), first, last }]);
  }
}

function startOf(position: number): bigint {
  return KEPT_AT + 1n + BigInt(position) * PIECES_PER_STEP;
}

function lineOf(id: string, field: string, text: string, nanos: bigint): string {
  return `${JOURNAL},commit=${id} ${field}=${stringField(text)} ${nanos}`;
}
