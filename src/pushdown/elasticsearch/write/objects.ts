import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { keyOf, type SchemaObject, storeName } from '../../../catalog/objects.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { SCHEMA_OBJECT } from '../../commit/objects.js';
import { objectChanged, objectExists, unsupported } from '../../commit/refusals.js';
import { isSameJson } from '../../commit/same-json.js';
import type { RequestContext } from '../../http/client.js';
import type { Difference } from '../../schema.js';
import type { Cluster } from '../connect/cluster.js';
import { LATEST_FORMAT } from '../discover/declaration.js';
import { isShown } from '../discover/listing.js';
import { indexNameFor } from '../discover/store-names.js';
import type { Options } from '../options.js';
import { OwnIndex, RECORDS } from './own-indices.js';

/** Both sides have the same `keyOf`, and at least one is there. */
export type ObjectDifference = Difference<SchemaObject>;

const ID = 'objects';

const LISTING = z.object({
  version: z.literal(LATEST_FORMAT),
  /** New with each change, so that a reader need not fetch the same objects again. */
  revision: z.string(),
  objects: z.array(SCHEMA_OBJECT),
});

type Listing = z.output<typeof LISTING>;

/** The views, types, sequences and schemas of all the sources on a cluster. They are one document, in the order of their keys. */
export class StoredObjects {
  readonly #index: OwnIndex;
  #known: Listing | undefined;

  constructor(cluster: Cluster) {
    this.#index = new OwnIndex(cluster, RECORDS);
  }

  async all(context: RequestContext): Promise<readonly SchemaObject[]> {
    const known = this.#known;
    const now = known && (await this.#index.getIfAllowed<Listing>(ID, context, 'revision'));
    if (known && now?._source.revision === known.revision) return known.objects;
    const document = await this.#index.getIfAllowed(ID, context);
    const listing = document && this.#parsed(document._source);
    this.#known = listing;
    return listing?.objects ?? [];
  }

  async shown(options: Options, context: RequestContext): Promise<SchemaObject[]> {
    return (await this.all(context)).filter((object) => shownName(object, options) !== undefined);
  }

  /** It leaves other objects as they are by then. A change that it finds made is passed over. */
  async change(changes: readonly ObjectDifference[], context: RequestContext): Promise<void> {
    for (;;) {
      const document = await this.#index.get(ID, context);
      const stored = document ? this.#parsed(document._source).objects : [];
      const due = changes.filter((change) => !isSameJson(counterpartIn(stored, change), change.after));
      if (due.length === 0) return;
      const listing: Listing = { version: LATEST_FORMAT, revision: randomUUID(), objects: merged(stored, due) };
      if (await this.#index.swap(ID, document, listing, context)) return;
    }
  }

  #parsed(source: unknown): Listing {
    const { data } = LISTING.safeParse(source);
    if (data) return data;
    const place = `the document "${ID}" of the index "${RECORDS.name}"`;
    const { version } = source as { version?: unknown };
    if (Number(version) > LATEST_FORMAT) throw unsupported(`${place} has format ${version}`, 'Upgrade pgspan.');
    throw new SqlError(SqlState.objectNotInPrerequisiteState, `${place} is damaged`);
  }
}

/** The objects after the changes. It throws if one was not as its change has it before. */
export function merged(stored: readonly SchemaObject[], changes: readonly ObjectDifference[]): SchemaObject[] {
  const byKey = new Map(stored.map((object) => [keyOf(object), object]));
  for (const { before, after } of changes) {
    const key = keyOf(present(before ?? after));
    if (!isSameJson(byKey.get(key), before)) throw before ? objectChanged(before) : objectExists(present(after));
    if (after) byKey.set(key, after);
    else byKey.delete(key);
  }
  return [...byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, object]) => object);
}

function counterpartIn(stored: readonly SchemaObject[], { before, after }: ObjectDifference): SchemaObject | undefined {
  const key = keyOf(present(before ?? after));
  return stored.find((object) => keyOf(object) === key);
}

/** The option `indices` picks a source's objects as it does its tables. This is the name that it matches, if it does. */
export function shownName(object: SchemaObject, options: Options): string | undefined {
  const name = indexNameFor(storeName(object));
  return [name, ...(object.kind === 'schema' ? [`${name}.`] : [])].find((each) => isShown(each, options));
}

export function assertObjectShown(object: SchemaObject, options: Options): void {
  if (shownName(object, options) !== undefined) return;
  throw unsupported(
    `the source's option "indices" would hide the ${object.kind} "${storeName(object)}"`,
    `Add a pattern that matches "${indexNameFor(storeName(object))}".`,
  );
}
