import type { Value } from '../../../catalog/types.js';
import type { Layout } from '../discover/layout.js';

/** One row as the file spells it. Cells past the end of `cells`, and holes in it, are NULL. */
export interface FileRecord {
  /** Where it starts, counted from 1. */
  readonly line: number;
  readonly cells: readonly (Value | undefined)[];
  /** No line end follows it, so its last cell may go on. */
  readonly isOpen?: boolean;
}

/** One pass over a file of some format. */
export interface RecordReader {
  /** The columns met so far, in the order of the cells. A column with no heading has an empty name. */
  readonly names: readonly string[];
  /** What separates the cells; undefined in JSON, whose cells are JSON text. */
  readonly delimiter?: string;
  /** For a delimited file, once reading has begun. */
  readonly layout?: Layout;
  readonly headerLine?: number;
  batches(text: AsyncIterable<string>): AsyncGenerator<readonly FileRecord[]>;
  /** A reader for another pass over the same lines and more, which skips those above the record on this one. */
  resumedAt(line: number): RecordReader;
}

/** How much is read at a time. A file's encoding and layout must show within the first chunk. */
export const CHUNK_BYTES = 64 << 10;

/** Keeps memory bounded when a quote is never closed or a file has no line ends. */
export const MAX_RECORD_LENGTH = 64 << 20;

/** The most that a PostgreSQL table can have. */
export const MAX_COLUMNS = 1600;
