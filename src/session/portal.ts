import type { RowBlock } from '../catalog/row-block.js';
import { SqlError, SqlState } from '../errors.js';
import type { Argument, Format } from '../exec/query.js';
import type { Command } from './commands/command.js';
import { Cursor, type Scrolling } from './cursor.js';
import { reformat } from './reformat.js';
import { ResultRows } from './result-rows.js';
import type { Footprint } from './row-store.js';
import type { Session } from './session.js';
import { encodeRows } from './transcode.js';

export interface PortalOptions {
  /** What the client sent. */
  readonly text: string;
  /** One for each field. */
  readonly formats: readonly Format[];
  readonly hold?: boolean;
  readonly scrolling?: Scrolling;
}

/** The tag is empty when there was no statement. */
export type Outcome = { readonly tag: string } | 'suspended';

/** A command with its arguments, ready to run or part-way through its rows. */
export class Portal {
  readonly openedAt = Date.now();
  readonly #rows: ResultRows | undefined;
  readonly #cursor: Cursor | undefined;
  #ran = false;

  constructor(
    private readonly session: Session,
    readonly name: string,
    readonly command: Command,
    private readonly args: readonly Argument[],
    readonly options: PortalOptions,
  ) {
    const { memory, disk } = session.portals;
    const own = args.reduce((sum, arg) => sum + (arg?.length ?? 0), name.length + options.text.length);
    // The unnamed portal is one statement's, which the limit on a message bounds.
    const account = (rows: Footprint): void => {
      if (name === '') return;
      memory.set(this, own + rows.memory);
      disk.set(this, rows.disk);
    };
    account({ memory: 0, disk: 0 });
    if (!command.fields) return;
    const { formats, scrolling = 'no scroll' } = options;
    const { spillBytes } = session.executor.engine.options;
    this.#rows = new ResultRows(
      (signal) => command.bind(args, signal),
      formats,
      scrolling === 'scroll',
      spillBytes,
      account,
    );
    this.#cursor = new Cursor(this.#rows, scrolling);
  }

  get cursor(): Cursor {
    if (this.#cursor && !this.#rows?.failed) return this.#cursor;
    throw this.#cannotRun();
  }

  /** Runs the command, sending the client at most `maxRows` of its rows. */
  async execute(maxRows: number, signal: AbortSignal): Promise<Outcome> {
    const { command, session } = this;
    if (!command.fields) {
      if (this.#ran) throw this.#cannotRun();
      const tag = await command.run(this.args, signal);
      this.#ran = tag !== '';
      return { tag };
    }
    const { formats } = this.options;
    let count = 0;
    for await (const block of this.inFormats(formats, this.cursor.forward(maxRows, signal), signal)) {
      count += block.count;
      await session.client.rows(encodeRows(block, command.fields, formats, session.settings.encoding), signal);
    }
    return count === maxRows ? 'suspended' : { tag: command.tag(count) };
  }

  /** Rows of this portal's cursor in the given formats. The first read chooses those that the query runs with. */
  inFormats(formats: readonly Format[], blocks: AsyncIterable<RowBlock>, signal: AbortSignal): AsyncIterable<RowBlock> {
    const from = this.#rows?.prefer(formats) ?? formats;
    if (from.every((format, column) => format === formats[column])) return blocks;
    return reformat(blocks, { fields: this.command.fields ?? [], from, to: formats }, this.session, signal);
  }

  /** Reads the rest of the rows, unless the query has failed. */
  async hold(signal: AbortSignal): Promise<void> {
    await this.#cursor?.hold(signal);
  }

  /** Stops the query and frees its rows. */
  stop(): void {
    this.#rows?.close();
  }

  close(): void {
    this.stop();
    this.session.portals.memory.set(this, 0);
  }

  #cannotRun(): SqlError {
    return new SqlError(SqlState.objectNotInPrerequisiteState, `portal "${this.name}" cannot be run`);
  }
}
