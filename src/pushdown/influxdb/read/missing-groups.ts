import type { Row } from '../../../catalog/types.js';
import { all, any, NEVER } from '../../kit/condition.js';
import type { Measurement, Reference } from '../table.js';
import { type Condition, opposite } from '../translate/condition.js';
import { type GroupJob, type GroupStep, presenceStep, unseenFields } from '../translate/group-plan.js';
import { isAmong, isPresent } from '../translate/leaves.js';
import type { Stretch } from '../translate/stretches.js';
import { clip, compareTimes, type Piece, type Span } from '../translate/timeline.js';
import type { FoundGroups } from './found-groups.js';

/** Each gap is a statement, and each combination a term. Past these, searching more points is cheaper. */
const MAX_GAPS = 8;
const MAX_COMBINATIONS = 1000;

/**
 * A group whose points all lack the aggregated fields is a row of NULLs in SQL and nothing in InfluxQL. These steps
 * look for such groups in the other fields, but only where one could be: in buckets that are not yet full, and under
 * tags not yet seen. On regular data that is next to no points.
 */
export function missingGroupSteps(job: GroupJob, stretches: readonly Stretch[], found: FoundGroups): GroupStep[] {
  if (job.groups.keys.size === 0 || job.timeline.every((piece) => unseenFields(job, piece).length === 0)) return [];
  const combinations = found.combinations();
  const isListable = combinations.length > 0 && combinations.length <= MAX_COMBINATIONS;
  const newTags = isListable ? otherThan(job.table, job.groups.tags, combinations) : NEVER;
  return stretches.flatMap((stretch) => {
    const gaps = isListable ? gapsBetween(found.fullCells(stretch), stretch) : [stretch];
    return clip(job.timeline, stretch).flatMap((piece) => {
      const fields = unseenFields(job, piece);
      const searched: Piece[] = gaps.flatMap((gap) => clip([piece], gap));
      if (newTags !== NEVER) searched.push({ ...piece, condition: all([piece.condition, newTags]) });
      return fields.length > 0 ? searched.map((part) => presenceStep(job, stretch, part, fields)) : [];
    });
  });
}

/** What is left of a span without the longest runs of the cells. */
function gapsBetween(cells: readonly Span[], whole: Span): Span[] {
  const runs: { from: bigint; to: bigint }[] = [];
  for (const { from, to } of cells) {
    const last = runs.at(-1);
    if (last?.to === from) last.to = to;
    else runs.push({ from, to });
  }
  const longest = runs
    .sort((a, b) => compareTimes(b.to - b.from, a.to - a.from))
    .slice(0, MAX_GAPS - 1)
    .sort((a, b) => compareTimes(a.from, b.from));
  const starts = [whole.from, ...longest.map((run) => run.to)];
  return starts.map((from, index) => ({ from, to: longest[index]?.from ?? whole.to }));
}

/** True of the series whose tags are none of the combinations. */
function otherThan(table: Measurement, [tag, ...rest]: readonly Reference[], combinations: readonly Row[]): Condition {
  if (!tag) return NEVER;
  const byValue = new Map<string | null, Row[]>();
  for (const [value = null, ...tail] of combinations) byValue.set(value, [...(byValue.get(value) ?? []), tail]);
  const values = [...byValue.keys()].filter((value) => value !== null);
  const isMissing = opposite(isPresent(table, tag)) ?? NEVER;
  const known = [...byValue].map(([value, tails]) =>
    all([value === null ? isMissing : isAmong(table, tag, [value], false), otherThan(table, rest, tails)]),
  );
  return any([isAmong(table, tag, values, true), byValue.has(null) ? NEVER : isMissing, ...known]);
}
