import type { Grants } from '../access/grants.js';
import type { SourceTable } from '../catalog/table.js';
import type { Notice } from '../errors.js';
import type { Source } from '../pushdown/source.js';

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
  /** What the session's transaction sees of a source that it has written to. */
  readonly overlay?: Overlay;
  readonly onNotice?: (notice: Notice) => void;
}

export interface Overlay {
  readonly name: string;
  readonly source: Source;
  /** Set once the transaction has changed the schema. */
  readonly tables?: readonly SourceTable[];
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
