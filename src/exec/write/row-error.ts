import { SqlError } from '../../errors.js';
import type { NewRow } from '../../pushdown/writer.js';

/** An error that knows the row it is about, so that COPY can name the line. */
export class RowError extends SqlError {
  constructor(
    readonly row: NewRow,
    { code, message, fields }: SqlError,
  ) {
    super(code, message, fields);
  }
}
