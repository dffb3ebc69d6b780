import type { Value } from '../../catalog/types.js';
import { SqlError } from '../../errors.js';

/** A row to insert. `undefined` leaves a value to the store. */
export type NewRow = readonly (Value | undefined)[];

/** An error that knows the row it is about, so that COPY can name the line. */
export class RowError extends SqlError {
  constructor(
    readonly row: NewRow,
    { code, message, fields }: SqlError,
  ) {
    super(code, message, fields);
  }
}
