import { SqlError } from '../../../errors.js';
import { inBatchesOf } from '../../commit/batches.js';
import type { Progress } from '../../commit/progress.js';
import type { RowHandle } from '../../writer.js';
import type { Database } from '../connect/database.js';
import { type Declaration, declarationLine, readDeclarations } from '../discover/declaration.js';
import type { Policy } from '../table.js';
import { fieldsIn } from '../translate/handles.js';
import { Eraser } from './eraser.js';
import { type Run, Survey } from './survey.js';

/** A point that is to lose a field. A write only adds to a point, so it is deleted and then written whole. */
export interface Replacement extends RowHandle {
  readonly line: string;
}

/** One part of a commit, as plain data. */
export type Step = { readonly what: string; readonly measurement: string; readonly policy: Policy } & (
  | { readonly kind: 'declare'; readonly declaration: Declaration | undefined }
  | { readonly kind: 'drop' }
  | { readonly kind: 'write'; readonly lines: readonly string[] }
  | { readonly kind: 'replace'; readonly points: readonly Replacement[] }
);

const REQUEST_CHARACTERS = 4_000_000;
const REQUEST_DELETES = 100;

/** Taking a step twice comes to the same as taking it once. */
export async function takeStep(database: Database, step: Step, progress: Progress): Promise<void> {
  const { connection } = database;
  const { what, measurement, policy } = step;
  const { context } = progress;
  const declare = (declaration: Declaration | undefined): Promise<void> =>
    connection.write(declarationLine(measurement, declaration), policy, context);
  switch (step.kind) {
    case 'declare':
      return progress.changing(what, () => declare(step.declaration), isTurnedAway);
    case 'drop': {
      const eraser = await Eraser.of(database, { measurement, policy, tagKeys: [] }, context);
      const isDeclared = (await readDeclarations(connection, policy.qualifier, context)).has(measurement);
      if (!isDeclared) return progress.changing(what, () => eraser.drop(), isTurnedAway);
      await progress.changing(`the points of "${measurement}" deleted`, () => eraser.drop(), isTurnedAway);
      return progress.changing(what, () => declare(undefined), isTurnedAway);
    }
    case 'write':
      return write(database, step, step.lines, progress);
    case 'replace': {
      const survey = await Survey.of(database, step, context);
      const { runs, others } = await survey.runsOver(step.points, isWhatIsLeftOf);
      await erase(await Eraser.of(database, survey, context), runs, `taken out to be ${what}`, progress);
      const lines = step.points.flatMap(({ id, line }) => (others.has(id) ? [] : line));
      return write(database, step, lines, progress);
    }
  }
}

/** A point that is being deleted may show some of its fields. One that differs otherwise is new, and is left alone. */
function isWhatIsLeftOf(now: string, before: RowHandle): boolean {
  const fields = fieldsIn(before.version);
  return [...fieldsIn(now)].every(([key, value]) => fields.get(key) === value);
}

export async function erase(eraser: Eraser, runs: readonly Run[], what: string, progress: Progress): Promise<void> {
  for (const some of inBatchesOf(REQUEST_DELETES, [runs])) {
    const points = some.reduce((sum, run) => sum + run.points, 0);
    await tracked(progress, what, points, eraser.erase(some));
  }
}

async function write(database: Database, step: Step, lines: readonly string[], progress: Progress): Promise<void> {
  if (lines.length === 0) return;
  const body = lines.join('\n');
  if (body.length > REQUEST_CHARACTERS && lines.length > 1) {
    await write(database, step, lines.slice(0, lines.length >> 1), progress);
    return write(database, step, lines.slice(lines.length >> 1), progress);
  }
  await tracked(progress, step.what, lines.length, database.connection.write(body, step.policy, progress.context));
}

async function tracked(progress: Progress, what: string, rows: number, request: Promise<unknown>): Promise<void> {
  try {
    await request;
  } catch (error) {
    if (!isTurnedAway(error)) progress.doubtful(what, rows);
    throw error;
  }
  progress.applied(what, rows);
}

/**
 * A request that failed may have been applied in part, unless it never got past the store's door. That a connection
 * was refused does not show this: the request is repeatable, so an earlier try may have got through.
 */
function isTurnedAway(error: unknown): boolean {
  return /^(?:28000|42501|54000)$/.test(SqlError.from(error).code);
}
