import { createHash } from 'node:crypto';
import { keyText, visibleColumns } from '../../../catalog/keys.js';
import type { Row } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { unstorable, unsupported } from '../../commit/refusals.js';
import type { Property } from '../discover/mapping.js';
import { ID, INDEX, type IndexColumn, type IndexTable, isMapped, isMetadata } from '../table.js';
import { type Assignment, assign, InListError } from './json-text.js';
import { type Encoder, encoderOf } from './values.js';

/** Where one column goes in the documents of one mapping. */
interface Slot extends Encoder {
  readonly position: number;
  readonly keys: readonly string[];
  /** What stands before its value, if it is at the top of the document. */
  readonly label?: string;
}

const MAX_ID_BYTES = 512;
/** The store takes requests of 100 MB, and some versions read no longer string than this. */
const MAX_DOCUMENT_BYTES = 20_000_000;
/** An escape such as `\u0001` is the most that one character can become. */
const MAX_BYTES_PER_CHARACTER = 6;

const layouts = new WeakMap<IndexTable, Layout>();

export function layoutOf(table: IndexTable): Layout {
  const layout = layouts.get(table) ?? new Layout(table);
  layouts.set(table, layout);
  return layout;
}

/** How the rows of a table become documents. */
export class Layout {
  readonly #columns: readonly IndexColumn[];
  /** The positions of the columns that make the document's id. Without any, the store makes it. */
  readonly key: readonly number[];
  readonly #indexAt: number;
  readonly #shapes: ReadonlyMap<string, number>;
  readonly #slots: (readonly Slot[])[] = [];

  constructor(private readonly table: IndexTable) {
    const columns = visibleColumns(table);
    const names = table.declaration ? (table.primaryKey ?? []) : [ID.name];
    this.#columns = columns;
    this.key = names.map((name) => columns.findIndex((column) => column.name === name));
    this.#indexAt = columns.findIndex((column) => isMetadata(column, INDEX));
    this.#shapes = new Map(table.shapes.flatMap((indices, shape) => indices.map((index) => [index, shape])));
  }

