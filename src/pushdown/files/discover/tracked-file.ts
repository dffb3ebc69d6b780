import { SqlState } from '../../../errors.js';
import { currentVersion, type DataFile } from '../read/snapshot.js';
import type { Inspection } from '../table.js';
import { Inspector, type Progress } from './inspect.js';

/** Whether the file would give another table now. */
export async function isOutdated({ file, version, expiresAt }: Inspection['table']): Promise<boolean> {
  return version === undefined || Date.now() >= expiresAt || version !== (await currentVersion(file));
}

/** Keeps the inspection of one file up to date. Each version is inspected once. */
export class TrackedFile {
  #latest: Inspection | undefined;
  #progress: Progress | undefined;
  /** All who ask before it has had its turn share one inspection. */
  #waiting: Promise<Inspection> | undefined;

  constructor(
    private readonly file: DataFile,
    private readonly source: string,
    private readonly inTurn: (work: () => Promise<Inspection>) => Promise<Inspection>,
    private readonly closed: AbortSignal,
  ) {}

  /** The file as it was at some moment after this call. */
  async current(): Promise<Inspection> {
    const valid = await this.#valid();
    if (valid) return valid;
    this.#waiting ??= this.inTurn(async () => {
      this.#waiting = undefined;
      return (await this.#valid()) ?? this.#inspect();
    });
    return this.#waiting;
  }

  /** For a file that was found to have changed. Its version may not show that, where times are coarse. */
  forget(): void {
    this.#latest = undefined;
  }

  async #valid(): Promise<Inspection | undefined> {
    const latest = this.#latest;
    // Such a failure may pass while the file stays the same, as a shortage of descriptors does.
    if (!latest || latest.table.failure?.code === SqlState.ioError) return undefined;
    return (await isOutdated(latest.table)) ? undefined : latest;
  }

  async #inspect(): Promise<Inspection> {
    const inspector = new Inspector(this.file, this.source, this.closed);
    this.#latest = await inspector.inspect(this.#progress);
    this.#progress = inspector.progress ?? this.#progress;
    return this.#latest;
  }
}
