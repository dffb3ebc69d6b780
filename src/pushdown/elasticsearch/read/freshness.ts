import { untilAborted } from '../../../runtime/signals.js';
import type { RequestContext } from '../../http/client.js';
import type { ReadContext } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { NO_SUCH_API } from '../connect/errors.js';
import { ancestorsOf } from '../discover/columns.js';
import { identitiesOf, isKnownByMapping, mappingsOf } from '../discover/indices.js';
import { readMapping, STOCK_DEFAULTS } from '../discover/mapping.js';
import type { Feedback } from '../discover/tables.js';
import { SEARCH } from '../search-api.js';
import { type IndexColumn, type IndexTable, pathOf } from '../table.js';
import { allOf, terms } from '../translate/dsl.js';
import { staleTable } from './decoder.js';

/**
 * Checks that a table is still what discovery saw. A request that is right for one mapping silently misses documents
 * under another, and a search's reply does not tell which indices it covered, so this is asked beside the search.
 */
export class Freshness {
  readonly #running = new Map<string, Promise<unknown>>();
  readonly #queued = new Map<string, Promise<unknown>>();
  readonly #closed = new AbortController();

  constructor(
    private readonly cluster: Cluster,
    private readonly feedback: Feedback,
  ) {}

  /** Throws a StaleSchemaError when the table has another index, or an index has gained one of the columns. */
  async check(table: IndexTable, columns: readonly IndexColumn[], context: ReadContext): Promise<void> {
    const partial = columns.filter((column) => column.fields.includes('absent'));
    await Promise.all([
      this.#checkIndices(table, context),
      ...(isKnownByMapping(table) ? [] : partial.map((column) => this.#checkUnmapped(table, column, context))),
      ...partial.map((column) => this.#checkNotDropped(table, column, context)),
    ]);
  }

  /** The same when one of these indices has left the table, for a read that is made of several snapshots. */
  async checkStillHas(table: IndexTable, indices: readonly string[], context: ReadContext): Promise<void> {
    const now = await this.#checkIndices(table, context);
    const gone = indices.find((index) => !Object.hasOwn(now, index));
    if (gone) throw staleTable(table, `The index "${gone}" has left it.`);
  }

  close(): void {
    this.#closed.abort();
  }

  async #checkIndices(table: IndexTable, context: ReadContext): Promise<object> {
    const key = [table.target, isKnownByMapping(table)];
    const now = await this.#ask(key, context, (own) => identitiesOf(this.cluster, table, own));
    const index = Object.keys(now).find((name) => table.indices[name]?.identity !== now[name]);
    if (index) throw staleTable(table, `The index "${index}" is new.`);
    return now;
  }

  async #checkUnmapped(table: IndexTable, column: IndexColumn, context: ReadContext): Promise<void> {
    const { target } = table;
    const having = await this.#ask([target, column.name], context, (own) =>
      this.#indicesWith(target, column.name, own),
    );
    const index = indicesLacking(table, column).find((each) => having.includes(each));
    if (index) throw staleTable(table, `The index "${index}" now has "${column.name}".`);
  }

  #indicesWith(target: string, field: string, context: RequestContext): Promise<string[]> {
    const { cluster } = this;
    const fromField = async (): Promise<string[]> => {
      const path = pathOf(target, `_mapping/field/${encodeURIComponent(field)}`);
      const reply = await cluster.get<Record<string, { mappings?: object }>>(path, context);
      return Object.keys(reply).filter((index) => Object.hasOwn(reply[index]?.mappings ?? {}, field));
    };
    const fromWhole = async (): Promise<string[]> =>
      Object.entries(await mappingsOf(cluster, target, context)).flatMap(([index, root]) =>
        readMapping(root, STOCK_DEFAULTS).fields.has(field) ? index : [],
      );
    return cluster.preferring('field mappings', NO_SUCH_API, fromField, fromWhole);
  }

  /** An index whose mapping is full names each field that it has left out, or the object around it, in `_ignored`. */
  async #checkNotDropped(table: IndexTable, column: IndexColumn, context: ReadContext): Promise<void> {
    const { name } = column;
    const indices = indicesLacking(table, column).filter((index) => table.indices[index]?.dropsFields);
    if (indices.length === 0) return;
    const query = allOf([terms('_index', indices), terms('_ignored', [name, ...ancestorsOf(name)])]);
    const body = { size: 0, track_total_hits: 1, query };
    const { hits } = await this.cluster.search(pathOf(table.target, SEARCH), body, context);
    if (hits.total?.value === 0) return;
    this.feedback.reportUnindexed(table.target, name);
    throw staleTable(table, `An index has "${name}" in documents, and no room for it in its mapping.`);
  }

  #ask<T>(key: readonly unknown[], context: ReadContext, request: (own: RequestContext) => Promise<T>): Promise<T> {
    context.signal.throwIfAborted();
    context.countRequest();
    return untilAborted(this.#shared(JSON.stringify(key), request) as Promise<T>, context.signal);
  }

  /** Queries share a request, but never one that was sent before they began: it could miss their own changes. */
  #shared(key: string, request: (own: RequestContext) => Promise<unknown>): Promise<unknown> {
    const start = (): Promise<unknown> => {
      this.#queued.delete(key);
      const running = request({ signal: this.#closed.signal }).finally(() => this.#running.delete(key));
      this.#running.set(key, running);
      return running;
    };
    const queued = this.#queued.get(key) ?? this.#running.get(key)?.then(start, start);
    if (!queued) return start();
    this.#queued.set(key, queued);
    return queued;
  }
}

function indicesLacking({ shapes }: IndexTable, { fields }: IndexColumn): string[] {
  return shapes.filter((_, shape) => fields[shape] === 'absent').flat();
}
