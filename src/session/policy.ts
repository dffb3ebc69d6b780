import type { Tls } from '../access/tls.js';
import type { Users } from '../access/users.js';

/** What no client can raise. A timeout of 0 is none. */
export interface Limits {
  readonly maxConnections: number;
  readonly loginTimeoutMs: number;
  readonly maxMessageBytes: number;
  /** In levels of the syntax tree. */
  readonly maxStatementDepth: number;
  /** Named ones, in one session. */
  readonly maxPreparedStatements: number;
  /** Their texts together. */
  readonly maxPreparedBytes: number;
  /** Named portals too, in one session. */
  readonly maxCursors: number;
  /** Their texts, arguments and rows in memory together. */
  readonly maxCursorBytes: number;
  /** In one transaction, not counting those that were released. */
  readonly maxSavepoints: number;
  /** By one statement, from all sources together. 0 is no limit. */
  readonly maxRowsFetched: number;
  readonly statementTimeoutMs: number;
  readonly idleInTransactionTimeoutMs: number;
  readonly idleSessionTimeoutMs: number;
  /** How long a server that is draining waits for open transactions. 0 is not at all. */
  readonly drainTimeoutMs: number;
}

const HOUR_MS = 3_600_000;

export const DEFAULT_LIMITS: Limits = {
  maxConnections: 1000,
  loginTimeoutMs: 60_000,
  maxMessageBytes: 256 << 20,
  maxStatementDepth: 10_000,
  maxPreparedStatements: 100_000,
  maxPreparedBytes: 64 << 20,
  maxCursors: 10_000,
  maxCursorBytes: 1 << 30,
  maxSavepoints: 100_000,
  maxRowsFetched: 0,
  statementTimeoutMs: HOUR_MS,
  idleInTransactionTimeoutMs: HOUR_MS,
  idleSessionTimeoutMs: 0,
  drainTimeoutMs: 25_000,
};

/** Who may connect, how, and within which limits. A reload replaces it whole. */
export interface Policy {
  readonly limits: Limits;
  /** With none, any name logs in with no password, and may do everything. */
  readonly users?: Users;
  readonly tls?: Tls;
}

/** The lower of two limits, of which 0 is none. */
export function stricter(a: number, b: number): number {
  return a === 0 || b === 0 ? a + b : Math.min(a, b);
}
