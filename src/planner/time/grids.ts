import { floorDiv, MICROS_PER_DAY, MICROS_PER_SECOND } from '../../catalog/time.js';
import type { Grid } from '../expression.js';
import { gcd, zoneFacts } from './zones.js';

export type EvenGrid = Extract<Grid, { unit: 'micros' }>;
export type CalendarUnit = Exclude<Grid['unit'], 'micros'>;

export function evenGrid(width: bigint, origin = 0n): EvenGrid {
  return { unit: 'micros', width, origin: origin - floorDiv(origin, width) * width };
}

export function bucketStart({ width, origin }: EvenGrid, micros: bigint): bigint {
  return floorDiv(micros - origin, width) * width + origin;
}

/** Equal spans, each of which lies within one bucket of `grid`, for the instants from `since` on. */
export function evenRefinement(grid: Grid, since: number): EvenGrid {
  if (grid.unit === 'micros') return grid;
  const { offset, step = 1 } = zoneFacts(grid.zone, since) ?? {};
  if (offset !== undefined) return evenGrid(MICROS_PER_DAY, -BigInt(offset) * MICROS_PER_SECOND);
  return evenGrid(BigInt(step) * MICROS_PER_SECOND);
}

const NESTED_UNITS: readonly CalendarUnit[] = ['year', 'quarter', 'month'];

/** A grid that divides time wherever either of two does. */
export function commonRefinement(a: Grid, b: Grid, since: number): Grid {
  if (a.unit !== 'micros' && b.unit !== 'micros' && a.zone === b.zone) {
    if (a.unit === b.unit) return a;
    const [x, y] = [NESTED_UNITS.indexOf(a.unit), NESTED_UNITS.indexOf(b.unit)];
    return x >= 0 && y >= 0 ? (x > y ? a : b) : { unit: 'day', zone: a.zone };
  }
  const [x, y] = [evenRefinement(a, since), evenRefinement(b, since)];
  return evenGrid(gcd(gcd(x.width, y.width), x.origin - y.origin), x.origin);
}

/** The grid, then ever finer ones to offer a store that declines it. */
export function refinements(grid: Grid, since: number): Grid[] {
  if (grid.unit === 'micros') return [grid];
  const days: Grid[] = grid.unit === 'day' || grid.zone === 'UTC' ? [] : [{ unit: 'day', zone: grid.zone }];
  return [grid, ...days, evenRefinement(grid, since)];
}