  /** See `BatchWriter.check`. */
  check(row: Row | undefined, changed?: readonly number[]): void {
    const { table } = this;
    if (table.failure) throw table.failure;
    if (table.mappings.some((mapping) => mapping.isRebuilt)) {
      const message = `"${table.name}" cannot be written to by a user who may not read its mapping`;
      throw new SqlError(SqlState.insufficientPrivilege, message, { hint: 'Grant "indices:admin/mappings/get".' });
    }
    if (!table.declaration && table.mappings.some((mapping) => mapping._meta?.pgspan !== undefined)) {
      throw unsupported(`"${table.name}" takes in a table made by CREATE TABLE`, 'Write to that table itself.');
    }
    if (!row) return;
    const index = this.indexOf(row);
    const shape = this.#shapeOf(index);
    const { _source: source = {}, _routing: routing } = present(table.mappings[shape]);
    if (source.enabled === false || (changed && (source.excludes?.length || source.includes?.length))) {
      throw unsupported(`index "${index}" does not keep its documents whole, so the write would lose values`);
    }
    if (changed?.includes(this.#indexAt)) throw unsupported('a document cannot be moved to another index');
    if (!changed && routing?.required && table.kind !== 'alias') {
      throw unsupported(`index "${index}" requires a routing value`, 'Insert through an alias that has one.');
    }
    if (table.kind === 'data stream') this.#checkEvent(row, changed);
    if (!table.declaration) this.#checkId(row);

    let characters = 0;
    for (const slot of this.#slotsOf(shape)) {
      const value = row[slot.position] ?? null;
      if (changed && !changed.includes(slot.position)) continue;
      if (value === null) continue;
      if (!slot.takesAll) slot.encode(value);
      characters += value.length;
    }
    if (characters * MAX_BYTES_PER_CHARACTER < MAX_DOCUMENT_BYTES) return;
    if (Buffer.byteLength(this.edited('{}', row, changed ?? [...row.keys()])) > MAX_DOCUMENT_BYTES) {
      throw new SqlError(SqlState.programLimitExceeded, `row is too big: the limit is ${MAX_DOCUMENT_BYTES} bytes`);
    }
  }

  indexOf(row: Row): string {
    return this.#indexAt < 0 ? this.table.target : (row[this.#indexAt] ?? '');
  }

  /** Equal for equal keys, which is how the store comes to enforce the key. */
  idOf(row: Row): string | undefined {
    if (this.key.length === 0) return undefined;
    const parts = this.key.map((position) => this.#keyPart(row[position] ?? '', present(this.#columns[position])));
    const id = parts.length === 1 ? (parts[0] as string) : JSON.stringify(parts);
    if (!this.table.declaration || (isLegalId(id) && !id.startsWith('#'))) return id;
    return `#${createHash('sha256').update(id).digest('base64url')}`;
  }

  /** A new document. A NULL is left out. */
  source(row: Row): string {
    let members = '';
    let nested: Assignment[] | undefined;
    for (const slot of this.#slotsOf(this.#shapeOf(this.indexOf(row)))) {
      const value = row[slot.position] ?? null;
      if (value === null) continue;
      if (slot.label) members += (members && ',') + slot.label + slot.encode(value);
      else nested = [...(nested ?? []), { keys: slot.keys, json: slot.encode(value) }];
    }
    return nested ? assign(`{${members}}`, nested) : `{${members}}`;
  }

  /** The stored document with the changed columns replaced, on one line. */
  edited(source: string, row: Row, changed: readonly number[]): string {
    const slots = this.#slotsOf(this.#shapeOf(this.indexOf(row))).filter((slot) => changed.includes(slot.position));
    const assignments = slots.map(({ position, keys, encode }): Assignment => {
      const value = row[position] ?? null;
      return { keys, json: value === null ? undefined : encode(value) };
    });
    try {
      return assign(source, assignments).replace(/[\r\n]/g, ' ');
    } catch (error) {
      if (!(error instanceof InListError)) throw error;
      throw unsupported(`"${error.message}" is a list of objects in this document, so a field in it cannot be set`);
    }
  }

  /** An empty string stays one. */
  #keyPart(value: string, column: IndexColumn): string {
    const text = keyText([value], [column]);
    return text.startsWith('\0') ? '' : text;
  }

  #checkId(row: Row): void {
    if (!isLegalId(this.idOf(row) ?? '')) throw unstorable(ID, `an id has from 1 to ${MAX_ID_BYTES} bytes`);
  }

  #checkEvent(row: Row, changed: readonly number[] | undefined): void {
    if (this.key.some((position) => changed?.includes(position))) {
      throw unsupported('a document of a data stream cannot be given another id');
    }
    if ((row[this.#columns.findIndex((column) => column.name === '@timestamp')] ?? null) === null) {
      throw new SqlError(SqlState.notNullViolation, 'a document of a data stream needs a value in "@timestamp"');
    }
  }

  #shapeOf(index: string): number {
    const shape = this.#shapes.get(index);
    if (shape === undefined) throw unstorable(INDEX, `"${index}" is not an index of "${this.table.name}"`);
    return shape;
  }

  #slotsOf(shape: number): readonly Slot[] {
    this.#slots[shape] ??= this.#columns.flatMap((column, position): Slot | Slot[] => {
      const field = column.fields[shape];
      if (field === undefined) return [];
      if (!isMapped(field)) {
        const encode = (): never => {
          throw unstorable(column, "the row's index does not map it");
        };
        return { position, keys: column.name.split('.'), encode };
      }
      const { keys, property } = locate(present(this.table.mappings[shape]), field.path);
      const label = keys.length === 1 ? `${JSON.stringify(field.path)}:` : undefined;
      return { ...encoderOf(column, field, property), position, keys, label };
    });
    return this.#slots[shape];
  }
}

function isLegalId(id: string): boolean {
  return id !== '' && (id.length * 3 <= MAX_ID_BYTES || Buffer.byteLength(id) <= MAX_ID_BYTES);
}

/** A path's keys and entry in a mapping. With `subobjects: false`, a key can have dots. */
function locate({ properties = {} }: Property, path: string): { keys: string[]; property: Property } {
  if (Object.hasOwn(properties, path)) return { keys: [path], property: present(properties[path]) };
  const [key, parent] = Object.entries(properties).find(([name]) => path.startsWith(`${name}.`)) ?? [];
  if (key === undefined || !parent) return { keys: [path], property: {} };
  const { keys, property } = locate(parent, path.slice(key.length + 1));
  return { keys: [key, ...keys], property };
}
