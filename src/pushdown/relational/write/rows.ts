import type { Value } from '../../../catalog/types.js';
import type { RowUpdate } from '../../writer.js';

/** Well within MySQL's smallest default for a packet, even when every character needs an escape. */
const MAX_CHARACTERS = 1 << 20;

/** Runs of items that each fit in one statement. */
export function* inStatements<T>(
  items: readonly T[],
  maxItems: number,
  valuesOf: (item: T) => readonly (Value | undefined)[],
): Generator<T[]> {
  let run: T[] = [];
  let size = 0;
  for (const item of items) {
    const own = valuesOf(item).reduce((sum, value) => sum + 8 + (value?.length ?? 0), 0);
    if (run.length === maxItems || (run.length > 0 && size + own > MAX_CHARACTERS)) {
      yield run;
      [run, size] = [[], 0];
    }
    run.push(item);
    size += own;
  }
  if (run.length > 0) yield run;
}

/** Runs of updates that assign the same columns, in their order. */
export function byAssignment(updates: readonly RowUpdate[]): { changed: readonly number[]; rows: RowUpdate[] }[] {
  const runs: ReturnType<typeof byAssignment> = [];
  for (const update of updates) {
    const last = runs.at(-1);
    if (last && (last.changed === update.changed || `${last.changed}` === `${update.changed}`)) last.rows.push(update);
    else runs.push({ changed: update.changed, rows: [update] });
  }
  return runs;
}
