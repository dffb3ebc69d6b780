import { untilAborted } from '../../../runtime/signals.js';
import type { RequestContext } from '../../http/client.js';
import type { ReadContext } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { NO_SUCH_API } from '../connect/errors.js';
import type { Feedback } from '../discover/feedback.js';
import { identitiesOf, isKnownByMapping, mappingsOf } from '../discover/indices.js';
import { ancestorsOf, readMapping, STOCK_DEFAULTS } from '../discover/mapping.js';
import { localAndRemote } from '../discover/remote.js';
import { SEARCH } from '../search-api.js';
import { type IndexColumn, type IndexTable, pathOf } from '../table.js';
import { allOf, type Dsl, terms } from '../translate/dsl.js';
import { staleTable } from './decoder.js';

export type AliasesReply = Readonly<
  Record<string, { readonly aliases?: Readonly<Record<string, { filter?: Dsl; search_routing?: string }>> } | undefined>
>;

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
    const lacks = partial.map((column): [string, readonly string[]] => [column.path, indicesLacking(table, column)]);
    if (table.objects?.lacking.length) lacks.push([table.objects.path, table.objects.lacking]);
    await Promise.all([
      this.#checkIndices(table, context),
      ...(isKnownByMapping(table)
        ? []
        : lacks.map(([path, indices]) => this.#checkUnmapped(table, path, indices, context))),
      ...partial.map((column) => this.#checkNotDropped(table, column, context)),
    ]);
  }

  /** The same when one of these indices has left the table, for a read that is made of several snapshots. */
  async checkStillHas(table: IndexTable, indices: readonly string[], context: ReadContext): Promise<void> {
    const now = await this.#checkIndices(table, context);
    const gone = indices.find((index) => !Object.hasOwn(now, index));
    if (gone) throw staleTable(table, `The index "${gone}" has left it.`);
  }

  /** What the table's aliases say now, by index. A search of an index by its own name would not apply that. */
  async aliasesOf({ aliases = {} }: IndexTable, context: ReadContext): Promise<AliasesReply> {
    const path = pathOf([...new Set(Object.values(aliases).flat())].join(), '_alias');
    return this.#ask([path], context, (own) => this.cluster.get(path, own));
  }

  close(): void {
    this.#closed.abort();
  }

  async #checkIndices(table: IndexTable, context: ReadContext): Promise<object> {
    const { scope, target } = table;
    const key = [scope?.pattern ?? target, isKnownByMapping(table)];
    const now = await this.#ask(key, context, (own) => identitiesOf(this.cluster, table, own));
    const index = Object.keys(now).find(
      (name) => table.indices[name]?.identity !== now[name] && !scope?.others.has(name),
    );
    // The user may have no right to know the name.
    if (index) throw staleTable(table, scope ? 'An index is new.' : `The index "${index}" is new.`);
    return now;
  }

  async #checkUnmapped(
    table: IndexTable,
    path: string,
    lacking: readonly string[],
    context: ReadContext,
  ): Promise<void> {
    const [target] = localAndRemote(table.scope?.pattern ?? table.target);
    const having = new Set(
      await this.#ask([target, 'field', path], context, (own) => this.#indicesWith(target, path, own)),
    );
    const index = lacking.find((each) => having.has(each));
    if (index) throw staleTable(table, `The index "${index}" now has "${path}".`);
  }

  /** As a leaf, or as an object with a leaf in it. */
  #indicesWith(target: string, field: string, context: RequestContext): Promise<string[]> {
    const { cluster } = this;
    const isOwn = (name: string): boolean => name === field || name.startsWith(`${field}.`);
    const fromField = async (): Promise<string[]> => {
      const path = pathOf(target, `_mapping/field/${encodeURIComponent(field)},${encodeURIComponent(field)}.*`);
      const reply = await cluster.get<Record<string, { mappings?: object }>>(path, context);
      return Object.keys(reply).filter((index) => Object.keys(reply[index]?.mappings ?? {}).some(isOwn));
    };
    const fromWhole = async (): Promise<string[]> =>
      Object.entries(await mappingsOf(cluster, target, context)).flatMap(([index, root]) =>
        [...readMapping(root, STOCK_DEFAULTS).leaves.keys()].some(isOwn) ? index : [],
      );
    return cluster.preferring('field mappings', NO_SUCH_API, fromField, fromWhole);
  }

  /** An index whose mapping is full names each field that it has left out, or the object around it, in `_ignored`. */
  async #checkNotDropped(table: IndexTable, column: IndexColumn, context: ReadContext): Promise<void> {
    const { path: name } = column;
    const indices = indicesLacking(table, column).filter((index) => table.indices[index]?.dropsFields);
    if (indices.length === 0) return;
    const query = allOf([terms('_index', indices), terms('_ignored', [name, ...ancestorsOf(name)])]);
    const body = { size: 0, track_total_hits: 1, query };
    const { hits } = await this.cluster.search(pathOf(table.scope?.pattern ?? table.target, SEARCH), body, context);
    if (hits.total?.value === 0) return;
    this.feedback.reportUnindexed(table, column);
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
