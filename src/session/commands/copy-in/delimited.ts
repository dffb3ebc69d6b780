import type { Row } from '../../../catalog/types.js';
import type { Encoding } from '../../encoding.js';
import { type CopyOptions, chosenColumns } from '../copy-options.js';
import { csvFields, type FieldSplitter, textFields } from './fields.js';
import { LineSplitter } from './lines.js';
import { type CopyReader, malformed } from './reader.js';

const END_MARKER = '\\.';
// biome-ignore lint/suspicious/noControlCharactersInRegex: NUL is refused in every encoding
const NEEDS_DECODING = /[^\x01-\x7f]/;

/** Reads the text and CSV formats. */
export class DelimitedReader implements CopyReader {
  line = 0;
  readonly #lines: LineSplitter;
  readonly #fields: FieldSplitter;
  #header: CopyOptions['header'];
  /** The line of the end marker, once it has come. */
  #marker: number | undefined;

  constructor(
    private readonly options: CopyOptions,
    private readonly columns: readonly string[],
    private readonly encoding: Encoding,
  ) {
    this.#lines = new LineSplitter(options);
    this.#header = options.header;
    const forced = {
      notNull: chosenColumns(options.forceNotNull, columns),
      null: chosenColumns(options.forceNull, columns),
    };
    this.#fields = options.format === 'csv' ? csvFields(options, forced) : textFields(options);
  }

  *read(bytes: Buffer | undefined): Generator<Row> {
    if (this.#ended) return;
    try {
      for (const raw of this.#lines.split(bytes)) {
        if (this.#marker !== undefined) {
          [this.line, this.#marker] = [this.#marker, undefined];
          yield this.#row(END_MARKER);
        }
        this.line = this.#lines.line;
        const line = NEEDS_DECODING.test(raw) ? this.encoding.decode(Buffer.from(raw, 'latin1')) : raw;
        if (line === END_MARKER) this.#marker = this.line;
        else if (this.#header) this.#takeHeader(line);
        else yield this.#row(line);
        if (this.#ended) return;
      }
    } catch (error) {
      this.line = this.#lines.line;
      throw error;
    }
  }

  /** In CSV the marker is a value like any other, unless it comes last: psql before version 18 sends it there. */
  get #ended(): boolean {
    return this.#marker !== undefined && this.options.format === 'text';
  }

  #row(line: string): Row {
    const { columns } = this;
    const fields = columns.length === 0 && line === '' ? [] : this.#fields(line);
    if (fields.length > columns.length) throw malformed('extra data after last expected column');
    if (fields.length < columns.length) throw malformed(`missing data for column "${columns[fields.length]}"`);
    return fields;
  }

  #takeHeader(line: string): void {
    const { columns, options } = this;
    const mustMatch = this.#header === 'match';
    this.#header = false;
    if (!mustMatch) return;
    const names = (options.format === 'csv' ? csvFields(options, { notNull: [], null: [] }) : this.#fields)(line);
    if (names.length !== columns.length) {
      throw malformed(`wrong number of fields in header line: got ${names.length}, expected ${columns.length}`);
    }
    const wrong = names.findIndex((name, position) => name !== columns[position]);
    if (wrong < 0) return;
    const got = names[wrong] === null ? `null value ("${options.nullText}")` : `"${names[wrong]}"`;
    throw malformed(`column name mismatch in header line field ${wrong + 1}: got ${got}, expected "${columns[wrong]}"`);
  }
}
