import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import type { FileOptions } from '../options.js';
import { countLineEnds, LINE_END } from '../read/text.js';
import { holdsValues, isFilled, isTyped, type Rows, usualWidth } from './sample.js';
import { countTitleRows, mayBeTitle } from './titles.js';

/** How a delimited file is laid out. Whatever the options leave open is read off its first rows. */
export interface Layout {
  readonly delimiter: string;
  readonly quotes: boolean;
  readonly trim: boolean;
  /** The lines above the header. */
  readonly skippedLines: number;
  /** The text of the first row that was taken for a title and skipped. */
  readonly title: string | undefined;
  /** The header may itself be a title, over the real one. */
  readonly headerMayBeTitle: boolean;
  /** The row below the header seems to belong to it. */
  readonly headerContinues: boolean;
}

/** On a tie the earlier wins: a comma is the likeliest to stand inside a cell. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 200;

export function parserOptions({ delimiter, quotes, trim }: Pick<Layout, 'delimiter' | 'quotes' | 'trim'>): Options {
  return {
    delimiter,
    trim,
    quote: quotes,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
  };
}

export function detectLayout(head: string, usualDelimiter: string, options: FileOptions): Layout {
  const lines = head.split(LINE_END);
  // Excel reads and writes a first line such as `sep=;`.
  const announced = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? '')?.[1];
  const known = options.skipLines ?? (announced ? 1 : 0);
  const body = lines.slice(known).join('\n');
  const quotes = options.quotes ?? true;
  const sample = (delimiter: string): Rows =>
    parse(body, {
      ...parserOptions({ delimiter, quotes, trim: false }),
      to: SAMPLE_ROWS,
      skip_records_with_error: true,
    });

  const delimiter = options.delimiter ?? announced ?? bestDelimiter(sample, usualDelimiter);
  const rows = sample(delimiter);
  const findsHeader = options.skipLines === undefined && options.header !== false;
  const titles = findsHeader ? countTitleRows(rows) : 0;
  const table = rows.slice(titles).filter(isFilled);
  return {
    delimiter,
    quotes,
    trim: options.trim ?? isPadded(table[0] ?? []),
    skippedLines: known + titles + countLineEnds(rows.slice(0, titles).join()),
    title: rows
      .slice(0, titles)
      .flat()
      .find((cell) => cell.trim()),
    headerMayBeTitle: findsHeader && mayBeTitle(table),
    headerContinues: findsHeader && headerContinues(table, options.nulls ?? []),
  };
}

/** As in `a, b, c`. */
function isPadded([, ...rest]: readonly string[]): boolean {
  return isFilled(rest) && rest.every((name) => name === '' || name.startsWith(' '));
}

/** Group names over column names leave gaps in the first row. Units leave gaps in the second, or stand in brackets. */
function headerContinues([header = [], second = [], ...below]: Rows, nulls: readonly string[]): boolean {
  const labels = second.filter((cell, at) => cell.trim() && !nulls.includes(cell.trim()) && holdsValues(below, at));
  if (labels.length === 0 || second.some(isTyped)) return false;
  return (
    second.some((cell, at) => cell.trim() && !header[at]?.trim()) ||
    !second[0]?.trim() ||
    labels.every((label) => /^[[(].*[\])]$/.test(label.trim()))
  );
}

/** The one that cuts the most rows into the same number of cells. */
function bestDelimiter(sample: (delimiter: string) => Rows, usual: string): string {
  let best = { delimiter: usual, share: 0 };
  for (const delimiter of DELIMITERS) {
    const rows = sample(delimiter).filter(isFilled);
    const width = usualWidth(rows);
    const share = rows.filter((row) => row.length === width).length / rows.length;
    if (width > 1 && share > best.share) best = { delimiter, share };
  }
  // A delimiter that leaves the header whole is only a character that the cells hold.
  const cuts = (delimiter: string): boolean => (sample(delimiter).find(isFilled)?.length ?? 0) > 1;
  return best.delimiter !== usual && !cuts(best.delimiter) && countTitleRows(sample(best.delimiter)) === 0
    ? usual
    : best.delimiter;
}
