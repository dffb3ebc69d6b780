import type { MessagePort } from 'node:worker_threads';

/** What the main thread and an engine worker say to each other. */

export interface WorkerSetup {
  readonly wasm: WebAssembly.Module;
  /** Where the engine's data directory is kept between runs. */
  readonly imagePath: string;
  /** A directory of the worker's own, for sorts and hashes that outgrow memory. */
  readonly spillDirectory: string;
  readonly memoryBytes: number;
  readonly workMemoryKb: number;
  readonly spillLimitKb: number;
  /** Carries `InputReply`s, which the worker takes while it is blocked inside a query. */
  readonly inputPort: MessagePort;
  /** Indexed by `Signal`. */
  readonly signals: Int32Array;
}

export const Signal = {
  /** Set when a reply waits on the input port. */
  inputReady: 0,
  /** How many output messages the main thread has yet to take. */
  outputPending: 1,
} as const;

/** SQL to run before a job. With `oid`, the first object that it creates gets that OID. */
export interface SetupStep {
  readonly sql: string;
  readonly oid?: number;
}

export interface JobInput {
  /** COPY text that is already at hand. */
  readonly chunks: readonly Uint8Array[];
  /** Nothing follows `chunks`. */
  readonly complete: boolean;
  /** The size that the input's device reports, from which the engine's planner guesses a row count. */
  readonly reportedSize: number;
}

export interface Job {
  readonly setup: readonly SetupStep[];
  /** The Parse message. It starts the transaction, so it runs with the clock held at `transactionStart`. */
  readonly opening: Uint8Array;
  readonly transactionStart: number;
  /** The other messages, up to Sync. */
  readonly rest: Uint8Array;
  readonly inputs: readonly JobInput[];
}

export type InputReply = Uint8Array | 'end' | 'fail';

export type WorkerMessage =
  | { readonly kind: 'ready' }
  | { readonly kind: 'pull'; readonly input: number }
  /** Backend messages, cut anywhere. */
  | { readonly kind: 'output'; readonly bytes: Uint8Array }
  | { readonly kind: 'done'; readonly bytes: Uint8Array; readonly memoryBytes: number };

/** The number of the input that brings the answer to each `Question`. */
export const ANSWERS = -1;

export function devicePath(input: number): string {
  return `/dev/pgspan_${input}`;
}
