import { CsvError, type Options, Parser } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import type { Value } from '../../../catalog/types.js';
import { SqlState } from '../../../errors.js';
import { detectLayout, type Layout, parserOptions } from '../discover/layout.js';
import type { FileOptions } from '../options.js';
import { FileFault, quoted, UnfinishedFault } from './fault.js';
import { type FileRecord, MAX_COLUMNS, MAX_RECORD_LENGTH, type RecordReader } from './records.js';
import { countLineEnds, LINE_END, peek, withoutFirstLines } from './text.js';

interface ParsedRow {
  readonly record: string[];
  readonly raw: string;
}

/** Reads CSV and TSV. A file is read once for its types and again for each query, by the same steps. */
export class DelimitedReader implements RecordReader {
  names: readonly string[] = [];
  layout: Layout | undefined;
  headerLine: number | undefined;
  #syntax: Options = {};
  #line = 1;
  /** A writer that quotes even plain headings and every cell has no other way to write NULL than `""`. */
  #quotesEverything = false;

  constructor(
    public delimiter: string,
    private readonly options: FileOptions,
  ) {}

  async *batches(text: AsyncIterable<string>): AsyncGenerator<readonly FileRecord[]> {
    const footerRows = this.options.footerRows ?? 0;
    const pending: FileRecord[] = [];
    const checked: FileRecord[] = [];
    try {
      for await (const rows of peek(text, (head, whole) => this.#parse(head, whole))) {
        for (const row of rows) {
          const record = this.#record(row);
          // A row is checked once it is known not to be part of the footer.
          const settled = record && pending.push(record) > footerRows && pending.shift();
          if (!settled) continue;
          if (settled.cells.length !== this.names.length) this.#requireBlankSurplus(settled);
          checked.push(settled);
        }
        yield checked.splice(0);
      }
    } catch (error) {
      yield checked;
      throw error instanceof CsvError ? quotingFault(error, this.#line) : error;
    }
  }

  resumedAt(line: number): DelimitedReader {
    const reader = new DelimitedReader(this.delimiter, this.options);
    [reader.names, reader.layout, reader.headerLine] = [this.names, this.layout, this.headerLine];
    [reader.#line, reader.#quotesEverything] = [line, this.#quotesEverything];
    return reader;
  }

  /** Gives the rows of each piece together: awaiting them one by one would cost more than parsing them. */
  async *#parse(head: string, text: AsyncIterable<string>): AsyncGenerator<readonly ParsedRow[]> {
    const rows: ParsedRow[] = [];
    const parser = this.#createParser(head, rows);
    for await (const piece of withoutFirstLines(text, this.#line - 1)) {
      const error = await new Promise((done) => parser.write(piece, done));
      yield rows.splice(0);
      if (error) throw error;
    }
    const error = await new Promise((done) => parser.end(done));
    yield rows;
    if (error) throw error;
  }

  #createParser(head: string, rows: ParsedRow[]): Parser {
    if (!this.layout) {
      this.layout = detectLayout(head, this.delimiter, this.options);
      this.delimiter = this.layout.delimiter;
      this.#line += this.layout.skippedLines;
    }
    this.#syntax = parserOptions(this.layout);
    const parser = new Parser({ ...this.#syntax, raw: true, max_record_size: MAX_RECORD_LENGTH });
    parser.push = (row: ParsedRow | null): boolean => row === null || rows.push(row) > 0;
    // The callbacks of `write` and `end` are given the same error.
    return parser.on('error', () => {});
  }

  /** Undefined for the header and for an empty row. */
  #record({ record, raw }: ParsedRow): FileRecord | undefined {
    const line = this.#line;
    const hasQuotes = raw.includes('"');
    const innerLineEnds = hasQuotes ? countLineEnds(record.join()) : 0;
    // A stray quote is taken as text, unless it has swallowed a line end and so perhaps whole rows.
    if (innerLineEnds > 0) parse(raw, { ...this.#syntax, relax_quotes: false });
    this.#line += 1 + innerLineEnds;

    const quotedCells = hasQuotes && (record.includes('') || !this.names.length) ? this.#quotedCells(raw) : [];
    const allQuoted = quotedCells.length > 0 && quotedCells.every(Boolean);
    const keepsEmpty = !(allQuoted && this.#quotesEverything);
    if (record.every((cell, at) => !cell.trim() && !(keepsEmpty && quotedCells[at]))) return undefined;

    if (this.names.length === 0) {
      if (record.length > MAX_COLUMNS) {
        throw new FileFault(SqlState.programLimitExceeded, line, `it has over ${MAX_COLUMNS} columns`, {
          edit: 'Split the file',
        });
      }
      const header = this.options.header ?? true;
      this.names = record.map((name) => (header ? name.trim() : ''));
      this.#quotesEverything = allQuoted;
      this.headerLine = line;
      if (header) return undefined;
    }
    if (this.layout?.headerContinues) throw secondHeaderFault(line);

    const { nulls } = this.options;
    const cells = record.map((cell, at): Value => {
      if (cell === '') return keepsEmpty && quotedCells[at] && !nulls?.includes('') ? '' : null;
      return nulls?.includes(cell.trim()) ? null : cell;
    });
    return { line, cells, isOpen: !raw.endsWith('\n') && !raw.endsWith('\r') };
  }

  /** Asking the parser this about every cell would make it several times slower. */
  #quotedCells(raw: string): readonly unknown[] {
    return raw.includes('""') || !this.names.length
      ? (parse(raw, { ...this.#syntax, cast: (_, cell) => cell.quoting })[0] ?? [])
      : [];
  }

  /** A delimiter at the end of a line adds nothing. Any other difference in length shifts or loses values. */
  #requireBlankSurplus({ cells, line, isOpen }: FileRecord): void {
    const surplus = [...cells.slice(this.names.length), ...this.names.slice(cells.length)];
    const lacksUnnamed = this.options.header === false && cells.length < this.names.length;
    if (!lacksUnnamed && surplus.every((cell) => !cell?.trim())) return;
    const count = `${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}`;
    const message = `it has ${count} separated by ${quoted(this.delimiter)}, but the first row has ${this.names.length}`;
    const fault = new FileFault(SqlState.badCopyFileFormat, line, message, {
      edit: 'Correct the line, with quotes around any cell that holds the delimiter',
      option: '"delimiter", "skipLines" (the lines above the header) or "footerRows"',
    });
    throw isOpen && cells.length < this.names.length ? new UnfinishedFault(fault, 'cut') : fault;
  }
}

function secondHeaderFault(line: number): FileFault {
  return new FileFault(SqlState.badCopyFileFormat, line, 'this row may be a second row of headings, or of units', {
    edit: 'Keep one row of headings',
    option: '"skipLines" to the number of lines above the header, even if that is 0,',
  });
}

function quotingFault(error: CsvError, line: number): FileFault {
  const message =
    error.code === 'CSV_MAX_RECORD_SIZE' ? 'the row is over 64 MB long' : 'a quoted cell does not end where it should';
  const fault = new FileFault(SqlState.badCopyFileFormat, line, message, {
    edit: 'Close the quote and double any quote inside it',
    option: '"quotes: false"',
  });
  if (error.code !== 'CSV_QUOTE_NOT_CLOSED') return fault;
  return new UnfinishedFault(fault, LINE_END.test(String(error.raw)) ? 'spansLines' : 'cut');
}
