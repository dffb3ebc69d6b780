import type { SqlError } from '../../../errors.js';
import { StaleSchemaError } from '../../source.js';
import { fileError } from '../file-error.js';
import { type FileFault, UnfinishedFault } from '../read/fault.js';
import { createReader, partsOf } from '../read/formats.js';
import { readRecords } from '../read/reader.js';
import { CHUNK_BYTES, type FileRecord } from '../read/records.js';
import type { DataFile } from '../read/snapshot.js';
import type { Inspection } from '../table.js';
import {
  exportDoubt,
  type Growth,
  goesOnGrowing,
  type LastRecord,
  leftOutDoubt,
  unfinishedUntil,
  watch,
  withLogCure,
} from './growth.js';
import { Survey } from './survey.js';
import { titleDoubt, titleRemark } from './titles.js';

/** What one inspection of a file leaves for the next. */
export interface Progress {
  growth: Growth;
  readonly origin: symbol;
  /** The survey as it stood before the last record, which is read again because it may have grown. */
  checkpoint?: { readonly survey: Survey; readonly line: number };
  lastRecord?: LastRecord;
  /** A last line with no line end was taken for a row. */
  tookOpenRow?: boolean;
}

/** Reads a file to learn its columns: all of it, or what has been appended since an earlier inspection. */
export class Inspector {
  /** Undefined if no snapshot could be taken, or it did not last. */
  progress: Progress | undefined;
  #survey: Survey;
  #expiresAt = Number.POSITIVE_INFINITY;
  readonly #doubts: FileFault[] = [];

  constructor(
    private readonly file: DataFile,
    private readonly source: string,
    private readonly signal: AbortSignal,
  ) {
    this.#survey = new Survey(file, createReader(file.name, file.options));
  }

  /** It never fails: a bad file is a table that says what is wrong. */
  async inspect(earlier: Progress | undefined): Promise<Inspection> {
    try {
      this.progress = progressAfter(earlier, await watch(this.file, earlier?.growth, this.signal));
      await this.#read(this.progress);
      const totals = this.#survey.totals();
      if (totals?.isLikely) throw totals.fault;
      if (totals) this.#doubts.push(totals.fault);
      this.#survey.addDeclaredColumns();
      return this.#result(undefined);
    } catch (error) {
      if (error instanceof StaleSchemaError) this.progress = undefined;
      return this.#result(fileError(error, this.file, this.source));
    }
  }

  async #read(progress: Progress): Promise<void> {
    const { checkpoint, growth } = progress;
    if (checkpoint) this.#survey = checkpoint.survey.resumedAt(checkpoint.line);
    const survey = this.#survey;
    let last: FileRecord | undefined;
    let fault: UnfinishedFault | undefined;
    try {
      for await (const batch of readRecords(this.file, growth.snapshot, survey.reader, { signal: this.signal })) {
        survey.addNewColumns();
        for (const record of batch) {
          if (last) survey.observe(last);
          last = record;
        }
      }
    } catch (error) {
      if (!(error instanceof UnfinishedFault)) {
        if (last) survey.observe(last);
        throw error;
      }
      fault = error;
    }

    // Until a file fills a chunk, what is appended may change its layout.
    if (last && growth.snapshot.size >= CHUNK_BYTES && partsOf(this.file.name).holdsLines) {
      progress.checkpoint = { survey: survey.resumedAt(last.line), line: last.line };
    }
    const open = last?.isOpen ? ({ line: last.line, ending: 'open' } as const) : undefined;
    const isLeftOut = await this.#leavesOut(open ?? fault, progress);
    if (last && !(open && isLeftOut)) survey.observe(last);
    progress.tookOpenRow = open && !isLeftOut;
    if (fault && !isLeftOut) throw fault.ending === 'cut' && this.#mayGrow ? withLogCure(fault) : fault;
  }

  get #mayGrow(): boolean {
    return this.file.options.growing !== false && !partsOf(this.file.name).isCompressed;
  }

  /** Whether the record at the end is taken to be half written. */
  async #leavesOut(end: Omit<LastRecord, 'since'> | undefined, progress: Progress): Promise<boolean> {
    const { file } = this;
    const { growth, lastRecord: earlier } = progress;
    if (!end || !this.#mayGrow) return false;
    const { line, ending } = end;
    const wasSeen = ending === 'spansLines' && earlier?.line === line;
    const record = { line, ending, since: wasSeen ? earlier.since : growth.snapshot.writtenAt };
    progress.lastRecord = record;

    if (Date.now() >= unfinishedUntil(record, growth, file)) {
      // The file may not yet be known for a log, or have taken longer to read than a pause lasts.
      if ((wasSeen && growth.isLog) || !(await goesOnGrowing(file, growth.snapshot, this.signal))) return false;
      progress.growth = { ...growth, isLog: true };
    }
    this.#expiresAt = unfinishedUntil(record, progress.growth, file);
    const doubt = leftOutDoubt(record, file);
    if (doubt) this.#doubts.push(doubt);
    return true;
  }

  #result(failure: SqlError | undefined): Inspection {
    const { file, source, progress } = this;
    const { rows, reader } = this.#survey;
    const { layout, headerLine = 1 } = reader;
    const exporting = progress && exportDoubt(progress.growth, file);
    const doubts = [...this.#doubts, exporting?.fault, layout?.headerMayBeTitle && titleDoubt(headerLine)];
    const place = layout?.skippedLines ? `${file.name}, from line ${layout.skippedLines + 1}` : file.name;
    const snapshot = progress?.growth.snapshot;
    const table = {
      file,
      version: snapshot?.version,
      expiresAt: Math.min(this.#expiresAt, exporting?.until ?? Number.POSITIVE_INFINITY),
      origin: progress?.origin ?? UNREAD,
      columns: this.#survey.columns(source, failure),
      failure,
      warnings: doubts.flatMap((doubt) => (doubt ? fileError(doubt, file, source) : [])),
      remarks: layout?.title ? [fileError(titleRemark(layout.title, headerLine), file, source)] : [],
      rows,
      estimatedRows: rows,
      remark: failure?.message ?? place,
    };
    return { table, snapshot };
  }
}

const UNREAD = Symbol('a file that could not be read');

function progressAfter(earlier: Progress | undefined, growth: Growth): Progress {
  if (!earlier || !growth.isExtension) return { growth, origin: Symbol() };
  const changesRow = earlier.tookOpenRow && ['longerLine', 'newText'].includes(growth.snapshot.change);
  return { ...earlier, growth, origin: changesRow ? Symbol() : earlier.origin };
}
