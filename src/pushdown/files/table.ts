import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import type { SqlError } from '../../errors.js';
import type { Reading } from './read/readings.js';
import type { DataFile, Snapshot } from './read/snapshot.js';

export interface FileColumn extends SourceColumn {
  /** Among the cells of a record. */
  readonly position: number;
  readonly reading: Reading;
  /** Thrown by a query that reads this column. */
  readonly failure?: SqlError;
}

export interface FileTable extends SourceTable<FileColumn> {
  readonly file: DataFile;
  /** That of the file when it was inspected. */
  readonly version: string | undefined;
  /** When a last line that is left out as unfinished stops being so, in milliseconds since the epoch. */
  readonly expiresAt: number;
  /** Stays the same for as long as rows are only added. */
  readonly origin: symbol;
  readonly rows: number;
  /** Doubts about the rows, which each query that reads them is told of. */
  readonly warnings: readonly SqlError[];
  /** Guesses that are safe enough to be mentioned by `pgspan check` alone. */
  readonly remarks: readonly SqlError[];
}

/** A file as it was at one moment. Its table has no name yet, because that depends on the other files. */
export interface Inspection {
  readonly table: Omit<FileTable, 'name'>;
  /** Absent only if the table has a failure. */
  readonly snapshot?: Snapshot;
}
