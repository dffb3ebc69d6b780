import type { ColumnNote } from '../../../catalog/table.js';
import { type SqlError, SqlState } from '../../../errors.js';
import { fileError, hintFor, storable } from '../file-error.js';
import { FileFault } from '../read/fault.js';
import { delimitedReadings, jsonReadings } from '../read/readings.js';
import type { FileRecord, RecordReader } from '../read/records.js';
import type { DataFile } from '../read/snapshot.js';
import type { FileColumn } from '../table.js';
import { ColumnInference } from './infer.js';
import { explainMisfits } from './misfits.js';
import { type TotalsFinding, TotalsSearch } from './totals.js';

/** What the records of a file have shown so far. */
export class Survey {
  rows = 0;
  #inferences: ColumnInference[] = [];
  #totals: TotalsSearch | undefined;

  constructor(
    private readonly file: DataFile,
    readonly reader: RecordReader,
  ) {
    if (reader.delimiter !== undefined && file.options.footerRows === undefined) this.#totals = new TotalsSearch();
  }

  /** One that knows as much, and whose reader starts at the record on this line. */
  resumedAt(line: number): Survey {
    const copy = new Survey(this.file, this.reader.resumedAt(line));
    copy.rows = this.rows;
    copy.#inferences = this.#inferences.map((inference) => inference.copy());
    copy.#totals = this.#totals?.copy();
    return copy;
  }

  /** Adds the columns that the reader has met since the last call. */
  addNewColumns(): void {
    for (const heading of this.reader.names.slice(this.#inferences.length)) this.#addColumn(heading);
  }

  observe(record: FileRecord): void {
    this.rows++;
    this.#totals?.observe(record);
    this.#inferences.forEach((inference, position) => {
      const cell = record.cells[position];
      if (typeof cell === 'string') inference.observe(cell, record.line);
    });
  }

  totals(): TotalsFinding | undefined {
    return this.#totals?.finding();
  }

  /** JSON may leave a key out of every line so far. A header that lacks a declared name points to a misspelling. */
  addDeclaredColumns(): void {
    for (const name of Object.keys(this.file.options.columns ?? {})) {
      if (this.#inferences.some((inference) => inference.name === name)) continue;
      if (this.reader.delimiter !== undefined && this.reader.names.length > 0) {
        throw new FileFault(SqlState.undefinedColumn, undefined, `it has no column "${name}"`, {
          option: `only ${this.#inferences.map((inference) => `"${inference.name}"`).join(', ')} in "columns"`,
        });
      }
      this.#addColumn(name);
    }
  }

  /** `failure` is that of the whole file. */
  columns(source: string, failure: SqlError | undefined): FileColumn[] {
    const { file, reader } = this;
    const proven = this.#inferences.flatMap((inference) => inference.proven ?? []);
    return this.#inferences.flatMap((inference, position): FileColumn[] => {
      // Spreadsheets pad their rows with cells that have neither a heading nor a value.
      if (reader.names[position] === '' && inference.isEmpty && file.options.header !== false) return [];
      const { name, holdsJson } = inference;
      const { reading, fault, remark, misfits } = inference.verdict(proven, reader.delimiter);
      const { type } = reading;
      const own = fault && fileError(fault, file, source);
      let note: ColumnNote | undefined;
      if (misfits) {
        const { detail, values, cure } = explainMisfits({ name, type, holdsJson }, misfits, file);
        // The fault of a file comes first, and may be the cause, as a row of totals is.
        note = failure
          ? { detail: `${detail}\nThe table cannot be read: ${failure.message}.`, hint: failure.fields.hint, values }
          : { detail, hint: hintFor(cure, file, source), values };
      }
      return [{ name, type, position, reading, failure: own, remark: own?.message ?? remark, note }];
    });
  }

  #addColumn(heading: string): void {
    const wanted = storable(heading) || `column_${this.#inferences.length + 1}`;
    let name = wanted;
    for (let copy = 2; this.#inferences.some((other) => other.name === name); copy++) name = `${wanted}_${copy}`;
    const { options } = this.file;
    const { columns = {} } = options;
    const holdsJson = this.reader.delimiter === undefined;
    const readings = holdsJson ? jsonReadings : delimitedReadings;
    const declared = Object.hasOwn(columns, name) ? columns[name] : undefined;
    this.#inferences.push(new ColumnInference(name, readings(options, declared), holdsJson));
  }
}
