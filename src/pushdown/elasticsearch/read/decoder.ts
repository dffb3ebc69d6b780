import { formatArray } from '../../../catalog/arrays.js';
import { formatFloat4 } from '../../../catalog/floats.js';
import { elementType, isArrayType, type Value } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { isList, isObject, type Json, printJson, spellingOf } from '../../kit/json/parse.js';
import { RETRY_HINT, StaleSchemaError } from '../../source.js';
import type { Hit } from '../search-api.js';
import {
  type Field,
  HANDLE,
  ID,
  INDEX,
  type IndexColumn,
  type IndexTable,
  isMapped,
  isMetadata,
  POSITION,
  SCORE,
  VERSION,
} from '../table.js';
import { readIso } from '../translate/dates.js';
import { lackOf } from '../translate/fields.js';
import { rowIdOf, rowVersionOf } from '../write/handles.js';
import { coercionOf, MALFORMED, type Numbers, UNCLEAR } from './coerce.js';
import { elementsOf, finderOf } from './paths.js';

type Cell = Value | typeof UNCLEAR;
type CellReader = (hit: Hit, numbers: Numbers) => Cell;

/** Turns hits into rows. The way to read a column is chosen once for each mapping, not for each value. */
export class Decoder {
  readonly #byShape: CellReader[][] = [];
  readonly #byIndex = new Map<string, readonly CellReader[]>();

  constructor(
    private readonly table: IndexTable,
    private readonly columns: readonly IndexColumn[],
  ) {}

  /** Undefined when a value is unclear. */
  row(hit: Hit, numbers: Numbers): Value[] | undefined {
    const readers = this.#byIndex.get(hit._index) ?? this.#readersFor(hit._index);
    const row: Value[] = [];
    for (const read of readers) {
      const cell = read(hit, numbers);
      if (cell === UNCLEAR) return undefined;
      row.push(cell);
    }
    return row;
  }

  #readersFor(index: string): readonly CellReader[] {
    const shape = this.table.shapes.findIndex((indices) => indices.includes(index));
    if (shape < 0)
      throw staleTable(
        this.table,
        this.table.derivedFrom ? 'An index is new.' : `It now takes in the index "${index}".`,
      );
    const readers = this.#byShape[shape] ?? this.columns.map((column) => this.#readerOf(column, shape));
    this.#byShape[shape] = readers;
    this.#byIndex.set(index, readers);
    return readers;
  }

  #readerOf(column: IndexColumn, shape: number): CellReader {
    if (isMetadata(column, ID)) return (hit) => withoutNul(hit._id, column, hit);
    if (isMetadata(column, INDEX)) return (hit) => hit._index;
    if (isMetadata(column, POSITION)) return (hit) => String(hit.position);
    if (isMetadata(column, SCORE)) return (hit) => formatFloat4(Number(spellingOf(hit._score) ?? 0));
    if (isMetadata(column, HANDLE)) return rowIdOf;
    if (isMetadata(column, VERSION)) return rowVersionOf;
    const field = column.fields[shape];
    if (isMapped(field) && field.constant !== undefined) {
      const value = isArrayType(column.type) ? formatArray([field.constant]) : field.constant;
      return () => value;
    }
    if (isMapped(field)) return this.#fieldReader(column, field);
    if (field === 'void') return () => null;

    const find = finderOf(column.path);
    const borrowed = {
      ...present(column.borrowed ?? column.fields.find(isMapped)),
      path: column.path,
      lenient: false,
      origin: undefined,
    };
    const read = this.#fieldReader(column, borrowed);
    const isValue = (raw: Json): boolean => raw !== null && (column.type === 'jsonb' || !isObject(raw));
    return (hit, numbers) => {
      const values = elementsOf(find(hit._source ?? {}));
      if (!values.some(isValue)) return values.some(isObject) ? null : read(hit, numbers);
      if (field === 'absent' && !this.table.indices[hit._index]?.dropsFields) {
        throw staleTable(this.table, `The index "${hit._index}" now has "${column.name}".`);
      }
      return read(hit, numbers);
    };
  }

  #fieldReader(column: IndexColumn, field: Field): CellReader {
    const find = valueFinder(column, field);
    const coerce = coercionOf(field, elementType(column.type));
    const isArray = isArrayType(column.type);
    const isText = field.type === 'text' || elementType(column.type) === 'text';
    const keepsJsonNull = field.declared && column.type === 'jsonb';
    const isDate = elementType(column.type) === 'timestamptz';

    const one = (raw: Json, hit: Hit, numbers: Numbers): Cell => {
      const value = raw === null ? null : coerce(raw, numbers);
      if (value !== MALFORMED) return isText && typeof value === 'string' ? withoutNul(value, column, hit) : value;
      if (field.lenient) return null;
      throw malformed(column, hit, raw);
    };
    const all = (raws: readonly Json[], hit: Hit, numbers: Numbers): Value[] | undefined => {
      const cells = raws.map((raw) => one(raw, hit, numbers));
      if (!cells.includes(UNCLEAR)) return cells as Value[];
      return isDate ? storeDates(raws, hit, field) : undefined;
    };

    return (hit, numbers) => {
      const raw = find(hit);
      if (raw === undefined || raw === null) return raw === null && keepsJsonNull ? 'null' : null;
      if (!isArray && (!isList(raw) || field.type === 'jsonb')) {
        const cell = one(raw, hit, numbers);
        if (cell !== UNCLEAR || !isDate) return cell;
      }
      const values = all(field.type === 'jsonb' ? [raw] : elementsOf(raw), hit, numbers);
      if (!values) return UNCLEAR;
      if (isArray) return formatArray(values);
      const given = values.filter((value) => value !== null);
      if (given.length > 1) throw new SeveralValuesError(this.table, column, hit);
      return given[0] ?? null;
    };
  }
}

