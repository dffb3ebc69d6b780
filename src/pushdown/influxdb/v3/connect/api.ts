import type { HttpClient, RequestContext } from '../../../http/client.js';
import { malformedReply } from '../../../kit/json/parse.js';
import { linesOf } from '../../connect/connection.js';

/** A row whose values are all text. The store leaves out a NULL. */
export type TextRow = Readonly<Record<string, string | undefined>>;

/** `/api/v3/query_sql`. A query that fails after its first rows breaks the connection, so an answer is whole or an error. */
export class SqlApi {
  constructor(
    private readonly http: HttpClient,
    readonly database: string,
  ) {}

  /** Each row as a JSON object, as they arrive. */
  lines(q: string, context: RequestContext): AsyncGenerator<string[]> {
    const body = JSON.stringify({ db: this.database, q, format: 'jsonl' });
    const headers = { 'content-type': 'application/json' };
    return linesOf(
      this.http.stream({ method: 'POST', path: '/api/v3/query_sql', body, headers, repeatable: true }, context),
    );
  }

  async *batches(q: string, context: RequestContext): AsyncGenerator<TextRow[]> {
    for await (const lines of this.lines(q, context)) if (lines.length > 0) yield parsed(lines);
  }

  async rows(q: string, context: RequestContext): Promise<TextRow[]> {
    const all: TextRow[][] = [];
    for await (const rows of this.batches(q, context)) all.push(rows);
    return all.flat();
  }
}

function parsed(lines: readonly string[]): TextRow[] {
  try {
    return JSON.parse(`[${lines.join()}]`);
  } catch (cause) {
    throw malformedReply(cause);
  }
}
