import type { Row } from '../../../catalog/types.js';
import type { HttpClient, RequestContext } from '../../http/client.js';
import { malformedReply } from '../../kit/json/parse.js';
import type { Policy } from '../table.js';
import { statementError } from './errors.js';
import { type CellForm, parseChunk, type Series } from './reply.js';

/** Some of a statement's answer. A long series comes in several parts. */
export interface Part extends Series {
  /** The statement's position among those sent. */
  readonly statement: number;
  readonly values: readonly Row[];
}

export interface Asking {
  /** `json` also leaves times as RFC 3339 text. Otherwise they are nanoseconds. */
  readonly form?: CellForm;
  /** The statements may get no answer. Otherwise even one that finds nothing gets one, so a missing answer was lost. */
  readonly isSilent?: boolean;
}

/** Statements go in further requests once a request's have this many characters. */
const MAX_REQUEST_TEXT = 1_000_000;
/** Few enough for a chunk's values to be garbage before the collector would have to move them. */
const CHUNK_ROWS = 1000;
const NEWLINE = 0x0a;
const PLAIN_TEXT = { 'content-type': 'text/plain; charset=utf-8' };
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

/** InfluxQL over `/query`. An answer that is not whole ends in an error. */
export class Connection {
  readonly #path: string;

  constructor(
    private readonly http: HttpClient,
    readonly database: string,
  ) {
    // Only a chunked reply is free of the store's `max-row-limit`.
    this.#path = `/query?db=${encodeURIComponent(database)}&chunked=true&chunk_size=${CHUNK_ROWS}`;
  }

  /** Runs statements that can be repeated, in order, and gives their answers as they arrive. */
  async *ask(statements: readonly string[], context: RequestContext, asking: Asking = {}): AsyncGenerator<Part[]> {
    for (let first = 0, end = 0; first < statements.length; first = end) {
      let size = statements[end++]?.length ?? 0;
      while (end < statements.length && size + (statements[end]?.length ?? 0) < MAX_REQUEST_TEXT) {
        size += statements[end++]?.length ?? 0;
      }
      yield* this.#request(statements.slice(first, end), first, context, asking);
    }
  }

  /** The whole of a short answer. */
  async collect(statements: readonly string[], context: RequestContext, asking?: Asking): Promise<Part[]> {
    const batches: Part[][] = [];
    for await (const parts of this.ask(statements, context, asking)) batches.push(parts);
    return batches.flat();
  }

  /** Lines of the line protocol, with times in nanoseconds. Writing a point twice changes nothing. */
  async write(lines: string, { name }: Policy, context: RequestContext): Promise<void> {
    const path = `/write?${new URLSearchParams({ db: this.database, ...(name !== undefined && { rp: name }) })}`;
    await this.http.text({ method: 'POST', path, body: lines, headers: PLAIN_TEXT, repeatable: true }, context);
  }

  async *#request(
    statements: readonly string[],
    first: number,
    context: RequestContext,
    { form = 'text', isSilent }: Asking,
  ): AsyncGenerator<Part[]> {
    const path = form === 'text' ? `${this.#path}&epoch=ns` : this.#path;
    const body = `q=${encodeURIComponent(statements.join('; '))}`;
    const reply = this.http.stream({ method: 'POST', path, body, headers: FORM, repeatable: true }, context);
    let answered = 0;
    let unfinished: number | undefined;
    for await (const lines of linesOf(reply)) {
      const parts: Part[] = [];
      for (const line of lines) {
        // A failure to write a chunk takes its place as plain text.
        const chunk = line.startsWith('json: ') ? { error: line } : parseChunk(line, form);
        if (chunk.error !== undefined) throw statementError(chunk.error);
        if (!chunk.results) throw malformedReply();
        for (const { statement_id: id = 0, error, partial, series = [] } of chunk.results) {
          if (error !== undefined) throw statementError(error);
          if (id !== (unfinished ?? id)) throw malformedReply();
          unfinished = partial || series.at(-1)?.partial ? id : undefined;
          if (unfinished === undefined) answered++;
          for (const each of series) parts.push({ ...each, values: each.values ?? [], statement: first + id });
        }
      }
      if (parts.length > 0) yield parts;
    }
    if (unfinished !== undefined || (!isSilent && answered < statements.length)) throw malformedReply();
  }
}

/** The lines that each buffer completes, without the blank ones. */
export async function* linesOf(buffers: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  const split = (bytes: Buffer[]): string[] =>
    Buffer.concat(bytes)
      .toString()
      .split('\n')
      .filter((line) => line.trim() !== '');
  let pending: Buffer[] = [];
  for await (const buffer of buffers) {
    const end = buffer.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      yield split([...pending, buffer.subarray(0, end)]);
      pending = [];
    }
    pending.push(buffer.subarray(end));
  }
  yield split(pending);
}
