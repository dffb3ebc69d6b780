import type { Row } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { countUpTo, firstClash, inBatchesOf } from '../../commit/batches.js';
import type { Progress } from '../../commit/progress.js';
import { keyTaken, unstorable } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { RowHandle, RowUpdate, TableChanges } from '../../writer.js';
import type { Cluster } from '../cluster.js';
import { INDEX, type IndexTable } from '../table.js';
import { type Action, sendAll } from './bulk.js';
import { type Destination, destinationOf } from './destination.js';
import { currentSources, isEmpty, refresh, takenIds } from './documents.js';
import { type Address, addressOf, conditionOf, describeDocument } from './handles.js';
import { type Layout, layoutOf } from './layout.js';

/** An update that gives a document another id. */
interface Move {
  readonly from: RowHandle;
  readonly to: Address;
  readonly source: string;
}

const MAX_FETCHED = 1000;
const MAX_MOVED_CHARACTERS = 128_000_000;
/** The default pipeline ran when the document came, and need not give the same result twice. */
const AS_IT_IS = { pipeline: '_none' };

/** One table's part in a commit: first `verify`, which changes nothing, and then `apply`. */
export class RowWriter {
  readonly #layout: Layout;
  readonly #table: IndexTable;
  #destination: Destination = {};
  /** By the id of the row that moves. They are held, because one may take the place of another. */
  readonly #moves = new Map<string, Move>();

  constructor(
    private readonly cluster: Cluster,
    private readonly changes: TableChanges<IndexTable>,
  ) {
    this.#table = changes.table;
    this.#layout = layoutOf(changes.table);
  }

  /** Counts up to 2: one change by itself needs no checking ahead, because the store makes it or does not. */
  get size(): number {
    const { deletes, updates, inserts } = this.changes;
    return Math.min(2, countUpTo(2, deletes) + countUpTo(2, updates) + countUpTo(2, inserts));
  }

