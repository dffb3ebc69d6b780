import { randomUUID } from 'node:crypto';
import type { Row } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { countUpTo, firstClash, inBatchesOf } from '../../commit/batches.js';
import { keyTaken, unstorable } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { RowHandle, RowUpdate, TableChanges } from '../../writer.js';
import type { Cluster } from '../connect/cluster.js';
import { hasVectors } from '../discover/mapping.js';
import { INDEX, type IndexTable } from '../table.js';
import type { Action } from './bulk.js';
import { type Destination, destinationOf } from './destination.js';
import { currentSources, fetchDocuments, isEmpty, sourcesWithVectors, takenIds } from './documents.js';
import { type Address, addressOf, conditionOf, describeDocument } from './handles.js';
import { assertSeenWhole } from './hidden-fields.js';
import { type Layout, layoutOf } from './layout.js';
import type { Batches, Step } from './steps.js';
import type { Visibility } from './visibility.js';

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

/** One table's part in a commit: first `verify`, which changes nothing, and then its steps. */
export class RowWriter {
  namesEveryDocument = false;
  readonly #layout: Layout;
  readonly #table: IndexTable;
  #destination: Destination = {};
  /** By the id of the row that moves. They are held, because one may take the place of another. */
  readonly #moves = new Map<string, Move>();
  /** By place, the documents that go while others come. */
  readonly #leaving = new Map<string, RowHandle>();
  /** The ids of those among them that need no removal of their own. */
  readonly #displaced = new Set<string>();
  /** Those that go before anything comes, because they have a new document's id under another routing. */
  readonly #inTheWay: RowHandle[] = [];

  constructor(
    private readonly cluster: Cluster,
    private readonly changes: TableChanges<IndexTable>,
    private readonly visibility: Visibility,
  ) {
    this.#table = changes.table;
    this.#layout = layoutOf(changes.table);
  }

  /** Counts up to 2: one change by itself needs no checking ahead, because the store makes it or does not. */
  get size(): number {
    const { deletes, updates, inserts } = this.changes;
    return Math.min(2, countUpTo(2, deletes) + countUpTo(2, updates) + countUpTo(2, inserts));
  }

  /** Between the steps of a move, a row is in two places or in none. */
  get needsJournal(): boolean {
    return this.#moves.size + this.#inTheWay.length > 0;
  }

  /** `ahead` asks for the checks that the store would make too late. `isNew`: the commit creates the index. */
  async verify({ ahead, isNew }: { ahead: boolean; isNew: boolean }, context: RequestContext): Promise<void> {
    const { cluster, changes } = this;
    if (countUpTo(1, changes.inserts) > 0) await this.#findDestination(context);
    if (isNew) return;
    if (ahead) {
      for (const rows of inBatchesOf(MAX_FETCHED, changes.deletes)) await currentSources(cluster, rows, false, context);
    }
    await this.#verifySeenWhole(context);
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
    this.#findLeaving();
  }

