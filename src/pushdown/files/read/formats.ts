import { parse } from 'node:path';
import { present } from '../../../errors.js';
import type { FileOptions } from '../options.js';
import { DelimitedReader } from './delimited.js';
import { JsonReader } from './json.js';
import { objectsOfDocument } from './json-array.js';
import { objectsOfLines } from './json-lines.js';
import type { RecordReader } from './records.js';

/** What a file's name says of it. */

const FORMATS: Readonly<Record<string, (options: FileOptions) => RecordReader>> = {
  '.csv': (options) => new DelimitedReader(',', options),
  '.tsv': (options) => new DelimitedReader('\t', options),
  '.jsonl': (options) => new JsonReader(objectsOfLines, options),
  '.ndjson': (options) => new JsonReader(objectsOfLines, options),
  '.json': (options) => new JsonReader(objectsOfDocument, options),
};

interface NameParts {
  readonly stem: string;
  /** That of the content, in lower case: `.csv` for `a.CSV.gz`. */
  readonly extension: string;
  readonly isCompressed: boolean;
  /** Each record starts on a line of its own. */
  readonly holdsLines: boolean;
}

export function partsOf(fileName: string): NameParts {
  const inner = fileName.replace(/\.gz$/i, '');
  const { name, ext } = parse(inner);
  const extension = ext.toLowerCase();
  return { stem: name, extension, isCompressed: inner !== fileName, holdsLines: extension !== '.json' };
}

export function isDataFile(fileName: string): boolean {
  return partsOf(fileName).extension in FORMATS;
}

export function createReader(fileName: string, options: FileOptions): RecordReader {
  return present(FORMATS[partsOf(fileName).extension], 'the format')(options);
}

/**
 * Each file's stem, or its whole name where stems clash. An archive or a `.json` file gives way, so that putting one
 * beside `sales.csv` does not rename the table `sales`.
 */
export function tableNames(fileNames: readonly string[]): string[] {
  const files = fileNames.map((fileName) => {
    const { stem, holdsLines, isCompressed } = partsOf(fileName);
    return { fileName, stem, rank: (isCompressed ? 2 : 0) + (holdsLines ? 0 : 1) };
  });
  return files.map((file) => {
    const clashes = files.some((other) => other !== file && other.stem === file.stem && other.rank <= file.rank);
    return clashes ? file.fileName : file.stem;
  });
}