/** Unless the column is pinned, the next discovery makes it an array. */
export class SeveralValuesError extends StaleSchemaError {
  readonly index: string;

  constructor(
    table: IndexTable,
    readonly column: IndexColumn,
    { _id, _index }: Hit,
  ) {
    const option = `arrays: ${JSON.stringify({ [table.name]: [column.name] })}`;
    super(
      SqlState.cardinalityViolation,
      `field "${column.name}" holds several values in document "${_id}" of index "${_index}", but its column is not an array`,
      {
        hint: column.isPinned
          ? `Mend the document. Or have the column an array, by the source's option ${option}, and write the query for that.`
          : `The column is an array from now on, so run the query again. To keep it one after a restart, give the source the option ${option}.`,
      },
    );
    this.index = _index;
  }
}

function valueFinder(column: IndexColumn, { path, type, declared, origin }: Field): (hit: Hit) => Json | undefined {
  const find = finderOf(path, type === 'jsonb' && !declared ? 'object' : 'leaf');
  const inSource = ({ _source }: Hit): Json | undefined => _source && find(_source);
  if (!origin) return inSource;
  return (hit) => {
    const kept = origin.isFallback ? inSource(hit) : undefined;
    if (kept !== undefined) return kept;
    if (origin.request !== 'none' && !hit.matched_queries?.includes(lackOf(origin.field))) {
      const values = hit.fields?.[origin.field];
      return values?.length === 1 ? values[0] : values;
    }
    const where = origin.request === 'none' ? '' : ` of document "${hit._id}", which is too long for it`;
    throw new SqlError(
      SqlState.featureNotSupported,
      `index "${hit._index}" does not keep the value of "${column.name}"${where}`,
      {
        detail: 'It is neither in _source, nor stored, nor in doc values.',
        hint: column.matchable ? 'It can still be searched, with match().' : undefined,
      },
    );
  };
}

export function staleTable({ name }: IndexTable, detail: string): StaleSchemaError {
  const message = `table "${name}" changed in the store while it was read`;
  return new StaleSchemaError(SqlState.objectNotInPrerequisiteState, message, { detail, hint: RETRY_HINT });
}

export function malformed(column: IndexColumn, { _id, _index }: Hit, raw: Json): StaleSchemaError {
  return new StaleSchemaError(
    SqlState.invalidTextRepresentation,
    `field "${column.name}" in document "${_id}" of index "${_index}" is not of type ${column.type}`,
    { detail: `It holds ${printJson(raw).slice(0, 100)}.` },
  );
}

/** The dates as the store read them, if it was asked to. It leaves out nulls, and the values that it ignored. */
function storeDates(raws: readonly Json[], hit: Hit, field: Field): Value[] | undefined {
  const texts = hit.fields?.[field.path] ?? (field.lenient ? [] : undefined);
  const dates = texts?.map((text) => readIso(String(text), field.mapping === 'date_nanos'));
  if (!dates?.every((date) => date !== undefined)) return undefined;
  if (dates.length === raws.filter((raw) => raw !== null).length) {
    return raws.map((raw) => (raw === null ? null : (dates.shift() ?? null)));
  }
  return field.lenient || dates.length === raws.length ? dates : undefined;
}

export function withoutNul(text: string, column: IndexColumn, hit?: Hit): string {
  if (!text.includes('\0')) return text;
  const where = hit ? ` in document ${JSON.stringify(hit._id)} of index "${hit._index}"` : '';
  throw new SqlError(
    SqlState.characterNotInRepertoire,
    `field "${column.name}"${where} holds U+0000, which text cannot`,
  );
}
