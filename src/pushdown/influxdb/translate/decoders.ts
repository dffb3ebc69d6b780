import { formatFloat8 } from '../../../catalog/floats.js';
import { floorDiv, formatEpochMicros, formatInstant } from '../../../catalog/time.js';
import type { Row, Value } from '../../../catalog/types.js';
import type { InfluxColumn, Reference } from '../table.js';
import { rowIdOf, rowVersionOf, seriesKey } from './handles.js';

/** Reads one column from a row of a reply. */
export type Decoder = (cells: Row) => Value;

/** `positionOf` tells where each of the column's references is in the row. Time is always first. */
export function columnDecoder(column: InfluxColumn, positionOf: (reference: Reference) => number): Decoder {
  if (column.role === 'handle' || column.role === 'version') return handleDecoder(column, positionOf);
  const [reference, ...others] = column.references;
  if (!reference) return timeDecoder();
  if (others.length === 0) return cellDecoder(reference.type, positionOf(reference));
  const decoders = column.references.map((each) =>
    cellDecoder(each.type === 'boolean' ? 'string' : each.type, positionOf(each)),
  );
  return (cells) => decoders.reduce<Value>((found, decode) => found ?? decode(cells), null);
}

function handleDecoder({ role, references }: InfluxColumn, positionOf: (reference: Reference) => number): Decoder {
  const positions = references.map(positionOf);
  return (cells) => {
    const values = positions.map((position) => cells[position]);
    if (role === 'version') return rowVersionOf(references, values);
    return rowIdOf(cells[0] as string, seriesKey(references.map(({ key }, n) => [key, values[n]])));
  };
}

export function cellDecoder(type: Reference['type'], position: number): Decoder {
  switch (type) {
    case 'tag':
      return (cells) => cells[position] || null;
    case 'float':
      return (cells) => floatText(cells[position] ?? null);
    case 'boolean':
      return (cells) => cells[position]?.charAt(0) ?? null;
    default:
      return (cells) => cells[position] ?? null;
  }
}

/** Both print the shortest digits, so a float of middling size needs no parsing. */
const PRINTED_AS_IN_POSTGRES = /^-?(?!0\.0000)\d{1,15}(?:\.\d*[1-9])?$/;

function floatText(cell: Value): Value {
  return cell === null || PRINTED_AS_IN_POSTGRES.test(cell) ? cell : formatFloat8(Number(cell));
}

/** Neighbouring points often share their time, so its text is kept. */
function timeDecoder(): Decoder {
  let [lastCell, lastText] = ['', ''];
  return (cells) => {
    const cell = cells[0] as string;
    if (cell === lastCell) return lastText;
    lastCell = cell;
    lastText =
      cell.length > 9 && cell[0] !== '-'
        ? formatInstant(Number(cell.slice(0, -9)), Number(cell.slice(-9, -3)))
        : formatNanos(BigInt(cell));
    return lastText;
  };
}

/** Cuts towards the past, which keeps the order and the buckets of times before 1970. */
export function formatNanos(nanos: bigint): string {
  return formatEpochMicros(floorDiv(nanos, 1000n));
}
