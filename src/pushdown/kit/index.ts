/** The part of the kit that the package exports, for sources written outside it. docs/custom-sources.md describes it. */

export { type Accumulator, accumulatorsOf } from './accumulators.js';
export { type Batches, windowOf } from './batches.js';
export { calendarOf, startOfBucket } from './calendar.js';
export { type FilterLanguage, type Inequality, translateFilter } from './filter.js';
export { GroupTable } from './group-table.js';
export { type Json, parseSpelled, spellingOf } from './json/parse.js';
export { comparatorFor } from './order.js';
export type { Pattern } from './patterns/index.js';
