import type { ReadContext } from '../../source.js';
import type { Cluster } from '../cluster.js';
import { type SettingsReply, uuidsPath } from '../discover/listing.js';
import { type IndexColumn, type IndexTable, pathOf } from '../table.js';
import { staleTable } from './decoder.js';

type FieldMappings = Readonly<Record<string, { readonly mappings: object }>>;

/**
 * Checks that a table is still what discovery saw. A request that is right for one mapping silently misses documents
 * under another, and a search's reply does not tell which indices it covered, so this is asked beside the search.
 */
export class Freshness {
  readonly #running = new Map<string, Promise<unknown>>();
  readonly #queued = new Map<string, Promise<unknown>>();
  readonly #closed = new AbortController();

  constructor(private readonly cluster: Cluster) {}

  /** Throws a StaleSchemaError when the table has another index, or an index has newly mapped one of the columns. */
  async check(table: IndexTable, columns: readonly IndexColumn[], context: ReadContext): Promise<void> {
    const partial = columns.filter((column) => column.fields.includes('absent'));
    await Promise.all([
      this.#checkIndices(table, context),
      ...partial.map((column) => this.#checkAbsence(table, column, context)),
    ]);
  }

  close(): void {
    this.#closed.abort();
  }

  async #checkIndices(table: IndexTable, context: ReadContext): Promise<void> {
    for (const [index, { settings }] of Object.entries(
      await this.#get<SettingsReply>(uuidsPath(table.target), context),
    )) {
      if (table.uuids[index] !== settings['index.uuid']) throw staleTable(table, `The index "${index}" is new.`);
    }
  }

  async #checkAbsence(table: IndexTable, { name, fields }: IndexColumn, context: ReadContext): Promise<void> {
    const mappings = await this.#get<FieldMappings>(
      pathOf(table.target, `_mapping/field/${encodeURIComponent(name)}`),
      context,
    );
    const lacking = table.shapes.filter((_, shape) => fields[shape] === 'absent').flat();
    const index = lacking.find((each) => Object.hasOwn(mappings[each]?.mappings ?? {}, name));
    if (index) throw staleTable(table, `The index "${index}" now has "${name}".`);
  }

  #get<T>(path: string, context: ReadContext): Promise<T> {
    const { signal } = context;
    context.countRequest();
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const abort = (): void => reject(signal.reason);
      signal.addEventListener('abort', abort);
      (this.#shared(path) as Promise<T>)
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', abort));
    });
  }

  /** Queries share a request, but never one that was sent before they began: it could miss their own changes. */
  #shared(path: string): Promise<unknown> {
    const start = (): Promise<unknown> => {
      this.#queued.delete(path);
      const request = this.cluster.get(path, { signal: this.#closed.signal }).finally(() => this.#running.delete(path));
      this.#running.set(path, request);
      return request;
    };
    const queued = this.#queued.get(path) ?? this.#running.get(path)?.then(start, start);
    if (!queued) return start();
    this.#queued.set(path, queued);
    return queued;
  }
}
