import type { Row, Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { Pool } from '../../relational/connect/pool.js';
import { decoded, stream } from '../../relational/read/stream.js';
import type { ReadContext } from '../../source.js';
import type { Field } from '../connect/connection.js';

/** Spaces, parentheses and comments, but not the comments that the store executes. */
const LEADING = /^(?:[\s(]|(?:--\s|#).*\n|\/\*(?!M?!)(?:[^*]|\*(?!\/))*\*\/)*/;
const QUERY = /^(?:SELECT|WITH|VALUES|TABLE|SHOW|EXPLAIN|DESCRIBE|DESC)\b/i;
/** A read-only transaction does not keep a query from writing a file. */
const WRITES_FILE = /OUTFILE|DUMPFILE/i;

/** The text is in the store's own language, so it gets the store's own mode and collation. */
const SETUP = [
  'SET NAMES utf8mb4, sql_mode = DEFAULT, max_sort_length = DEFAULT, optimizer_switch = DEFAULT',
  'SET SESSION TRANSACTION READ ONLY',
  'START TRANSACTION READ ONLY',
];

/** Runs one query. Its transaction ends with its connection. */
export async function* nativeQuery(
  pool: Pool<Field>,
  text: string,
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  if (!QUERY.test(text.replace(LEADING, '')) || WRITES_FILE.test(text)) {
    throw new SqlError(SqlState.readOnlySqlTransaction, 'a native query may only read', {
      hint: 'Give one SELECT, SHOW or EXPLAIN, without the words OUTFILE and DUMPFILE.',
    });
  }
  let fields: readonly Field[] = [];
  const decoder = (described: readonly Field[]): undefined => {
    fields = described;
  };
  for await (const rows of decoded(stream(pool, { text, setup: SETUP, decoder }, context))) {
    yield rows.map((values) => [asObject(fields, values)]);
  }
}

/** Numbers keep all their digits. */
function asObject(fields: readonly Field[], values: Row): string {
  const member = ({ name, kind }: Field, value: Value): string => {
    const isNumber = kind === 'integer' || kind === 'decimal' || kind === 'float';
    const bare = isNumber ? value?.replace(/^0+(?=\d)/, '') : kind === 'json' ? value : undefined;
    return `${JSON.stringify(name)}:${bare ?? JSON.stringify(value)}`;
  };
  return `{${fields.map((field, index) => member(field, values[index] ?? null)).join(',')}}`;
}
