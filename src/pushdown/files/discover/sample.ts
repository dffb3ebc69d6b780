import { readMoment } from '../read/dates.js';
import { readDecimal } from '../read/numbers.js';

/** What the first rows of a delimited file show, before it is known which of them is the header. */

export type Rows = readonly (readonly string[])[];

export function usualWidth(rows: Rows): number {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  return [...counts].sort(([width, count], [otherWidth, other]) => other - count || otherWidth - width)[0]?.[0] ?? 0;
}

/** Whether a column has numbers or dates and nothing else. */
export function holdsValues(rows: Rows, at: number): boolean {
  const cells = rows.map((row) => row[at] ?? '').filter((cell) => cell.trim());
  return cells.length > 0 && cells.every(isTyped);
}

export function isFilled(row: readonly string[]): boolean {
  return row.some((cell) => cell.trim() !== '');
}

export function isTyped(cell: string): boolean {
  const text = cell.trim();
  return Boolean(
    readDecimal(text, '.') ?? readDecimal(text, ',') ?? readMoment(text, 'dmy', true) ?? readMoment(text, 'mdy', true),
  );
}
