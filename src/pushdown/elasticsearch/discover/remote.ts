/** Cross-cluster search passes on searches and requests for the fields' types, but none for mappings or settings. */

import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { pathOf } from '../table.js';
import { ancestorsOf, type Property } from './mapping.js';

interface Capabilities {
  readonly indices: readonly string[];
  /** By field, then by type. The indices are listed only where they differ. */
  readonly fields: Readonly<Record<string, Readonly<Record<string, Capability>>>>;
  readonly failures?: readonly { readonly indices: readonly string[] }[];
}

interface Capability {
  readonly searchable: boolean;
  readonly indices?: readonly string[];
  readonly non_searchable_indices?: readonly string[];
}

/** No index or alias can have a colon in its name. */
export function isRemote(name: string): boolean {
  return name.includes(':');
}

/** A list of names as two, either of which may be empty. */
export function localAndRemote(target: string): [local: string, remote: string] {
  const names = target.split(',');
  return [names.filter((name) => !isRemote(name)).join(), names.filter(isRemote).join()];
}

export async function remoteMappings(
  cluster: Cluster,
  target: string,
  context: RequestContext,
): Promise<Record<string, Property>> {
  const path = pathOf(target, '_field_caps?fields=*&include_unmapped=true');
  const { indices, fields, failures: [failure] = [] } = await cluster.get<Capabilities>(path, context);
  if (failure)
    throw new SqlError(SqlState.unableToConnect, `the fields of "${failure.indices[0]}" could not be listed`);
  const sorted = Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(indices.map((index) => [index, mappingOf(index, sorted)]));
}

function mappingOf(index: string, fields: readonly (readonly [string, Capabilities['fields'][string]])[]): Property {
  const root: Record<string, Property> = {};
  /** The properties of each object so far. */
  const objects = new Map<string, Record<string, Property>>();
  const leaves = new Set<string>();
  for (const [name, types] of fields) {
    const [type, own] = Object.entries(types).find(([, { indices }]) => indices?.includes(index) ?? true) ?? [];
    const ancestors = ancestorsOf(name);
    // The store's own fields start with an underscore, and what lies under a leaf is a sub-field.
    if (
      !type ||
      !own ||
      /^(?:_|unmapped|derived)/.test(type) ||
      METADATA.test(name) ||
      ancestors.some((it) => leaves.has(it))
    )
      continue;
    const parent = ancestors.findLast((ancestor) => objects.has(ancestor));
    const [siblings = root, key] = parent ? [objects.get(parent), name.slice(parent.length + 1)] : [root, name];
    if (type === 'object' || type === 'nested') {
      const properties = {};
      objects.set(name, properties);
      siblings[key] = { type, properties };
    } else {
      leaves.add(name);
      siblings[key] = { type, index: own.searchable || own.non_searchable_indices?.includes(index) === false };
    }
  }
  return { isRebuilt: true, isRemote: true, dynamic: false, properties: root };
}

const METADATA = /^_(?:tier|tsid|ts_routing_hash|doc_count|feature|inference_fields|index_mode)$/;
