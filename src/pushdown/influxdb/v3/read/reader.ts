import { formatFloat8 } from '../../../../catalog/floats.js';
import { formatEpochMicros } from '../../../../catalog/time.js';
import type { Row } from '../../../../catalog/types.js';
import { SqlError, SqlState } from '../../../../errors.js';
import type { Column } from '../../../../planner/expression.js';
import { measure } from '../../../../planner/plan.js';
import { floatOverflow } from '../../../kit/accumulators.js';
import type { SqlQuery } from '../../../relational/translate/query.js';
import { type ReadContext, StaleSchemaError } from '../../../source.js';
import { checkedText } from '../../connect/reply.js';
import type { SqlApi } from '../connect/api.js';
import { print, RESULT } from '../translate/translator.js';

const GONE = /No field named|table '.*' not found/;

export async function* read(
  api: SqlApi,
  query: SqlQuery,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<Row[]> {
  const cells = columns.map((column, position) => ({ name: RESULT + position, decode: decoderOf(column) }));
  try {
    for await (const rows of api.batches(print(query, columns), context)) {
      yield rows.map((row) =>
        cells.map(({ name, decode }) => {
          const text = row[name];
          return text === undefined || text === null ? null : decode(text);
        }),
      );
    }
  } catch (error) {
    const isStale = error instanceof SqlError && GONE.test(error.message);
    throw isStale ? new StaleSchemaError(SqlState.objectNotInPrerequisiteState, error.message) : error;
  }
}

/** Unknown where counting would read more files than the store allows. */
export async function estimate(api: SqlApi, input: SqlQuery, context: ReadContext): Promise<number | undefined> {
  const count = measure('count', []);
  try {
    const [row] = await api.rows(
      print({ kind: 'aggregate', input, keys: [], measures: [count] }, [count.column]),
      context,
    );
    return Number(row?.[`${RESULT}0`]);
  } catch (error) {
    if (SqlError.from(error).code === SqlState.configurationLimitExceeded) return undefined;
    throw error;
  }
}

/** A column has another type only in a table that was dropped and made anew. */
function decoderOf({ name, type }: Column): (text: string) => string {
  const checked = (text: string, form: RegExp): string => {
    if (form.test(text)) return text;
    throw new StaleSchemaError(SqlState.datatypeMismatch, `the type of "${name}" has changed`);
  };
  switch (type) {
    case 'text':
    case 'varchar':
      return checkedText;
    case 'bool':
      return (text) => checked(text, /^(?:true|false)$/).charAt(0);
    case 'timestamptz':
      return (text) => formatEpochMicros(BigInt(checked(text, /^-?\d+$/)));
    case 'float8':
      return (text) => {
        // No stored float is infinite.
        if (/^(?:-?inf|NaN)$/.test(text)) throw floatOverflow();
        return formatFloat8(Number(checked(text, /^-?\d[\d.e+-]*$/)));
      };
    default:
      return (text) => checked(text, /^-?\d+$/);
  }
}
