/** The statements that a grouping takes. InfluxQL aggregates each field by itself, and SQL aggregates points. */
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { all } from '../../kit/condition.js';
import type { Measurement, Reference } from '../table.js';
import { opposite } from './condition.js';
import type { Decoder } from './decoders.js';
import { type Fold, foldOf } from './folds.js';
import { printSelect } from './influxql.js';
import { isPresent } from './leaves.js';
import { readPoints } from './points.js';
import {
  type Aggregate,
  certainFields,
  type FirstOrLast,
  type Groups,
  type InfluxQuery,
  presenceFields,
} from './query.js';
import { type Stretch, stretchesOf } from './stretches.js';
import { clip, hull, type Piece, type Span, type Timeline } from './timeline.js';

/** A grouping, with only the aggregates that are read. */
export interface GroupJob {
  readonly table: Measurement;
  readonly timeline: Timeline;
  readonly groups: Groups;
  readonly aggregates: readonly Aggregate[];
}

export type Step = GroupStep | FieldCountStep;

/** Each row shows that its group exists, and adds to some of its aggregates. */
export interface GroupStep {
  readonly kind: 'groups';
  readonly statement: string;
  readonly stretch: Stretch;
  readonly feeds: readonly { readonly aggregate: Aggregate; readonly decode: Decoder }[];
}

/** Counts each of `fields` among the points that lack another field. Those that it finds decide the next steps. */
export interface FieldCountStep {
  readonly kind: 'fieldCounts';
  readonly statement: string;
  readonly fields: readonly Reference[];
  /** `found` has the most frequent first. */
  next(found: readonly Reference[]): readonly Step[];
}

/** The points of one piece of time within one stretch. */
interface Scope {
  readonly job: GroupJob;
  readonly stretch: Stretch;
  readonly piece: Piece;
}

/** An open range has hundreds of changes of the clock. Past this many, it pays to ask where the points are. */
const MAX_BLIND_STRETCHES = 12;
/** Past this many shapes of point, the remaining fields get a statement each. */
const MAX_SHAPE_ROUNDS = 5;

export function groupJob({ table, timeline }: InfluxQuery, groups: Groups, columns: readonly Column[]): GroupJob {
  return {
    table,
    timeline,
    groups,
    aggregates: [...new Set(columns.flatMap(({ id }) => groups.measures.get(id) ?? []))],
  };
}

export function openingStatements(query: InfluxQuery, groups: Groups, columns: readonly Column[]): readonly string[] {
  const job = groupJob(query, groups, columns);
  const span = hull(job.timeline);
  if (!span) return [];
  const steps = (): Step[] => stretchesOf(groups.grid, span).flatMap((stretch) => openingSteps(job, stretch));
  return extentStatements(job, span) ?? steps().map((step) => step.statement);
}

/** Statements for the earliest and the latest point, where the buckets need to know them. */
export function extentStatements({ table, timeline, groups }: GroupJob, span: Span): string[] | undefined {
  if (stretchesOf(groups.grid, span).length <= MAX_BLIND_STRETCHES) return undefined;
  return timeline.flatMap((piece) =>
    [false, true].map((descending) => readPoints(table, piece, [], { descending, limit: 1 }).statement),
  );
}

/** Aggregates over the same points share their statements. Each aggregate's are in order of time. */
export function openingSteps(job: GroupJob, stretch: Stretch): Step[] {
  const hasKeys = job.groups.keys.size > 0;
  const timelines = new Set([...(hasKeys ? [job.timeline] : []), ...job.aggregates.map(({ timeline }) => timeline)]);
  return [...timelines].flatMap((timeline) => {
    const aggregates = job.aggregates.filter((aggregate) => aggregate.timeline === timeline);
    return clip(timeline, stretch).flatMap((piece) => {
      if (aggregates.length > 0) return aggregateSteps({ job, stretch, piece }, aggregates);
      return [presenceStep(job, stretch, piece, [anchorOf(job, piece)])];
    });
  });
}

/** The fields that could show a group in the piece that the opening steps have not. */
export function unseenFields(job: GroupJob, piece: Piece): readonly Reference[] {
  const unfiltered = job.aggregates.filter(({ timeline }) => timeline === job.timeline);
  if (!unfiltered.every((aggregate) => 'field' in aggregate)) return [];
  const seen = unfiltered.length > 0 ? unfiltered.map(({ field }) => field) : [anchorOf(job, piece)];
  return presenceFields(job.table, piece, seen);
}

/** Finds the groups that have any of the fields. Without buckets, `first` reads just one value of each series. */
export function presenceStep(job: GroupJob, stretch: Stretch, piece: Piece, fields: readonly Reference[]): GroupStep {
  const folds = fields.map((field) => ({ fold: foldOf(stretch.interval ? 'count' : 'first', field) }));
  return foldStep({ job, stretch, piece }, folds);
}

