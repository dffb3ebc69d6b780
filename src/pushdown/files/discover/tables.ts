import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { z } from 'zod';
import { present, SqlError, SqlState } from '../../../errors.js';
import type { sourceOptions } from '../options.js';
import { isDataFile, tableNames } from '../read/formats.js';
import { changedError, type DataFile } from '../read/snapshot.js';
import type { FileTable } from '../table.js';
import { TrackedFile } from './tracked-file.js';

/** The tables of a directory. */
export class Directory {
  #files = new Map<string, TrackedFile>();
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
    const track = (file: DataFile): TrackedFile =>
      this.#files.get(file.name) ?? new TrackedFile(file, this.source, (work) => this.#inTurn(work), this.#open.signal);
    this.#files = new Map(files.map((file) => [file.name, track(file)]));
    const names = tableNames([...this.#files.keys()]);
    const inspections = await Promise.all([...this.#files.values()].map((file) => file.current()));
    return inspections.map(({ table }, index) => ({ ...table, name: present(names[index]) }));
  }

  /** Fails if the file is no longer listed. */
  tracked(file: DataFile): TrackedFile {
    const tracked = this.#files.get(file.name);
    if (!tracked) throw changedError(file);
    return tracked;
  }

  close(): void {
    this.#open.abort();
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work, work);
    this.#turn = result;
    return result;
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
      const stats = await stat(path).catch(() => undefined);
      if (stats?.isFile()) listed.push({ name, path, options: { ...shared, ...files[name] } });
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
