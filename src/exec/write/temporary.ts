import { visibleColumns } from '../../catalog/keys.js';
import type { SchemaObject } from '../../catalog/objects.js';
import type { SourceContents, SourceTable } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Column } from '../../planner/expression.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { Records, SchemaChange, StoredRecord, TableDefinition } from '../../pushdown/schema.js';
import type { Source } from '../../pushdown/source.js';
import { type BatchWriter, ROW_ID, ROW_VERSION, type TableChanges } from '../../pushdown/writer.js';
import { withObjectChanges } from './object-changes.js';
import { RowLog } from './row-log.js';

/** The option of a definition that holds its ON COMMIT. */
export const ON_COMMIT = 'on commit';

/** A table's rows. The id of one is the number of its batch and its place in that. */
interface Heap {
  table: SourceTable;
  readonly onCommit: string | undefined;
  log: RowLog;
  batches: number;
  live: number;
  gone: Set<string>;
}

/** One session's temporary tables, as a source of their own. Their rows wait in memory, and then on disk. */
export class TemporarySource implements Source<SourceTable, SourceTable> {
  contents: SourceContents = { tables: [], objects: [] };
  readonly #heaps = new Map<string, Heap>();

  readonly translator = { scan: (table: SourceTable): SourceTable => table, explain: (): string[] => [] };

  readonly writer: BatchWriter = {
    kind: 'batch',
    keeper: {
      records: memoryRecords(),
      howToAlter: ({ table, definition, columns }, changesValues) => {
        const keepsRows =
          columns.every(({ before, after }) => before && after) && `${table.primaryKey}` === `${definition.primaryKey}`;
        return keepsRows && !changesValues && table.name === definition.name ? 'in place' : 'by rewriting';
      },
    },
    preview: (change) => ('definition' in change ? tableFor(change.definition) : undefined),
    check: () => {},
    apply: async (schema, rows) => this.#apply(schema, rows),
  };

  constructor(private readonly spillBytes: number) {}

  get isEmpty(): boolean {
    return this.contents.tables.length + this.contents.objects.length === 0;
  }

  async discover(): Promise<readonly SourceTable[]> {
    return this.contents.tables;
  }

  async *read({ name }: SourceTable, columns: readonly Column[]): AsyncGenerator<readonly Row[]> {
    const { table, log, batches, gone } = present(this.#heaps.get(name), `the temporary table "${name}"`);
    const stored = visibleColumns(table);
    const positions = columns.map(({ field }) => stored.findIndex((it) => !field?.hidden && it.name === field?.name));
    const idAt = columns.findIndex(({ field }) => field?.hidden && field.name === ROW_ID.name);
    for (let batch = 0; batch < batches; batch++) {
      yield log.batch(batch).flatMap((row, place) => {
        const id = `${batch}.${place}`;
        return gone.has(id) ? [] : [positions.map((position, n) => (n === idAt ? id : (row[position] ?? null)))];
      });
    }
  }

  /** Carries out each table's ON COMMIT. */
  afterCommit(): void {
    for (const [name, heap] of this.#heaps) {
      if (heap.onCommit === 'ONCOMMIT_DELETE_ROWS') this.#empty(heap);
      if (heap.onCommit !== 'ONCOMMIT_DROP') continue;
      this.#drop(name);
      this.#list(this.contents.objects);
    }
  }

  clear(): void {
    for (const name of this.#heaps.keys()) this.#drop(name);
    this.#list([]);
  }

  #apply(schema: readonly SchemaChange[], rows: readonly TableChanges[]): void {
    let replaced: string | undefined;
    for (const change of schema) {
      if (change.kind === 'alter') present(this.#heaps.get(change.table.name)).table = tableFor(change.definition);
      if (change.kind === 'drop') {
        replaced = change.isReplaced ? this.#heaps.get(change.table.name)?.onCommit : undefined;
        this.#drop(change.table.name);
      }
      if (change.kind !== 'create') continue;
      const { definition } = change;
      const onCommit = definition.options[ON_COMMIT] ?? replaced;
      this.#heaps.set(definition.name, { table: tableFor(definition), onCommit, ...this.#noRows() });
      replaced = undefined;
    }
    for (const { table, deletes, updates, inserts } of rows) {
      const heap = present(this.#heaps.get(table.name));
      const append = (batch: readonly Row[]): void => {
        heap.batches = heap.log.append(batch) + 1;
        heap.live += batch.length;
      };
      for (const batch of [...deletes, ...updates]) {
        for (const { id } of batch) heap.gone.add(id);
        heap.live -= batch.length;
      }
      if (heap.live === 0) this.#empty(heap);
      for (const batch of updates) append(batch.map(({ row }) => row));
      for (const batch of inserts) append(batch);
    }
    if (schema.length > 0) this.#list(withObjectChanges(this.contents.objects, schema));
  }

  #noRows(): Omit<Heap, 'table' | 'onCommit'> {
    return { log: new RowLog(this.spillBytes), batches: 0, live: 0, gone: new Set() };
  }

  #empty(heap: Heap): void {
    heap.log.close();
    Object.assign(heap, this.#noRows());
  }

  #drop(name: string): void {
    this.#heaps.get(name)?.log.close();
    this.#heaps.delete(name);
  }

  #list(objects: readonly SchemaObject[]): void {
    this.contents = { tables: Array.from(this.#heaps.values(), ({ table }) => table), objects };
  }
}

function tableFor({ options, columns, ...definition }: TableDefinition): SourceTable {
  const option = Object.keys(options).find((name) => name !== ON_COMMIT);
  if (option) throw unsupported(`a temporary table has no option "${option}"`);
  return { ...definition, columns: [...columns, ROW_ID, ROW_VERSION] };
}

function memoryRecords(): Records {
  const records = new Map<string, StoredRecord>();
  return {
    get: async <Value>(id: string) => records.get(id) as StoredRecord<Value> | undefined,
    async swap(id, old, value) {
      const record = { value, version: undefined };
      if (records.get(id) !== old) return undefined;
      records.set(id, record);
      return record;
    },
    remove: async (id) => void records.delete(id),
  };
}
