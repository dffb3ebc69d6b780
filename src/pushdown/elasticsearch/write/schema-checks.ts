import { type SchemaObject, storeName } from '../../../catalog/objects.js';
import { SqlError } from '../../../errors.js';
import { countUpTo } from '../../commit/batches.js';
import { changedMeanwhile, objectExists, tableExists, unsupported } from '../../commit/refusals.js';
import { isSameJson } from '../../commit/same-json.js';
import type { RequestContext } from '../../http/client.js';
import type { TableChanges } from '../../writer.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, ignoring, NO_SUCH_API } from '../connect/errors.js';
import { type Declaration, declarationIn } from '../discover/declaration.js';
import { identitiesOf, mappingsOf } from '../discover/indices.js';
import type { Property } from '../discover/mapping.js';
import { indexNameFor } from '../discover/store-names.js';
import type { AliasesReply } from '../read/freshness.js';
import { type IndexTable, pathOf } from '../table.js';
import type { NetChanges, NetTable } from './net-changes.js';
import { merged, type StoredObjects } from './objects.js';

/** Finds out, before a commit changes anything, whether the store's tables and objects are still as the transaction saw them. */
export class SchemaChecks {
  readonly #mappings = new Map<string, Promise<Record<string, Property>>>();

  constructor(
    private readonly cluster: Cluster,
    private readonly objects: StoredObjects,
    private readonly context: RequestContext,
  ) {}

  async verify(net: NetChanges, rows: readonly TableChanges<IndexTable>[]): Promise<void> {
    for (const table of net.tables) await this.#verifyChanged(table);
    for (const changes of rows) {
      const changed = net.tables.find(({ index }) => index === changes.table.target);
      if (!changed || (changed.before && !changed.isDropped)) await this.#verifyWritten(changes, changed !== undefined);
    }
    await this.#verifyNames(net);
  }

  async #verifyChanged({ index, before, after, isDropped, isRedefined }: NetTable): Promise<void> {
    if (!before) {
      if (after && (await this.#exists(index))) throw tableExists(after.name);
      return;
    }
    await this.#verifyIndices(before);
    if (isDropped && !isRedefined) return;
    if (isRedefined) await this.#verifyUnaliased(before);
    // `_meta` is replaced whole, which would undo whatever someone else has put there.
    const now = (await this.#mappingsOf(index))[index];
    if (!isSameJson(now?._meta, before.mappings[0]?._meta)) throw changedMeanwhile(before);
    const fields = Object.entries(isDropped ? {} : (after?.mappings[0]?.properties ?? {}));
    const isNew = (field: string): boolean => !Object.hasOwn(before.mappings[0]?.properties ?? {}, field);
    if (fields.some(([field]) => isNew(field) && Object.hasOwn(now?.properties ?? {}, field)))
      throw changedMeanwhile(before);
  }

  /** The rows were checked against the rules that the transaction saw, and have the fields that it knew. */
  async #verifyWritten({ table, original, inserts }: TableChanges<IndexTable>, isAltered: boolean): Promise<void> {
    const [, mappings] = await Promise.all([
      this.#verifyIndices({ ...table, indices: { ...table.indices, ...original?.indices } }),
      table.declaration && this.#mappingsOf(table.target),
    ]);
    if (!mappings) return;
    const now = declarationIn(mappings[table.target] ?? {});
    const addsRows = countUpTo(1, inserts) > 0;
    for (const seen of isAltered ? [original] : [original, table]) {
      const then = seen && declarationIn(seen.mappings[0] ?? {});
      if (seen && !(isDeclaration(then) && isDeclaration(now) && takesSameRows(then, now, addsRows))) {
        throw changedMeanwhile(table);
      }
    }
  }

  /** Tables, views and sequences share their names, but a materialized view has its table's. */
  async #verifyNames({ tables, objects }: NetChanges): Promise<void> {
    const created = tables.flatMap(({ before, after }) => (after && !before ? after : []));
    if (created.length + objects.length === 0) return;
    const all = merged(await this.objects.all(this.context), objects);
    const relations = all.filter(({ kind }) => kind === 'view' || kind === 'sequence');
    const hasTable = (object: SchemaObject): boolean => object.kind === 'view' && object.contents !== undefined;
    for (const { name } of created) {
      if (relations.some((object) => storeName(object) === name && !hasTable(object))) throw tableExists(name);
    }
    for (const { before, after } of objects) {
      if (before || !after || !relations.includes(after)) continue;
      const name = storeName(after);
      const index = indexNameFor(name);
      const isTaken =
        relations.some((other) => other !== after && storeName(other) === name) ||
        (!tables.some((table) => table.index === index) && (await this.#exists(index)));
      if (isTaken) throw objectExists(after);
    }
  }

  /** An alias would go with the old index, unknown to those who use it. */
  async #verifyUnaliased({ name, target }: IndexTable): Promise<void> {
    const reply = await this.cluster
      .get<AliasesReply>(pathOf(target, '_alias'), this.context)
      .catch(ignoring(FORBIDDEN, ...NO_SUCH_API));
    const [alias] = Object.keys(reply?.[target]?.aliases ?? {});
    if (alias === undefined) return;
    throw unsupported(
      `"${name}" cannot be rewritten while its index has the alias "${alias}"`,
      'Remove the alias, and add it again afterwards.',
    );
  }

  /** A write would bring a dropped index back, and versions start over in one that was made anew. */
  async #verifyIndices(table: IndexTable): Promise<void> {
    const now = await identitiesOf(this.cluster, table, this.context);
    if (Object.entries(table.indices).some(([index, { identity }]) => now[index] !== identity)) {
      throw changedMeanwhile(table);
    }
  }

  async #exists(index: string): Promise<boolean> {
    return Object.keys(await this.#mappingsOf(index)).length > 0;
  }

  #mappingsOf(index: string): Promise<Record<string, Property>> {
    const asked = this.#mappings.get(index) ?? mappingsOf(this.cluster, index, this.context);
    this.#mappings.set(index, asked);
    return asked;
  }
}

function isDeclaration(found: ReturnType<typeof declarationIn>): found is Declaration {
  return found !== undefined && !(found instanceof SqlError);
}

/** Whether they differ only in comments and in added columns. A new row would have NULL in those, which must be right. */
export function takesSameRows(then: Declaration, now: Declaration, addsRows: boolean): boolean {
  const uncommented = (declaration: Declaration): unknown =>
    JSON.parse(
      JSON.stringify(declaration, (key, value) => (key === 'comment' || key === 'indexComment' ? undefined : value)),
    );
  const known = then.columns.length;
  return (
    isSameJson(uncommented(then), uncommented({ ...now, columns: now.columns.slice(0, known) })) &&
    !(addsRows && now.columns.slice(known).some((column) => column.notNull || column.default))
  );
}
