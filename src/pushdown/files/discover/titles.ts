import { SqlState } from '../../../errors.js';
import { readMoment } from '../read/dates.js';
import { FileFault, quoted } from '../read/fault.js';
import { holdsValues, isFilled, isTyped, type Rows, usualWidth } from './sample.js';

interface Shape {
  readonly width: number;
  /** The columns in which some row has a value. */
  readonly used: readonly number[];
}

/** How many rows stand above the header. */
export function countTitleRows(rows: Rows): number {
  const shape = shapeOf(rows);
  return aboveFullHeader(rows, shape) || aboveLikelyHeader(rows, shape);
}

/** Whether the row that is taken for the header has the look of a title: one cell, and columns that it leaves unnamed. */
export function mayBeTitle(table: Rows): boolean {
  const { used } = shapeOf(table);
  const [header = []] = table;
  // An index, as pandas writes it, leaves the first columns unnamed.
  return used.length > 1 && countFilled(header) === 1 && !header[used.at(-1) ?? 0]?.trim();
}

export function titleRemark(title: string, headerLine: number): FileFault {
  const message = `this is taken for the header, and ${quoted(title)} above it is skipped as a title`;
  return new FileFault(SqlState.warning, headerLine, message, {
    option: `"skipLines" to ${headerLine - 1} to confirm that, or to the right number of lines above the header,`,
  });
}

export function titleDoubt(headerLine: number): FileFault {
  return new FileFault(SqlState.warning, headerLine, 'this row is read as the header, but may be a title', {
    option: `"skipLines" to the number of lines above the header, even if that is ${headerLine - 1},`,
  });
}

function shapeOf(rows: Rows): Shape {
  const width = usualWidth(rows.filter(isFilled));
  const table = rows.filter((row) => row.length === width);
  const used = Array.from({ length: width }, (_, at) => at).filter((at) => table.some((row) => row[at]?.trim()));
  return { width, used };
}

/**
 * The rows above the first that fills every column. Skipping a real header would lose data in silence, so they
 * count only if an empty row sets them apart, or if each is a single cell and the next row clearly names columns.
 */
function aboveFullHeader(rows: Rows, { width, used }: Shape): number {
  const start = rows.findIndex((row) => row.length <= width && used.every((at) => row[at]?.trim()));
  const header = rows[start];
  if (!header || start === 0 || header.every(isTyped)) return 0;

  const above = rows.slice(0, start).filter(isFilled);
  if (above.some((row) => !row[used[0] ?? 0]?.trim() && !row[0]?.trim())) return 0;
  const setApart = !isFilled(rows[start - 1] ?? []);
  const single = above.every((row) => !isFilled(row.slice(1)));
  if (setApart && single) return start;
  if (header.some(isTyped)) return 0;
  if (setApart && above.every((row) => row.length !== width)) return start;

  const below = rows.slice(start + 1).filter(isFilled);
  const headsValues = used.some((at) => holdsValues(below, at));
  return headsValues && (setApart || single) ? start : 0;
}

/**
 * The same for titles that stand in any column or have a second cell, and for headers that have a gap, name years, or
 * stand over text alone. The rows above must be mostly empty, and the header unlike the rows below it.
 */
function aboveLikelyHeader(rows: Rows, { width, used }: Shape): number {
  const isWide = (row: readonly string[]): boolean => countFilled(row) > Math.max(1, used.length / 2);
  const isDetail = (at: number): boolean =>
    countFilled(rows[at] ?? []) === 2 && used.length === 3 && !isFilled(rows[at + 1] ?? ['end']);
  const start = rows.findIndex((row, at) => isWide(row) && !isDetail(at));
  const [header, title] = [rows[start], rows.find(isFilled)];
  if (!header || !title || title === header || header.length > width) return 0;

  const setApart = !isFilled(rows[start - 1] ?? []);
  if (countFilled(title) > 1 ? !setApart || !title[used[0] ?? 0]?.trim() : !mayBeTitle([title, ...rows.slice(start)]))
    return 0;
  const below = rows.slice(start + 1).filter(isFilled);
  const named = used.filter((at) => header[at]?.trim());
  const isDistinct = new Set(named.map((at) => header[at])).size === named.length;
  if (!isDistinct || !named.every((at) => isHeading(header[at] ?? '', cellsOf(below, at)))) return 0;

  if (named.some((at) => holdsMostlyValues(cellsOf(below, at)))) return start;
  // Over text alone, the first row may be a header that names one column. Two cells are too few to tell.
  const isName = /^[a-z_][a-z\d_]*$/.test(title.join('').trim());
  return countFilled(title) === 1 && (setApart || (used.length > 2 && !isName)) ? start : 0;
}

/** A heading does not recur below, and is no number or date, except for a period above amounts. */
function isHeading(cell: string, column: readonly string[]): boolean {
  const text = cell.trim();
  if (column.includes(text)) return false;
  return (
    !isTyped(text) ||
    (isPeriod(text) && holdsMostlyValues(column) && 2 * column.filter(isPeriod).length < column.length)
  );
}

function isPeriod(text: string): boolean {
  return /^(?:19|20)\d\d$/.test(text) || Boolean(readMoment(text, 'dmy', true) ?? readMoment(text, 'mdy', true));
}

function holdsMostlyValues(column: readonly string[]): boolean {
  return 2 * column.filter(isTyped).length > column.length;
}

function cellsOf(rows: Rows, at: number): string[] {
  return rows.flatMap((row) => row[at]?.trim() || []);
}

function countFilled(row: readonly string[]): number {
  return row.filter((cell) => cell.trim()).length;
}
