import type { ColumnNote } from '../../../catalog/table.js';
import { unquote } from '../../kit/json/scan.js';
import type { ColumnType, FileOptions } from '../options.js';
import { type Cure, quoted } from '../read/fault.js';
import { delimitedReadings, jsonReadings, type Reading } from '../read/readings.js';

export interface Cell {
  readonly line: number;
  readonly text: string;
}

/** The cells that keep a column from being read in one way. */
export interface Misfits {
  readonly reading: Reading;
  readonly count: number;
  /** The first cell with each of the first few values. */
  readonly cells: readonly Cell[];
}

const MAX_KEPT = 20;
const MAX_BEFORE_FIRST_FIT = 1000;
const MAX_NAMED = 3;
/** A longer value is no word for "nothing". */
const MAX_NULL_LENGTH = 40;
const USUAL_NULL = /^"?(?:#?n\/?a|null|none|nil|unknown|missing|tbd|\\n|[-–—?.]*)"?$/i;

/** Undefined once they are too many to be exceptions. `seen` counts the column's values so far. */
export function withMisfit({ reading, count, cells }: Misfits, cell: Cell, seen: number): Misfits | undefined {
  const text = cell.text.trim();
  // Most columns of words end here, which spares them a try of each type on each cell.
  if (count === MAX_BEFORE_FIRST_FIT && count + 1 === seen && !cells.every(isUsualNull)) return undefined;
  if (cells.some((kept) => kept.text === text)) return { reading, count: count + 1, cells };
  if (cells.length < MAX_KEPT) return { reading, count: count + 1, cells: [...cells, { line: cell.line, text }] };
  return count < seen / 10 ? { reading, count: count + 1, cells } : undefined;
}

/** Of the readings that fit a column but for some exceptions, the one with the fewest. */
export function nearestMiss(all: readonly Misfits[], seen: number): Misfits | undefined {
  const areExceptions = ({ count, cells }: Misfits): boolean =>
    count < seen && (2 * count <= seen || cells.every(isUsualNull));
  return all.filter(areExceptions).sort((one, other) => one.count - other.count)[0];
}

function isUsualNull({ text }: Cell): boolean {
  return USUAL_NULL.test(text);
}

interface NotedColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly holdsJson: boolean;
}

/** Says which cells of a file gave a column its type, and how to get the type of the others. */
export function explainMisfits(
  column: NotedColumn,
  misfits: Misfits,
  file: { readonly name: string; readonly options: FileOptions },
): Omit<ColumnNote, 'hint'> & { readonly cure: Cure } {
  const { reading, count, cells } = misfits;
  const values = cells.map(({ text }) => (column.holdsJson && text.startsWith('"') ? unquote(text) : text));
  const named = cells.slice(0, MAX_NAMED).map(({ line }, at) => `line ${line} holds ${quoted(values[at] ?? '')}`);
  const more = count > named.length ? ` (${count} such values in all)` : '';
  const types = `${column.type} rather than ${reading.type}`;
  const detail = `Column "${column.name}" is ${types}, because in file "${file.name}", ${named.join(', ')}${more}.`;
  const edit = count === 1 ? 'Correct the value' : 'Correct the values';
  return { detail, values, cure: { edit, option: curingOption(column, misfits, values, file.options) } };
}

function curingOption(
  { name, type, holdsJson }: NotedColumn,
  { reading, cells }: Misfits,
  values: readonly string[],
  options: FileOptions,
): string {
  const declared = (holdsJson ? jsonReadings : delimitedReadings)(options, reading.type);
  const keep = `"columns: {${name}: ${type}}" to leave the column as it is,`;
  // A declared type takes more spellings, such as 007, or a number in a JSON string.
  if (cells.every(({ text }) => declared.some((other) => typeof other.read(text) === 'string'))) {
    return `"columns: {${name}: ${reading.type}}" to convert such values, or ${keep}`;
  }
  const canBeNull = ({ text }: Cell): boolean => text.length <= MAX_NULL_LENGTH && (!holdsJson || text.startsWith('"'));
  if (!cells.every(canBeNull)) return keep;
  const nulls = [...(options.nulls ?? []), ...values].map((value) => JSON.stringify(value));
  return `"nulls: [${nulls.join(', ')}]" to read such values as NULL, or ${keep}`;
}
