/** The package's whole API. docs/library.md describes it. */

export { createVerifier } from './access/verifier.js';
export type { SourceColumn, SourceTable } from './catalog/table.js';
export type { Row, SqlType, Value } from './catalog/types.js';
export { SqlError } from './errors.js';
export type { NativeRequest, QueryDescription, TableRead } from './library/inspect.js';
export type { ClientConfig } from './library/socket.js';
export { asComparison, type Comparison, toValue } from './library/source-kit.js';
export { type Column, type Expr, fieldOf, type SortKey } from './planner/expression.js';
export type { Grouping, Measure } from './planner/plan.js';
export * from './pushdown/kit/index.js';
export {
  type Answer,
  declined,
  exact,
  isDeclined,
  type ReadContext,
  type Source,
  superset,
  type Translator,
} from './pushdown/source.js';
export { type Server, type ServerOptions, type SourceOptions, type SourceStatus, startServer } from './server.js';
