import type { Grants } from '../access/grants.js';
import type { SourceContents } from '../catalog/table.js';
import type { Notice } from '../errors.js';
import type { Source } from '../pushdown/source.js';
import type { Question } from './session-link.js';

/** What the session layer and the executor exchange. */

/** Who asks, and under which settings. */
export interface QueryContext {
  readonly user: string;
  /** With none, the user may do everything. */
  readonly grants?: Grants;
  /**
   * The settings that differ from the engine's defaults, under lower-case names, as the engine prints them. It
   * includes `search_path` and any `pgspan.*`. The map is replaced when it changes, never changed in place.
   */
  readonly settings: ReadonlyMap<string, string>;
  /** The value of `now()`, in milliseconds since the epoch. */
  readonly transactionStart: number;
  /** From all sources together. 0 is no limit. */
  readonly maxRowsFetched?: number;
  /** Aborted with the SqlError that the query is to end in. */
  readonly signal: AbortSignal;
  /** How long one wait for a lock may last. 0 is no limit. */
  readonly lockTimeoutMs?: number;
  readonly overlay?: Overlay;
  readonly onNotice?: (notice: Notice) => void;
  /** Answers the SQL functions of sequences and locks, in JSON. */
  readonly answer?: (question: Question) => Promise<unknown>;
}

/** What one session sees differently: its temporary tables, and the sources that its transaction has written to. */
export interface Overlay {
  readonly sources: ReadonlyMap<string, Source>;
  /** Those whose schemas differ. The map is replaced when one changes. */
  readonly contents?: ReadonlyMap<string, SourceContents>;
}

/** 0 is text and 1 is binary. */
export type Format = 0 | 1;

/** A parameter's value: a string in text format, bytes in binary format. */
export type Argument = string | Uint8Array | null;

/** One field of a RowDescription. */
export interface ResultField {
  readonly name: string;
  readonly tableOid: number;
  readonly columnNumber: number;
  readonly typeOid: number;
  readonly typeSize: number;
  readonly typeModifier: number;
}

export interface Description {
  readonly parameterTypes: readonly number[];
  readonly fields: readonly ResultField[];
}

/** Enough of the arguments to tell whether a name is among them. */
export function textOfArguments(args: readonly Argument[]): string {
  return args.map((arg) => (arg instanceof Uint8Array ? Buffer.from(arg) : arg)).join();
}
