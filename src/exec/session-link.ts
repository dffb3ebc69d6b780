/**
 * The engine holds no sessions, so SQL that is about one reaches it through a link. Facts about the session come in
 * as JSON in one hidden setting. Requests go out as INFO messages, which `client_min_messages` cannot silence.
 */

export const SESSION_FACTS = 'pgspan.session';

/** The SQLSTATE of a message whose text is a `SessionRequest`. */
export const SESSION_REQUEST = 'PS000';

export type SessionRequest =
  | { readonly kind: 'set'; readonly name: string; readonly value: string; readonly local: boolean }
  | { readonly kind: 'cancel' | 'terminate'; readonly pid: number };

/** The SQLSTATE of a message whose text is a `Question`. The query then waits for the answer. */
export const QUESTION = 'PS001';

/** What a SQL function needs to know from outside the engine. Numbers are text, as they may have 64 bits. */
export type Question = SequenceQuestion | LockQuestion;

export type SequenceQuestion =
  | { readonly kind: 'lastval' }
  | { readonly kind: 'nextval' | 'currval' | 'peek'; readonly schema: string; readonly name: string }
  | {
      readonly kind: 'setval';
      readonly schema: string;
      readonly name: string;
      readonly last: string;
      readonly isCalled: boolean;
    };

export type LockQuestion =
  | { readonly kind: 'unlockAll' }
  | {
      readonly kind: 'lock' | 'tryLock' | 'unlock';
      readonly key: string;
      readonly isShared: boolean;
      readonly endsWithTransaction: boolean;
    };

/**
 * Settings that would change who a query runs as, what it may use, or how the engine talks to pgspan. A session keeps
 * their values itself, and they are never applied to the engine.
 */
export const RESERVED_SETTINGS: ReadonlySet<string> = new Set([
  'role',
  'session_authorization',
  'client_encoding',
  'default_transaction_read_only',
  'default_transaction_isolation',
  'default_transaction_deferrable',
  'transaction_read_only',
  'transaction_isolation',
  'transaction_deferrable',
  'statement_timeout',
  'lock_timeout',
  'transaction_timeout',
  'idle_session_timeout',
  'idle_in_transaction_session_timeout',
  'exit_on_error',
  'standard_conforming_strings',
  'transform_null_equals',
  'array_nulls',
  'work_mem',
  'hash_mem_multiplier',
  // The engine reads the stores' rows as foreign tables.
  'restrict_nonsystem_relation_kind',
]);

/** The role that owns the engine's own objects. No query of a client runs as it. */
export const SUPERUSER = 'pgspan_engine';

/** The role that owns the shadows. Every PostgreSQL has it, so a dump restores anywhere. */
export const OWNER = 'pg_database_owner';

/** Every client's role is a member of this one. It owns the database, and so has the rights of `OWNER`. */
export const READER = 'pgspan_reader';

/** Whether PostgreSQL would refuse to create a role of this name, or the engine needs the name itself. */
export function isReservedUser(user: string): boolean {
  return (
    /^(?:pg_.*|public|none|)$/s.test(user) || user === SUPERUSER || user === READER || Buffer.byteLength(user) > 63
  );
}
