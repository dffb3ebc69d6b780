import { SqlError, SqlState } from '../../../errors.js';
import type { Argument } from '../../../exec/query.js';
import type { CopyBatch } from '../../../exec/write/copy.js';
import { BATCH_ROWS } from '../../../exec/write/row-log.js';

/** Cuts the bytes of a COPY FROM into rows, wherever the messages happen to divide them. */
export interface CopyReader {
  /** The line of the last row given, or of the error thrown. */
  readonly line: number;
  /** The rows that these bytes complete. `undefined` is the end of the data. */
  read(bytes: Buffer | undefined): Iterable<readonly Argument[]>;
}

const BATCH_BYTES = 1 << 20;
/** A quote that is never closed must not gather all the data in memory. */
const MAX_ROW_BYTES = 256 << 20;

/** The rows before a malformed one are given first, so that the error a client sees is that of the earliest line. */
export async function* batchesOf(
  data: AsyncIterable<Buffer>,
  reader: CopyReader,
  table: string,
): AsyncGenerator<CopyBatch> {
  let rows: (readonly Argument[])[] = [];
  let lines: number[] = [];
  let size = 0;
  const take = (): CopyBatch => {
    const batch = { rows, lines };
    [rows, lines, size] = [[], [], 0];
    return batch;
  };
  for await (const bytes of withEnd(data)) {
    let failure: SqlError | undefined;
    try {
      for (const row of reader.read(bytes)) {
        rows.push(row);
        lines.push(reader.line);
        if (rows.length === BATCH_ROWS) yield take();
      }
    } catch (error) {
      failure = SqlError.from(error).with({ where: `COPY ${table}${reader.line > 0 ? `, line ${reader.line}` : ''}` });
    }
    size += bytes?.length ?? 0;
    if (rows.length > 0 && (failure || !bytes || size >= BATCH_BYTES)) yield take();
    if (failure) throw failure;
  }
}

async function* withEnd(data: AsyncIterable<Buffer>): AsyncGenerator<Buffer | undefined> {
  yield* data;
  yield undefined;
}

export function malformed(message: string, hint?: string): SqlError {
  return new SqlError(SqlState.badCopyFileFormat, message, hint === undefined ? {} : { hint });
}

export function checkRowSize(bytes: number): void {
  if (bytes <= MAX_ROW_BYTES) return;
  throw new SqlError(SqlState.programLimitExceeded, `a row of COPY data exceeds the limit of ${MAX_ROW_BYTES} bytes`);
}

/** Matches any one of these ASCII characters. */
export function anyOf(characters: string): RegExp {
  return new RegExp(`[${Buffer.from(characters).toString('hex').replace(/../g, '\\x$&')}]`, 'g');
}
