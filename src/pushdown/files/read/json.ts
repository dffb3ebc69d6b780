import { SqlState } from '../../../errors.js';
import { endOfValue, membersOf } from '../../kit/json/scan.js';
import type { FileOptions } from '../options.js';
import { FileFault } from './fault.js';
import { type FileRecord, MAX_COLUMNS, type RecordReader } from './records.js';

/** The valid text of one object, and the line on which it starts. */
export interface JsonObjectText {
  readonly json: string;
  readonly line: number;
}

/** Finds the objects in a file's text, below its first lines. Each batch must be used up before the next is asked for. */
export type ObjectFinder = (text: AsyncIterable<string>, skipLines: number) => AsyncIterable<Iterable<JsonObjectText>>;

/** Reads each object as a row. A cell is its value's JSON text, because `JSON.parse` would round long numbers. */
export class JsonReader implements RecordReader {
  readonly names: string[] = [];
  readonly #positions = new Map<string, number>();
  readonly #nulls: ReadonlySet<string>;

  constructor(
    private readonly findObjects: ObjectFinder,
    private readonly options: FileOptions,
  ) {
    this.#nulls = new Set(['null', ...(options.nulls ?? []).map((text) => JSON.stringify(text))]);
  }

  async *batches(text: AsyncIterable<string>): AsyncGenerator<readonly FileRecord[]> {
    for await (const objects of this.findObjects(text, this.options.skipLines ?? 0)) {
      const batch: FileRecord[] = [];
      try {
        for (const object of objects) batch.push(this.#record(object));
      } catch (fault) {
        yield batch;
        throw fault;
      }
      yield batch;
    }
  }

  resumedAt(line: number): JsonReader {
    const reader = new JsonReader(this.findObjects, { ...this.options, skipLines: line - 1 });
    for (const name of this.names) reader.#positionOf(name, line);
    return reader;
  }

  #record({ json, line }: JsonObjectText): FileRecord {
    const cells: (string | null)[] = [];
    for (const { key, value } of membersOf(json)) {
      cells[this.#positionOf(key, line)] =
        value === 'null' || (this.#nulls.size > 1 && this.#nulls.has(value)) ? null : value;
    }
    return { line, cells };
  }

  #positionOf(key: string, line: number): number {
    let position = this.#positions.get(key);
    if (position === undefined) {
      if (this.names.length === MAX_COLUMNS) {
        throw new FileFault(SqlState.programLimitExceeded, line, `the objects have over ${MAX_COLUMNS} keys`, {
          edit: 'Move the keys that vary into a nested object',
        });
      }
      position = this.names.push(key) - 1;
      this.#positions.set(key, position);
    }
    return position;
  }
}

/** The position after the object that begins at `start`, or undefined if the text ends first. */
export function endOfObject(text: string, start: number): number | undefined {
  try {
    return endOfValue(text, start);
  } catch {
    return undefined;
  }
}

/** The scanner takes valid JSON for granted, so each object is put to this test first. */
export function syntaxProblem(json: string): string | undefined {
  try {
    JSON.parse(json);
    return undefined;
  } catch (error) {
    return `it is not valid JSON: ${(error as Error).message.replace(/\s+/g, ' ')}`;
  }
}
