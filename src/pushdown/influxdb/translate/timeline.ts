import { ALWAYS, all, any, NEVER } from '../../kit/condition.js';
import { type Condition, opposite } from './condition.js';

/** Nanoseconds since the epoch, from `from` up to but not including `to`. */
export interface Span {
  readonly from: bigint;
  readonly to: bigint;
}

/** The points of a span that pass a condition: what one InfluxQL statement can ask for. */
export interface Piece extends Span {
  readonly condition: Condition;
}

/**
 * A set of points, as pieces that are in order and do not overlap. InfluxQL cannot put time under OR, so a filter
 * is cut wherever time changes its meaning, and each piece becomes a statement.
 */
export type Timeline = readonly Piece[];

export const START_OF_TIME = -(2n ** 63n) + 2n;
export const END_OF_TIME = 2n ** 63n - 1n;
export const ALL_TIME: Span = { from: START_OF_TIME, to: END_OF_TIME };
export const EVERY_POINT = atAnyTime(ALWAYS);

export function atAnyTime(condition: Condition): Timeline {
  return condition === NEVER ? [] : [{ ...ALL_TIME, condition }];
}

export function during(span: Span): Timeline {
  return clip(EVERY_POINT, span);
}

export function clip(timeline: Timeline, { from, to }: Span): Timeline {
  return timeline
    .map((piece) => ({ ...piece, from: piece.from > from ? piece.from : from, to: piece.to < to ? piece.to : to }))
    .filter((piece) => piece.from < piece.to);
}

export function intersection(timelines: readonly Timeline[]): Timeline {
  return combine(timelines, all);
}

export function union(timelines: readonly Timeline[]): Timeline {
  return combine(timelines, any);
}

/** Exactly the other points; undefined where InfluxQL cannot say that. */
export function complement(timeline: Timeline): Timeline | undefined {
  if (timeline.some((piece) => !opposite(piece.condition))) return undefined;
  return combine([timeline], ([condition = NEVER]) => opposite(condition) ?? NEVER);
}

/** The shortest span that holds all the spans; undefined for none. */
export function hull(spans: readonly Span[]): Span | undefined {
  const bounds = boundaries(spans);
  const [from, to] = [bounds[0], bounds.at(-1)];
  return from === undefined || to === undefined ? undefined : { from, to };
}

/** Each start and end once, in order. */
export function boundaries(spans: readonly Span[]): bigint[] {
  return [...new Set(spans.flatMap(({ from, to }) => [from, to]))].sort(compareTimes);
}

/** The spans between neighbouring times. */
export function spansBetween(times: readonly bigint[]): Span[] {
  return times.slice(1).map((to, index) => ({ from: times[index] as bigint, to }));
}

export function compareTimes(a: bigint, b: bigint): number {
  return a < b ? -1 : Number(a > b);
}

function combine(timelines: readonly Timeline[], connect: (conditions: Condition[]) => Condition): Timeline {
  const pieces: Piece[] = [];
  for (const { from, to } of spansBetween(boundaries([ALL_TIME, ...timelines.flat()]))) {
    const holds = (piece: Piece): boolean => piece.from <= from && from < piece.to;
    const condition = connect(timelines.map((timeline) => timeline.find(holds)?.condition ?? NEVER));
    const last = pieces.at(-1);
    if (last?.to === from && last.condition === condition) pieces.splice(-1, 1, { ...last, to });
    else if (condition !== NEVER) pieces.push({ from, to, condition });
  }
  return pieces;
}
