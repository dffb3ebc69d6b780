import type { Row, Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { malformedReply } from '../../kit/json/parse.js';
import { endOfValue, unquote } from '../../kit/json/scan.js';

/** One line of a chunked reply. */
export interface Chunk {
  readonly error?: string;
  readonly results?: readonly Result[];
}

export interface Result {
  readonly statement_id?: number;
  readonly error?: string;
  /** More of this statement's answer is to come. */
  readonly partial?: boolean;
  readonly series?: readonly Series[];
}

export interface Series {
  readonly name?: string;
  readonly tags?: Readonly<Record<string, string | null>>;
  readonly columns: readonly string[];
  /** Numbers and booleans are as the store wrote them. */
  readonly values?: readonly Row[];
  readonly partial?: boolean;
}

/** `json` leaves strings as JSON too, in their quotes. */
export type CellForm = 'text' | 'json';

/** Its quotes are bare, so it cannot be inside a string. */
const VALUES = '"values":';
const [QUOTE, COMMA, OPEN, CLOSE, LETTER_N] = [0x22, 0x2c, 0x5b, 0x5d, 0x6e];

/**
 * JSON.parse would round times and integers past 2^53. So the arrays of values, which are nearly all of a reply, are
 * cut out and read as text here, and it gets the rest.
 */
export function parseChunk(line: string, form: CellForm): Chunk {
  const tables: Row[][] = [];
  let envelope = '';
  let done = 0;
  try {
    for (let at = line.indexOf(`${VALUES}[`); at >= 0; at = line.indexOf(`${VALUES}[`, done)) {
      const rows: Row[] = [];
      envelope += line.slice(done, at + VALUES.length) + tables.length;
      done = readRows(line, at + VALUES.length + 1, form, rows);
      tables.push(rows);
    }
    const chunk: { results?: { series?: { columns: string[]; values?: number | Row[] }[] }[] } = JSON.parse(
      envelope + line.slice(done),
    );
    for (const series of chunk.results?.flatMap((result) => result.series ?? []) ?? []) {
      if (typeof series.values === 'number') series.values = tables[series.values];
      else if (series.values) throw new SyntaxError('the values are not in compact form');
    }
    return chunk as Chunk;
  } catch (cause) {
    throw cause instanceof SqlError ? cause : malformedReply(cause);
  }
}

/** Reads from just inside an array of rows, and returns the position after it. */
function readRows(line: string, start: number, form: CellForm, rows: Row[]): number {
  if (line.charCodeAt(start) === CLOSE) return start + 1;
  const hasEscapes = line.includes('\\', start);
  let at = start;
  do {
    if (line.charCodeAt(at++) !== OPEN) throw new SyntaxError('a row is not an array');
    const row: Value[] = [];
    do {
      const first = line.charCodeAt(at);
      const end = endOfValue(line, at);
      if (first === LETTER_N) row.push(null);
      else if (first !== QUOTE || form === 'json') row.push(line.slice(at, end));
      else row.push(hasEscapes ? checkedText(unquote(line.slice(at, end))) : line.slice(at + 1, end - 1));
      at = end;
    } while (line.charCodeAt(at++) === COMMA);
    rows.push(row);
  } while (line.charCodeAt(at++) === COMMA);
  if (line.charCodeAt(at - 1) !== CLOSE) throw new SyntaxError('the rows do not end');
  return at;
}

export function checkedText(value: string): string {
  if (!value.includes('\0')) return value;
  throw new SqlError(SqlState.characterNotInRepertoire, 'a tag or a string field holds a NUL, which text cannot');
}