function aggregateSteps(scope: Scope, aggregates: readonly Aggregate[]): Step[] {
  const anchor = anchorOf(scope.job, scope.piece);
  const counts = aggregates.filter((aggregate) => aggregate.kind === 'points');
  const choices = aggregates.filter((aggregate) => 'column' in aggregate);
  const folds = [
    ...counts.map((aggregate) => ({ aggregate, fold: foldOf('count', anchor) })),
    ...aggregates.flatMap((it) => ('field' in it ? { aggregate: it, fold: foldOf(it.kind, it.field) } : [])),
  ];
  return [
    ...(folds.length > 0 ? [foldStep(scope, folds)] : []),
    ...(counts.length > 0 ? countTheRest(scope, counts, anchor) : []),
    ...(scope.stretch.interval ? bucketFirstLastSteps(scope, choices) : firstLastSteps(scope, choices)),
  ];
}

/** The field that stands for the points: one that all have, or else one that is read anyway. */
function anchorOf({ table, aggregates }: GroupJob, piece: Piece): Reference {
  const used = aggregates.flatMap((aggregate) => ('field' in aggregate ? aggregate.field : []));
  const certain = certainFields(table, piece);
  return present(certain.find((field) => used.includes(field)) ?? certain[0] ?? used[0] ?? table.fields[0]);
}

/**
 * Counts each point that lacks the anchor once, under the first of the other fields that it has. Points come in a few
 * shapes as a rule, so the most frequent field is taken in each round, which leaves few of the others to look for.
 */
function countTheRest(scope: Scope, counts: readonly Aggregate[], anchor: Reference): Step[] {
  if (certainFields(scope.job.table, scope.piece).includes(anchor)) return [];
  const countUnder = (field: Reference, absent: readonly Reference[]): GroupStep =>
    foldStep(
      lacking(scope, absent),
      counts.map((aggregate) => ({ aggregate, fold: foldOf('count', field) })),
    );
  const after = (absent: readonly Reference[], fields: readonly Reference[]): FieldCountStep =>
    fieldCountStep(scope, absent, fields, (found) => {
      const [first, ...others] = found;
      if (first && others.length > 1 && absent.length < MAX_SHAPE_ROUNDS) {
        return [countUnder(first, absent), after([...absent, first], others)];
      }
      return found.map((field, index) => countUnder(field, [...absent, ...found.slice(0, index)]));
    });
  return [after([anchor], scope.job.table.fields)];
}

/** LIMIT applies to each group, so it gives the first or last point of each group. */
function firstLastSteps(scope: Scope, choices: readonly FirstOrLast[]): Step[] {
  return [false, true].flatMap((descending) => {
    const wanted = choices.filter((choice) => choice.kind === (descending ? 'last' : 'first'));
    return wanted.length > 0 ? pointStep(scope, wanted, { descending, limit: 1 }) : [];
  });
}

/** InfluxQL's `first` and `last` pass over the points that lack the field. Where there are any, the points are read. */
function bucketFirstLastSteps(scope: Scope, choices: readonly FirstOrLast[]): Step[] {
  const { table } = scope.job;
  return [...new Set(choices.map((choice) => choice.column))].map((column) => {
    const field = present(column.references[0]);
    const wanted = choices.filter((choice) => choice.column === column);
    const folds = wanted.map((aggregate) => ({ aggregate, fold: foldOf(aggregate.kind, field) }));
    // All of an aggregate's steps are in one round, which keeps them in order of time.
    const isCertain = wanted.every(({ timeline }) => timeline.every((it) => certainFields(table, it).includes(field)));
    if (isCertain) return foldStep(scope, folds);
    return fieldCountStep(scope, [field], table.fields, (found) => [
      found.length > 0 ? pointStep(scope, wanted, {}) : foldStep(scope, folds),
    ]);
  });
}

function foldStep({ job, stretch, piece }: Scope, folds: readonly { aggregate?: Aggregate; fold: Fold }[]): GroupStep {
  const calls = [...new Set(folds.flatMap(({ fold }) => fold.calls))];
  return {
    kind: 'groups',
    statement: printSelect(job.table, calls, piece, { tags: job.groups.tags, interval: stretch.interval }),
    stretch,
    feeds: folds.flatMap(({ aggregate, fold }) =>
      aggregate ? { aggregate, decode: fold.decoder(fold.calls.map((call) => calls.indexOf(call) + 1)) } : [],
    ),
  };
}

function pointStep(
  { job, stretch, piece }: Scope,
  choices: readonly FirstOrLast[],
  clauses: { descending?: boolean; limit?: number },
): GroupStep {
  const columns = choices.map((choice) => choice.column);
  const { statement, decoders } = readPoints(job.table, piece, columns, { ...clauses, tags: job.groups.tags });
  const feeds = choices.map((aggregate, index) => ({ aggregate, decode: present(decoders[index]) }));
  return { kind: 'groups', statement, stretch, feeds };
}

function fieldCountStep(
  scope: Scope,
  absent: readonly Reference[],
  among: readonly Reference[],
  next: FieldCountStep['next'],
): FieldCountStep {
  const { table } = scope.job;
  const fields = among.filter((field) => !absent.includes(field));
  const calls = fields.flatMap((field) => foldOf('count', field).calls);
  return { kind: 'fieldCounts', statement: printSelect(table, calls, lacking(scope, absent).piece), fields, next };
}

function lacking(scope: Scope, fields: readonly Reference[]): Scope {
  const absences = fields.map((field) => present(opposite(isPresent(scope.job.table, field))));
  return { ...scope, piece: { ...scope.piece, condition: all([scope.piece.condition, ...absences]) } };
}
