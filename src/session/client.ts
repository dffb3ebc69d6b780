import type { RowBlock } from '../catalog/row-block.js';
import type { Notice, SqlError } from '../errors.js';
import type { Format } from '../exec/query.js';

/** The two ends of a connection. One inside the process has neither. */
export interface Endpoints {
  readonly clientAddress?: string;
  readonly clientPort?: number;
  readonly serverAddress?: string;
  readonly serverPort?: number;
}

export interface Login extends Endpoints {
  readonly user: string;
  readonly encrypted?: boolean;
}

/** Where a session's output goes. Rows are already in the client's encoding, and a promise is backpressure. */
export interface Client {
  rows(block: RowBlock, signal: AbortSignal): Promise<void>;
  notice(notice: Notice): void;
  startCopy(format: Format, columns: number): void;
  copyRows(rows: readonly Buffer[], signal: AbortSignal): Promise<void>;
  endCopy(): void;
  /** Asks for the data of a COPY FROM. What is left unread is dropped as it arrives. */
  copyIn(format: Format, columns: number, signal: AbortSignal): AsyncIterable<Buffer>;
  /** Hangs up, saying why. */
  end(reason: SqlError): void;
}
