import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import type { Reference } from '../table.js';
import { extentStatements, type GroupJob, groupJob, openingSteps, type Step } from '../translate/group-plan.js';
import type { Groups, InfluxQuery } from '../translate/query.js';
import { stretchesOf } from '../translate/stretches.js';
import { hull, type Span, spansBetween } from '../translate/timeline.js';
import { FoundGroups } from './found-groups.js';
import { missingGroupSteps } from './missing-groups.js';
import type { Ask } from './reader.js';

/** Groups are held until every statement has added to them. Past this many, the range of time is read in parts. */
const MAX_BUFFERED_GROUPS = 100_000;
const BATCH_ROWS = 10_000;

export async function* readGroups(
  ask: Ask,
  query: InfluxQuery,
  groups: Groups,
  columns: readonly Column[],
): AsyncGenerator<Row[]> {
  const job = groupJob(query, groups, columns);
  const pending = [await spanOf(ask, job)];
  while (pending.length > 0) {
    const span = pending.shift();
    const found = new FoundGroups(job);
    if (span && !(await gather(ask, job, span, found))) {
      const starts = found.bucketStarts();
      const cuts = new Set([present(starts[starts.length >> 1]), present(starts.at(-1))]);
      pending.unshift(...spansBetween([span.from, ...cuts, span.to]));
      continue;
    }
    const rows = found.rows(columns);
    for (let start = 0; start < rows.length; start += BATCH_ROWS) yield rows.slice(start, start + BATCH_ROWS);
  }
}

/** A span that holds all the job's points; undefined when it has none. */
async function spanOf(ask: Ask, job: GroupJob): Promise<Span | undefined> {
  const span = hull(job.timeline);
  const statements = span && extentStatements(job, span);
  return statements ? extentOf(ask, statements) : span;
}

/** The shortest span that holds the points which the statements give; undefined for none. */
export async function extentOf(ask: Ask, statements: readonly string[]): Promise<Span | undefined> {
  const times: bigint[] = [];
  for await (const parts of ask(statements)) {
    times.push(...parts.flatMap(({ values }) => values.map(([time]) => BigInt(time as string))));
  }
  return hull(times.map((time) => ({ from: time, to: time + 1n })));
}

/** Fills the table with the groups of a span. False when it stopped because they are too many. */
async function gather(ask: Ask, job: GroupJob, span: Span, found: FoundGroups): Promise<boolean> {
  const stretches = stretchesOf(job.groups.grid, span);
  const isDivisible = job.groups.grid?.unit === 'micros';

  async function run(steps: readonly Step[]): Promise<boolean> {
    if (steps.length === 0) return true;
    const counted = new Map<Step, readonly Reference[]>();
    for await (const parts of ask(steps.map((step) => step.statement))) {
      for (const part of parts) {
        const step = present(steps[part.statement]);
        if (step.kind === 'groups') found.add(step, part);
        else counted.set(step, fieldsWithPoints(step.fields, part.values[0]));
      }
      if (isDivisible && found.size > MAX_BUFFERED_GROUPS && found.bucketCount > 1) return false;
    }
    return run(steps.flatMap((step) => (step.kind === 'fieldCounts' ? step.next(counted.get(step) ?? []) : [])));
  }

  const opening = stretches.flatMap((stretch) => openingSteps(job, stretch));
  return (await run(opening)) && run(missingGroupSteps(job, stretches, found));
}

/** The most frequent first. `counts` is a row of a reply, which begins with its time. */
export function fieldsWithPoints(fields: readonly Reference[], counts: Row | undefined): Reference[] {
  const counted = fields.map((field, index) => ({ field, points: Number(counts?.[index + 1]) }));
  return counted
    .filter(({ points }) => points > 0)
    .sort((a, b) => b.points - a.points)
    .map(({ field }) => field);
}
