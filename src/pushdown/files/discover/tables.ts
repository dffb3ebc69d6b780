import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { z } from 'zod';
import { present, SqlError, SqlState } from '../../../errors.js';
import type { sourceOptions } from '../options.js';
import { isDataFile, tableNames } from '../read/formats.js';
import { type DataFile, versionOf } from '../read/reader.js';
import { type FileTable, inspect } from './inspect.js';

interface Inspection {
  readonly version: string;
  readonly table: Promise<Omit<FileTable, 'name'>>;
}

/** The tables of a directory. Each version of a file is inspected once. */
export class Directory {
  #inspections = new Map<string, Inspection>();
  /** Inspections outlive the refresh that starts them, or a file too large for one would never be finished. */
  readonly #open = new AbortController();
  /** Settles when the last inspection has. They take turns, so that one file at a time is open. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly source: string,
    private readonly path: string,
    private readonly options: z.infer<typeof sourceOptions>,
  ) {}

  async tables(): Promise<FileTable[]> {
    const files = await this.#list();
    const current = files.map((file): [string, Inspection] => [file.name, this.#inspection(file)]);
    this.#inspections = new Map(current);
    const names = tableNames(files.map(({ name }) => name));
    return Promise.all(
      current.map(async ([fileName, { table }], index) => {
        const inspected = await table;
        // This may pass while the file stays the same, as a shortage of descriptors does.
        if (inspected.failure?.code === SqlState.ioError) this.#inspections.delete(fileName);
        return { ...inspected, name: present(names[index]) };
      }),
    );
  }

  close(): void {
    this.#open.abort();
  }

  #inspection(file: DataFile): Inspection {
    const known = this.#inspections.get(file.name);
    if (known?.version === file.version) return known;
    const table = this.#turn.then(() => inspect(file, this.source, this.#open.signal));
    this.#turn = table;
    return { version: file.version, table };
  }

  async #list(): Promise<DataFile[]> {
    const names = await readdir(this.path).catch((error: NodeJS.ErrnoException) => {
      throw directoryError(error, this.path);
    });
    const { files = {}, ...shared } = this.options;
    const listed: DataFile[] = [];
    // Names that start with a dot or `~$` are the side files of macOS and of office programs.
    for (const name of names.filter((name) => isDataFile(name) && !/^\.|^~\$/.test(name)).sort()) {
      const path = join(this.path, name);
      const stats = await stat(path, { bigint: true }).catch(() => undefined);
      if (stats?.isFile())
        listed.push({ name, path, options: { ...shared, ...files[name] }, version: versionOf(stats) });
    }
    return listed;
  }
}

function directoryError({ code, message }: NodeJS.ErrnoException, path: string): SqlError {
  if (code === 'ENOENT') return new SqlError(SqlState.undefinedFile, `directory "${path}" does not exist`);
  if (code === 'ENOTDIR') {
    return new SqlError(SqlState.undefinedFile, `"${path}" is not a directory`, {
      hint: 'Name the directory that holds the files.',
    });
  }
  return new SqlError(SqlState.ioError, `could not list directory "${path}": ${message}`);
}
