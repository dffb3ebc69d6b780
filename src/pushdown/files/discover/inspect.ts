import type { ColumnNote, SourceColumn, SourceTable } from '../../../catalog/table.js';
import { SqlError, SqlState } from '../../../errors.js';
import { type Cure, FileFault } from '../read/fault.js';
import { createReader } from '../read/formats.js';
import { type DataFile, readRecords } from '../read/reader.js';
import { delimitedReadings, jsonReadings, type Reading } from '../read/readings.js';
import type { RecordReader } from '../read/records.js';
import { ColumnInference } from './infer.js';
import { explainMisfits } from './misfits.js';
import { titleDoubt, titleRemark } from './titles.js';
import { TotalsSearch } from './totals.js';

export interface FileColumn extends SourceColumn {
  /** Among the cells of a record. */
  readonly position: number;
  readonly reading: Reading;
  /** Thrown by a query that reads this column. */
  readonly failure?: SqlError;
}

export interface FileTable extends SourceTable<FileColumn> {
  readonly file: DataFile;
  /** Doubts about the rows, which each query that reads them is told of. */
  readonly warnings: readonly SqlError[];
  /** Guesses that are safe enough to be mentioned by `pgspan check` alone. */
  readonly remarks: readonly SqlError[];
}

/** Reads a whole file to learn its columns. It never fails: a bad file is a table that says what is wrong. */
export async function inspect(file: DataFile, source: string, signal: AbortSignal): Promise<Omit<FileTable, 'name'>> {
  const reader = createReader(file.name, file.options);
  const inferences: ColumnInference[] = [];
  const totals =
    reader.delimiter !== undefined && file.options.footerRows === undefined ? new TotalsSearch() : undefined;
  const doubts: FileFault[] = [];
  let rows = 0;
  let failure: SqlError | undefined;
  try {
    for await (const batch of readRecords(file, reader, { signal })) {
      for (const name of reader.names.slice(inferences.length)) addColumn(inferences, name, reader, file);
      for (const record of batch) {
        const { cells, line } = record;
        totals?.observe(record);
        inferences.forEach((inference, position) => {
          const cell = cells[position];
          if (typeof cell === 'string') inference.observe(cell, line);
        });
      }
      rows += batch.length;
    }
    const footer = totals?.finding();
    if (footer?.isLikely) throw footer.fault;
    if (footer) doubts.push(footer.fault);
    addDeclaredColumns(inferences, reader, file);
  } catch (error) {
    failure = fileError(error, file, source);
  }

  const proven = inferences.flatMap((inference) => inference.proven ?? []);
  const columns = inferences.flatMap((inference, position): FileColumn[] => {
    // Spreadsheets pad their rows with cells that have neither a heading nor a value.
    if (reader.names[position] === '' && inference.isEmpty && file.options.header !== false) return [];
    const { name, holdsJson } = inference;
    const { reading, fault, comment, misfits } = inference.verdict(proven, reader.delimiter);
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
    return [{ name, type, position, reading, failure: own, comment: own?.message ?? comment, note }];
  });
  const { layout, headerLine = 1 } = reader;
  if (layout?.headerMayBeTitle) doubts.push(titleDoubt(headerLine));
  const origin = layout?.skippedLines ? `${file.name}, from line ${layout.skippedLines + 1}` : file.name;
  const warnings = doubts.map((doubt) => fileError(doubt, file, source));
  const remarks = layout?.title ? [fileError(titleRemark(layout.title, headerLine), file, source)] : [];
  return { file, columns, failure, warnings, remarks, estimatedRows: rows, comment: failure?.message ?? origin };
}

function addColumn(inferences: ColumnInference[], heading: string, reader: RecordReader, file: DataFile): void {
  const wanted = storable(heading) || `column_${inferences.length + 1}`;
  let name = wanted;
  for (let copy = 2; inferences.some((other) => other.name === name); copy++) name = `${wanted}_${copy}`;
  const { columns = {} } = file.options;
  const holdsJson = reader.delimiter === undefined;
  const readings = holdsJson ? jsonReadings : delimitedReadings;
  const declared = Object.hasOwn(columns, name) ? columns[name] : undefined;
  inferences.push(new ColumnInference(name, readings(file.options, declared), holdsJson));
}

/** JSON may leave a key out of every line so far. A header that lacks a declared name points to a misspelling. */
function addDeclaredColumns(inferences: ColumnInference[], reader: RecordReader, file: DataFile): void {
  for (const name of Object.keys(file.options.columns ?? {})) {
    if (inferences.some((inference) => inference.name === name)) continue;
    if (reader.delimiter !== undefined && reader.names.length > 0) {
      throw new FileFault(SqlState.undefinedColumn, undefined, `it has no column "${name}"`, {
        option: `only ${inferences.map((inference) => `"${inference.name}"`).join(', ')} in "columns"`,
      });
    }
    addColumn(inferences, name, reader, file);
  }
}

/** Names the file, the line and the cure. */
export function fileError(error: unknown, file: DataFile, source: string): SqlError {
  if (error instanceof SqlError) return error;
  if (!(error instanceof FileFault)) {
    return new SqlError(SqlState.ioError, `could not read file "${file.name}": ${(error as Error).message}`);
  }
  const hint = hintFor(error.cure, file, source);
  const place = error.line === undefined ? '' : `, line ${error.line}`;
  return new SqlError(error.code, `file "${file.name}"${place}: ${storable(error.message)}`, { hint });
}

function hintFor({ edit, option }: Cure, file: DataFile, source: string): string {
  const setting = option && `${option} under sources.${source}.files."${file.name}" in the config`;
  return edit && setting ? `${edit}, or set ${setting}.` : `${edit ?? `Set ${setting}`}.`;
}

/** Names and messages go into the catalog, which like all of PostgreSQL has no place for a NUL. */
function storable(text: string): string {
  return text.replaceAll('\0', '\ufffd');
}
