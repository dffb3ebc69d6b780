import { parseEpochMicros } from '../../../catalog/time.js';
import type { Row } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { unstorable, unsupported } from '../../commit/refusals.js';
import { stringField } from '../discover/declaration.js';
import type { InfluxColumn, Measurement } from '../table.js';
import { type Address, seriesKey } from '../translate/handles.js';
import { END_OF_TIME, START_OF_TIME } from '../translate/timeline.js';

/** Where one tag or field stands in a row. */
interface Slot {
  readonly column: InfluxColumn;
  readonly position: number;
  readonly key: string;
  /** What stands before its value in a line. */
  readonly label: string;
  /** Why its key cannot be written. */
  readonly flaw?: string;
}

/** The store's limit on a string, and on a series' key together with a field's. */
const MAX_BYTES = 65_535;
const KEY_SEPARATOR_BYTES = 4;

/** Why the line protocol or InfluxQL cannot carry a name or a tag's value. Neither can escape these. */
export function flawIn(text: string): string | undefined {
  if (text === '') return 'it is empty';
  if (/[\n\r\ufffd]/.test(text)) return 'it has a line break or U+FFFD';
  return /\\(?:[, ="]|$)/.test(text) ? 'it has a backslash at its end, or before a comma, space, = or "' : undefined;
}

/** The store skips white space ahead of a measurement's name and of a field's. */
export function flawInName(name: string): string | undefined {
  return name.startsWith('\t') ? 'it starts with a tab' : flawIn(name);
}

export function flawInMeasurement(name: string): string | undefined {
  return name.startsWith('#') ? 'it starts with #' : flawInName(name);
}

const formats = new WeakMap<Measurement, LineFormat>();

export function lineFormatOf(table: Measurement): LineFormat {
  const format = formats.get(table) ?? new LineFormat(table);
  formats.set(table, format);
  return format;
}

/** How the rows of a table become line protocol. */
export class LineFormat {
  readonly fields: readonly Slot[];
  readonly #tags: readonly Slot[];
  readonly #time: { readonly column: InfluxColumn; readonly position: number };
  readonly #name: string;
  readonly #flaw: string | undefined;

  constructor(private readonly table: Measurement) {
    const columns = table.columns.filter((column) => !column.hidden);
    const slots = (role: InfluxColumn['role']): Slot[] =>
      columns.flatMap((column, position) => {
        if (column.role !== role) return [];
        const { key } = present(column.references[0]);
        const label = `${role === 'tag' ? escapeText(key) : escapeText(key).replaceAll('"', '\\"')}=`;
        return { column, position, key, label, flaw: flawInName(key) };
      });
    const position = columns.findIndex((column) => column.role === 'time');
    this.fields = slots('field');
    this.#tags = slots('tag');
    this.#time = { column: present(columns[position]), position };
    this.#name = table.measurement.replace(/[, ]/g, '\\$&');
    this.#flaw = flawInMeasurement(table.measurement);
  }

  /** See `BatchWriter.check`. */
  check(row: Row | undefined, changed?: readonly number[]): void {
    if (this.table.failure) throw this.table.failure;
    const clears = changed?.some((position) => row?.[position] === null);
    if (!row) return;
    if (this.#flaw) throw unsupported(`InfluxDB cannot write to this measurement by its name: ${this.#flaw}`);
    const fixed = changed && [this.#time, ...this.#tags].find(({ position }) => changed.includes(position));
    if (fixed) {
      const message = `column "${fixed.column.name}" identifies a point, so InfluxDB cannot update it`;
      throw unsupported(message, 'Delete the row and insert another.');
    }
    if (!changed) this.#checkTime(row);
    for (const slot of this.#tags) checkTag(slot, row[slot.position] ?? null);
    const given = this.fields.filter(({ position }) => (row[position] ?? null) !== null);
    if (given.length === 0) throw unsupported('InfluxDB cannot keep a point whose fields are all NULL');

    const room = MAX_BYTES - KEY_SEPARATOR_BYTES - Buffer.byteLength(this.#series(row));
    for (const slot of given) {
      if (changed && !clears && !changed.includes(slot.position)) continue;
      checkField(slot, row[slot.position] as string);
      if (slot.label.length * 3 > room && Buffer.byteLength(slot.label) > room) {
        throw new SqlError(SqlState.programLimitExceeded, `a point's names and tags take over ${MAX_BYTES} bytes`);
      }
    }
  }

  addressOf(row: Row): Address {
    return { nanos: this.nanosOf(row), series: seriesKey(this.#tags.map(({ key, position }) => [key, row[position]])) };
  }

  nanosOf(row: Row): bigint {
    return (parseEpochMicros(row[this.#time.position] ?? '') ?? END_OF_TIME) * 1000n;
  }

  /** The fields at these positions, or all; undefined when each of those is NULL. */
  line(row: Row, nanos: bigint, only?: readonly number[]): string | undefined {
    let fields = '';
    for (const { column, position, label } of this.fields) {
      const value = row[position] ?? null;
      if (value !== null && (!only || only.includes(position))) fields += `,${label}${fieldText(column, value)}`;
    }
    return fields ? `${this.#series(row)} ${fields.slice(1)} ${nanos}` : undefined;
  }

  #series(row: Row): string {
    let series = this.#name;
    for (const { position, label } of this.#tags) {
      const value = row[position] ?? null;
      if (value !== null) series += `,${label}${escapeText(value)}`;
    }
    return series;
  }

  #checkTime(row: Row): void {
    const nanos = this.nanosOf(row);
    if (nanos < START_OF_TIME || nanos >= END_OF_TIME) {
      throw unstorable(this.#time.column, 'InfluxDB holds times from 1677-09-21 to 2262-04-11');
    }
  }
}

function escapeText(text: string): string {
  return text.replace(/[, =]/g, '\\$&');
}

function checkTag({ column, flaw }: Slot, value: string | null): void {
  const reason = value === null ? undefined : (flaw ?? flawIn(value));
  if (reason) throw unstorable(column, `InfluxDB cannot write the tag, because ${reason}`);
}

function checkField({ column, flaw }: Slot, value: string): void {
  if (flaw) throw unstorable(column, `InfluxDB cannot write the field's name, because ${flaw}`);
  if (column.mixed) throw unstorable(column, 'the field has different types in different shards');
  const type = column.references[0]?.type;
  if (type === 'float' && !Number.isFinite(Number(value))) throw unstorable(column, 'InfluxDB has no NaN or infinity');
  if (type === 'unsigned' && !(/^\d+$/.test(value) && BigInt(value) < 2n ** 64n)) {
    throw unstorable(column, 'an unsigned field holds integers from 0 to 2^64 - 1');
  }
  if (type === 'string' && value.length * 3 > MAX_BYTES && Buffer.byteLength(value) > MAX_BYTES) {
    throw unstorable(column, `a string field holds at most ${MAX_BYTES} bytes`);
  }
}

function fieldText({ references: [field] }: InfluxColumn, value: string): string {
  switch (field?.type) {
    case 'string':
      return stringField(value);
    case 'integer':
      return `${value}i`;
    case 'unsigned':
      return `${value}u`;
    default:
      return value;
  }
}
