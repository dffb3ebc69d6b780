import type { RowBlock } from '../../catalog/row-block.js';
import type { Encoding } from '../encoding.js';
import { type Cells, cellsOf } from '../rows.js';
import { anyOf } from './copy-in/reader.js';
import { type CopyOptions, chosenColumns } from './copy-options.js';

/** Turns rows into the contents of CopyData messages, one for each row. */
export interface CopyWriter {
  start(): Buffer[];
  rows(block: RowBlock): Buffer[];
  end(): Buffer[];
}

/** Escapes one value. Its bytes are read as Latin-1, so any client encoding passes through untouched. */
type Escape = (value: string, column: number) => string;

const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const BINARY_TRAILER = Buffer.of(0xff, 0xff);
const ESCAPE_LETTERS: Readonly<Record<string, string>> = {
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
};

export function copyWriter(options: CopyOptions, names: readonly string[], encoding: Encoding): CopyWriter {
  if (options.format === 'binary') return binaryWriter();
  const nullText = encoding.encode(options.nullText).toString('latin1');
  const escapeWith = (forced: readonly boolean[]): Escape =>
    options.format === 'csv' ? csvEscape({ ...options, nullText }, forced) : textEscape(options);
  const line = (cells: Cells, escaped: Escape): Buffer => {
    const values = cells.map((cell, column) => (cell ? escaped(cell.toString('latin1'), column) : nullText));
    return Buffer.from(`${values.join(options.delimiter)}\n`, 'latin1');
  };
  const [inHeader, inRows] = [escapeWith(names.map(() => false)), escapeWith(chosenColumns(options.forceQuote, names))];
  return {
    start: () =>
      options.header
        ? [
            line(
              names.map((name) => encoding.encode(name)),
              inHeader,
            ),
          ]
        : [],
    rows: (block) => cellsOf(block).map((cells) => line(cells, inRows)),
    end: () => [],
  };
}

/** A binary tuple is the body of a DataRow. As in PostgreSQL, the header shares a message with what follows it. */
function binaryWriter(): CopyWriter {
  let started = false;
  const withHeader = (bytes: Buffer): Buffer => {
    if (started) return bytes;
    started = true;
    return Buffer.concat([BINARY_HEADER, bytes]);
  };
  return {
    start: () => [],
    rows({ bytes, count }: RowBlock): Buffer[] {
      let end = 0;
      return Array.from({ length: count }, () => {
        const start = end + 5;
        end += 1 + bytes.readUInt32BE(end + 1);
        return withHeader(bytes.subarray(start, end));
      });
    },
    end: () => [withHeader(BINARY_TRAILER)],
  };
}

function textEscape({ delimiter }: CopyOptions): Escape {
  const special = anyOf(`\\${delimiter}${Object.keys(ESCAPE_LETTERS).join('')}`);
  return (value) => value.replace(special, (character) => `\\${ESCAPE_LETTERS[character] ?? character}`);
}

function csvEscape({ delimiter, quote, escape: mark, nullText }: CopyOptions, forced: readonly boolean[]): Escape {
  const [needsQuotes, needsMark] = [anyOf(`${delimiter}${quote}\r\n`), anyOf(`${quote}${mark}`)];
  // Alone on a line, \. would end the data.
  const isAmbiguous = (value: string): boolean => value === nullText || (forced.length === 1 && value === '\\.');
  return (value, column) =>
    forced[column] || isAmbiguous(value) || value.search(needsQuotes) >= 0
      ? `${quote}${value.replace(needsMark, (character) => mark + character)}${quote}`
      : value;
}
