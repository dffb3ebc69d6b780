import { SqlState } from '../../../errors.js';
import { membersOf } from '../../kit/json/scan.js';
import type { FileOptions } from '../options.js';
import { FileFault } from './fault.js';
import { type FileRecord, MAX_COLUMNS, MAX_RECORD_LENGTH, type RecordReader } from './records.js';
import { LINE_END } from './text.js';

const ONE_OBJECT_A_LINE = 'Write one whole JSON object on each line';

/** Reads one object a line. A cell is its value's JSON text, because `JSON.parse` would round long numbers. */
export class JsonLinesReader implements RecordReader {
  readonly names: string[] = [];
  readonly #positions = new Map<string, number>();
  readonly #nulls: ReadonlySet<string>;

  constructor(private readonly options: FileOptions) {
    this.#nulls = new Set(['null', ...(options.nulls ?? []).map((text) => JSON.stringify(text))]);
  }

  async *batches(text: AsyncIterable<string>): AsyncGenerator<readonly FileRecord[]> {
    let line = 0;
    for await (const lines of splitLines(text)) {
      const batch: FileRecord[] = [];
      try {
        for (const content of lines) {
          // Trimming also drops the byte-order marks left by joining files.
          const json = content.trim();
          if (++line > (this.options.skipLines ?? 0) && json) batch.push(this.#record(json, line));
        }
      } catch (fault) {
        yield batch;
        throw fault;
      }
      yield batch;
    }
  }

  #record(json: string, line: number): FileRecord {
    requireObject(json, line);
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

async function* splitLines(text: AsyncIterable<string>): AsyncGenerator<readonly string[]> {
  let unfinished = '';
  for await (const piece of text) {
    const lines = piece.split(LINE_END);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (unfinished.length > MAX_RECORD_LENGTH) {
      throw new FileFault(SqlState.programLimitExceeded, undefined, 'a line is over 64 MB long', {
        edit: ONE_OBJECT_A_LINE,
      });
    }
    yield lines;
  }
  yield [unfinished];
}

function requireObject(json: string, line: number): void {
  let problem: string | undefined;
  if (json.startsWith('[')) problem = 'it holds a JSON array where an object should be';
  else if (!json.startsWith('{')) problem = 'it is not a JSON object';
  else {
    try {
      JSON.parse(json);
    } catch (error) {
      problem = `it is not valid JSON: ${(error as Error).message}`;
    }
  }
  if (problem) throw new FileFault(SqlState.badCopyFileFormat, line, problem, { edit: ONE_OBJECT_A_LINE });
}
