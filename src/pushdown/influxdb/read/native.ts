import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { ReadContext } from '../../source.js';
import type { Connection, Part } from '../connect/connection.js';

const READS = /^\s*(?:(?:SELECT|SHOW|EXPLAIN)\b|$)/i;
/** No word boundary is needed before it: the store reads `1.0INTO` as two tokens. */
const INTO = /(?<![a-z_])INTO\b/i;

/** Each row of each series as one JSON object: `_measurement`, then the tags of its group, then its columns. */
export async function* nativeQuery(connection: Connection, text: string, context: ReadContext): AsyncGenerator<Row[]> {
  checkReadOnly(text);
  for await (const parts of connection.ask([text], context, { form: 'json', isSilent: true }))
    yield parts.flatMap(jsonRows);
}

/**
 * Only the store's parser can tell a regular expression from a division, and so where a string begins. So the check
 * takes no text for a string or a comment, and refuses a few harmless queries rather than pass one that writes.
 */
function checkReadOnly(text: string): void {
  if (text.split(';').every((statement) => READS.test(statement)) && !INTO.test(text)) return;
  throw new SqlError(
    SqlState.readOnlySqlTransaction,
    'a native query takes only SELECT without INTO, SHOW and EXPLAIN',
    {
      hint: 'A semicolon or the word INTO counts even in quotes. Match them with a regular expression: /\\x3b/, /int[o]/.',
    },
  );
}

function jsonRows({ name, tags = {}, columns, values }: Part): Row[] {
  const shared = Object.entries({ ...(name && { _measurement: name }), ...tags }).map(
    ([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`,
  );
  const keys = columns.map((column) => JSON.stringify(column));
  return values.map((cells) => [`{${[...shared, ...cells.map((cell, index) => `${keys[index]}:${cell}`)].join()}}`]);
}