  /** The steps that write documents. Their actions are made as they are asked for, and in this order. */
  writes(context: RequestContext): Step[] {
    const { changes } = this;
    const arrival = ({ to, source }: Move): Action => {
      const leaving = this.#displace(to);
      return leaving
        ? replacement(leaving, source)
        : `${JSON.stringify({ create: { ...to, ...AS_IT_IS } })}\n${source}\n`;
    };
    // A new key is tried first: if someone else has taken it, no document has yet been overwritten.
    const moves = [...this.#moves.values()];
    const displaces = ({ to }: Move): boolean => this.#leaving.has(placeOf(to));
    return this.size === 0
      ? []
      : [
          this.#step('deleted from', [this.#inTheWay.map(deletion)]),
          this.#step('written under a new key in', mapBatches([moves.filter((move) => !displaces(move))], arrival)),
          this.#step('written under a new key in', mapBatches([moves.filter(displaces)], arrival)),
          this.#step('updated in', this.#replacements(context)),
          this.#step(
            'inserted into',
            mapBatches(changes.inserts, (row) => this.#creation(row)),
            this.#destination,
          ),
        ];
  }

  /** The steps that remove documents, which follow all the `writes`. */
  removals(): Step[] {
    const isLeft = ({ id }: RowHandle): boolean => !this.#displaced.has(id);
    const deletions = function* (batches: Iterable<readonly RowHandle[]>): Generator<Action[]> {
      for (const rows of batches) yield rows.filter(isLeft).map(deletion);
    };
    const origins = Array.from(this.#moves.values(), ({ from }) => from);
    return this.size === 0
      ? []
      : [
          this.#step('removed from under an old key in', deletions([origins])),
          this.#step('deleted from', deletions(this.changes.deletes)),
        ];
  }

  #step(what: string, batches: Batches, destination?: Destination): Step {
    const { name, placement, constraints, target } = this.#table;
    const table = { name, placement, constraints: constraints?.filter(({ kind }) => kind === 'primary'), target };
    return { kind: 'bulk', table, destination, what: `${what} "${name}"`, batches };
  }

  #findLeaving(): void {
    if (this.#moves.size === 0 && countUpTo(1, this.#keyedInserts) === 0) return;
    const byKey = new Map<string, RowHandle>();
    for (const rows of [Array.from(this.#moves.values(), ({ from }) => from), ...this.changes.deletes]) {
      for (const row of rows) {
        this.#leaving.set(placeOf(addressOf(row.id)), row);
        byKey.set(keyOf(addressOf(row.id)), row);
      }
    }
    if (byKey.size === 0 || this.#layout.key.length === 0) return;
    for (const addresses of this.#arrivals()) {
      for (const address of addresses) {
        const other = this.#leaving.has(placeOf(address)) ? undefined : byKey.get(keyOf(address));
        if (!other) continue;
        this.#inTheWay.push(other);
        this.#displace(addressOf(other.id));
      }
    }
  }

  /** The document that leaves this place, if one does. The caller sees to its removal. */
  #displace(address: Address): RowHandle | undefined {
    const leaving = this.#leaving.get(placeOf(address));
    if (leaving) this.#displaced.add(leaving.id);
    return leaving;
  }

  /** Where documents come that were not there before. */
  *#arrivals(): Generator<Address[]> {
    yield Array.from(this.#moves.values(), (move) => move.to);
    yield* mapBatches(this.#keyedInserts, (row) => this.#addressFor(row));
  }

  #addressFor(row: Row): Address {
    return { _index: this.#layout.indexOf(row), _id: this.#layout.idOf(row) ?? '', routing: this.#destination.routing };
  }

  /** An update replaces a document with what was read of it, so that must be all of it. */
  async #verifySeenWhole(context: RequestContext): Promise<void> {
    const samples = new Map<string, Address>();
    for (const updates of this.changes.updates) {
      for (const address of updates.map(({ id }) => addressOf(id))) samples.set(address._index, address);
    }
    for (const address of samples.values()) await assertSeenWhole(this.cluster, address, context);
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
    const { cluster } = this;
    const mayOmit = this.#table.mappings.some(hasVectors);
    const whole = mayOmit ? await sourcesWithVectors(cluster, this.#table, updates, context) : undefined;
    const sources = whole ?? (await currentSources(cluster, updates, true, context));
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
    const leaving = this.#leaving.size > 0 ? this.#displace(this.#addressFor(row)) : undefined;
    if (leaving) return replacement(leaving, layout.source(row), {});
    // The store does not look up an id that it made itself, which is much faster.
    const given = this.changes.keysAreUnseen ? undefined : layout.idOf(row);
    const _id = given ?? (this.namesEveryDocument ? randomUUID() : undefined);
    const _index = this.#destination.target === undefined ? layout.indexOf(row) : undefined;
    return `{"create":${JSON.stringify({ _index, _id })}}\n${layout.source(row)}\n`;
  }

  async #verifyKeys(context: RequestContext): Promise<void> {
    if (this.#moves.size === 0 && countUpTo(1, this.#keyedInserts) === 0) return;
    const { target } = this.#table;
    const isRefreshed = await this.visibility.refresh(target, context);
    if (isRefreshed && (await isEmpty(this.cluster, target, context))) return;
    const clash = await firstClash(this.#takenKeys(isRefreshed, context), () => this.#freedKeys());
    if (clash) throw keyTaken(this.#table, `The store already has ${describeDocument(addressOf(clash))}.`);
  }

  async *#takenKeys(isRefreshed: boolean, context: RequestContext): AsyncGenerator<string[]> {
    for (const wanted of inBatchesOf(this.#table.maxHits, this.#arrivals())) {
      if (!isRefreshed) {
        const documents = await fetchDocuments(this.cluster, wanted, false, context);
        yield wanted.filter((_, position) => documents[position]).map(keyOf);
        continue;
      }
      for (const _index of new Set(wanted.map((address) => address._index))) {
        const ids = wanted.filter((address) => address._index === _index).map((address) => address._id);
        const taken = await takenIds(this.cluster, this.#table, _index, ids, context);
        yield taken.map((_id) => keyOf({ _index, _id }));
      }
    }
  }

  *#freedKeys(): Generator<string> {
    for (const rows of this.changes.deletes) for (const { id } of rows) yield keyOf(addressOf(id));
    for (const id of this.#moves.keys()) yield keyOf(addressOf(id));
  }
}

function placeOf({ _index, _id, routing }: Address): string {
  return JSON.stringify([_index, _id, routing]);
}

/** A row's key is the same under any routing. */
function keyOf({ _index, _id }: Address): string {
  return placeOf({ _index, _id });
}

function deletion({ id, version }: RowHandle): Action {
  return `${JSON.stringify({ delete: { ...addressOf(id), ...conditionOf(version) } })}\n`;
}

function replacement({ id, version }: RowHandle, source: string, pipeline: object = AS_IT_IS): Action {
  return `${JSON.stringify({ index: { ...addressOf(id), ...conditionOf(version), ...pipeline } })}\n${source}\n`;
}

function* mapBatches<T, U>(batches: Iterable<readonly T[]>, convert: (item: T) => U): Generator<U[]> {
  for (const batch of batches) yield batch.map(convert);
}
