import type { Value } from '../../../catalog/types.js';
import { UTF8 } from '../../encoding.js';
import type { CopyOptions } from '../copy-options.js';
import { malformed } from './reader.js';

/** Cuts one line into its values. */
export type FieldSplitter = (line: string) => Value[];

const ESCAPE = /((?:\\[0-7]{1,3}|\\x[\da-fA-F]{1,2})+)|\\(.?)/gsu;
const CONTROLS: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

export function textFields({ delimiter, nullText }: CopyOptions): FieldSplitter {
  return (line) => {
    const fields: Value[] = [];
    let backslash = line.indexOf('\\');
    for (let start = 0; start <= line.length; ) {
      let end = endOfField(line, delimiter, start);
      const escaped = backslash >= 0 && backslash < end;
      for (; backslash >= 0 && backslash < end; backslash = line.indexOf('\\', backslash + 2)) {
        if (backslash + 1 === end) end = endOfField(line, delimiter, end + 1);
      }
      const raw = line.slice(start, end);
      fields.push(raw === nullText ? null : escaped ? raw.replace(ESCAPE, unescaped) : raw);
      start = end + 1;
    }
    return fields;
  };
}

/** Numeric escapes are bytes of UTF-8, whatever the client's encoding. */
function unescaped(_match: string, numeric: string | undefined, character: string): string {
  if (character === '.') throw malformed('end-of-copy marker is not alone on its line');
  if (numeric === undefined) return CONTROLS[character] ?? character;
  const codes = numeric.split('\\').slice(1);
  return UTF8.decode(Buffer.from(codes.map((code) => Number(code.startsWith('x') ? `0${code}` : `0o${code}`))));
}

/** By position: the columns in which the NULL text is a value when bare, and those in which it is NULL in quotes too. */
export interface Forced {
  readonly notNull: readonly boolean[];
  readonly null: readonly boolean[];
}

export function csvFields(options: CopyOptions, forced: Forced): FieldSplitter {
  const { delimiter, quote, nullText } = options;
  return (line) => {
    const fields: Value[] = [];
    let opening = line.indexOf(quote);
    for (let start = 0; start <= line.length; ) {
      let end = endOfField(line, delimiter, start);
      let value = '';
      const quoted = opening >= 0 && opening < end;
      // Quotes may open and close anywhere in a field, and more than once.
      for (; opening >= 0 && opening < end; opening = line.indexOf(quote, start)) {
        const [inside, after] = quotedPart(line, opening + 1, options);
        value += line.slice(start, opening) + inside;
        start = after;
        if (end < start) end = endOfField(line, delimiter, start);
      }
      value += line.slice(start, end);
      const mayBeNull = quoted ? forced.null[fields.length] : !forced.notNull[fields.length];
      fields.push(mayBeNull && value === nullText ? null : value);
      start = end + 1;
    }
    return fields;
  };
}

/** The text up to the closing quote, and the position after that. */
function quotedPart(line: string, from: number, { quote, escape: mark }: CopyOptions): [string, number] {
  let [value, start] = ['', from];
  for (let at = from; at < line.length; at++) {
    const character = line[at];
    if (character === mark && (line[at + 1] === quote || line[at + 1] === mark)) {
      value += line.slice(start, at);
      start = ++at;
    } else if (character === quote) return [value + line.slice(start, at), at + 1];
  }
  throw malformed('unterminated CSV quoted field');
}

function endOfField(line: string, delimiter: string, from: number): number {
  const end = line.indexOf(delimiter, from);
  return end < 0 ? line.length : end;
}