  /** `ahead` asks for the checks that the store would make too late. `isNew`: the commit creates the index. */
  async verify({ ahead, isNew }: { ahead: boolean; isNew: boolean }, context: RequestContext): Promise<void> {
    const { cluster, changes } = this;
    if (countUpTo(1, changes.inserts) > 0) await this.#findDestination(context);
    if (isNew) return;
    if (ahead) {
      for (const rows of inBatchesOf(MAX_FETCHED, changes.deletes)) await currentSources(cluster, rows, false, context);
    }
    let held = 0;
    for (const all of inBatchesOf(this.#fetchSize, changes.updates)) {
      const updates = ahead ? all : all.filter((update) => this.#isMove(update));
      for (const { update, source } of await this.#edited(updates, context)) {
        if (!this.#isMove(update)) continue;
        const { id, version, row } = update;
        const to = { ...addressOf(id), _id: present(this.#layout.idOf(row)) };
        this.#moves.set(id, { from: { id, version }, to, source });
        held += source.length + 200;
      }
      if (held > MAX_MOVED_CHARACTERS) {
        const message = 'too many rows get a new key in one transaction';
        throw new SqlError(SqlState.programLimitExceeded, message, { hint: 'Update fewer at a time.' });
      }
    }
    if (ahead && this.#layout.key.length > 0) await this.#verifyKeys(context);
  }

  /** A moved document is written before its old copy goes, so that a failure cannot lose it. */
  async apply(progress: Progress): Promise<void> {
    const table = this.#table;
    const send = (what: string, actions: Parameters<typeof sendAll>[2], target?: string): Promise<void> =>
      sendAll(this.cluster, { table, target, what: `${what} "${table.name}"` }, actions, progress);
    const left = new Map(Array.from(this.#moves.values(), ({ from }) => [placeOf(addressOf(from.id)), from]));
    const arrivals = Array.from(this.#moves.values(), ({ to, source }) => {
      const leaving = left.get(placeOf(to));
      left.delete(placeOf(to));
      return leaving
        ? replacement(leaving, source)
        : `${JSON.stringify({ create: { ...to, ...AS_IT_IS } })}\n${source}\n`;
    });

    await send('deleted from', mapBatches(this.changes.deletes, deletion));
    await send('updated in', this.#replacements(progress.context));
    await send('written under a new key in', [arrivals]);
    await send('removed from under an old key in', [Array.from(left.values(), deletion)]);
    await send(
      'inserted into',
      mapBatches(this.changes.inserts, (row) => this.#creation(row)),
      this.#destination.target,
    );
  }

  get #keyedInserts(): Iterable<readonly Row[]> {
    return this.changes.keysAreUnseen ? [] : this.changes.inserts;
  }

  get #fetchSize(): number {
    return Math.min(MAX_FETCHED, this.#table.pageSize);
  }

  async #findDestination(context: RequestContext): Promise<void> {
    this.#destination = await destinationOf(this.cluster, this.#table, context);
    const { index } = this.#destination;
    if (index === undefined || this.#table.kind === 'index') return;
    for (const rows of this.changes.inserts) {
      if (rows.every((row) => this.#layout.indexOf(row) === index)) continue;
      throw unstorable(INDEX, `new rows of "${this.#table.name}" go to the index "${index}"`);
    }
  }

  #isMove({ id, row, changed }: RowUpdate): boolean {
    const layout = this.#layout;
    return layout.key.some((position) => changed.includes(position)) && layout.idOf(row) !== addressOf(id)._id;
  }

  async #edited(
    updates: readonly RowUpdate[],
    context: RequestContext,
  ): Promise<{ update: RowUpdate; source: string }[]> {
    if (updates.length === 0) return [];
    const sources = await currentSources(this.cluster, updates, true, context);
    return updates.map((update, position) => ({
      update,
      source: this.#layout.edited(present(sources[position]), update.row, update.changed),
    }));
  }

  async *#replacements(context: RequestContext): AsyncGenerator<Action[]> {
    for (const updates of inBatchesOf(this.#fetchSize, this.changes.updates)) {
      const staying = updates.filter((update) => !this.#moves.has(update.id));
      yield (await this.#edited(staying, context)).map(({ update, source }) => replacement(update, source));
    }
  }

  #creation(row: Row): Action {
    const layout = this.#layout;
    // The store does not look up an id that it made itself, which is much faster.
    const _id = this.changes.keysAreUnseen ? undefined : layout.idOf(row);
    const _index = this.#destination.target === undefined ? layout.indexOf(row) : undefined;
    return `{"create":${JSON.stringify({ _index, _id })}}\n${layout.source(row)}\n`;
  }

  async #verifyKeys(context: RequestContext): Promise<void> {
    if (this.#moves.size === 0 && countUpTo(1, this.#keyedInserts) === 0) return;
    await refresh(this.cluster, this.#table.target, context);
    if (await isEmpty(this.cluster, this.#table.target, context)) return;
    const clash = await firstClash(this.#takenKeys(context), () => this.#freedKeys());
    if (clash) throw keyTaken(this.#table, `The store already has ${describeDocument(addressOf(clash))}.`);
  }

  async *#takenKeys(context: RequestContext): AsyncGenerator<string[]> {
    const layout = this.#layout;
    const inserted = mapBatches(this.#keyedInserts, (row) => ({
      _index: layout.indexOf(row),
      _id: present(layout.idOf(row)),
    }));
    for (const batches of [[Array.from(this.#moves.values(), (move) => move.to)], inserted]) {
      for (const wanted of inBatchesOf<Address>(this.#table.maxHits, batches)) {
        for (const _index of new Set(wanted.map((address) => address._index))) {
          const ids = wanted.filter((address) => address._index === _index).map((address) => address._id);
          const taken = await takenIds(this.cluster, this.#table, _index, ids, context);
          yield taken.map((_id) => placeOf({ _index, _id }));
        }
      }
    }
  }

  *#freedKeys(): Generator<string> {
    const keyOf = (id: string): string => placeOf({ ...addressOf(id), routing: undefined });
    for (const rows of this.changes.deletes) for (const { id } of rows) yield keyOf(id);
    for (const id of this.#moves.keys()) yield keyOf(id);
  }
}

function placeOf({ _index, _id, routing }: Address): string {
  return JSON.stringify([_index, _id, routing]);
}

function deletion({ id, version }: RowHandle): Action {
  return `${JSON.stringify({ delete: { ...addressOf(id), ...conditionOf(version) } })}\n`;
}

function replacement({ id, version }: RowHandle, source: string): Action {
  return `${JSON.stringify({ index: { ...addressOf(id), ...conditionOf(version), ...AS_IT_IS } })}\n${source}\n`;
}

function* mapBatches<T, U>(batches: Iterable<readonly T[]>, convert: (item: T) => U): Generator<U[]> {
  for (const batch of batches) yield batch.map(convert);
}
