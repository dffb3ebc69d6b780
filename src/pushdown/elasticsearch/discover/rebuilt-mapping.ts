import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { pathOf } from '../table.js';
import { ancestorsOf, type Property } from './mapping.js';

type Leaves = Readonly<Record<string, { readonly mapping: Readonly<Record<string, Property>> }>>;

interface Capabilities {
  /** By field, then by type. The indices are listed only where they differ. */
  readonly fields: Readonly<Record<string, Readonly<Record<string, { readonly indices?: readonly string[] }>>>>;
}

/**
 * The mappings as far as OpenSearch's stock `read` role can learn them: it may ask for each leaf, and which fields are
 * nested, but not for a whole mapping. Whether a mapping is dynamic stays unknown, so it is taken not to be.
 */
export async function rebuiltMappings(
  cluster: Cluster,
  target: string,
  scope: string,
  context: RequestContext,
): Promise<Record<string, Property>> {
  const [indices, { fields }] = await Promise.all([
    cluster.get<Record<string, { mappings: Leaves }>>(pathOf(target, `_mapping/field/*?${scope}`), context),
    cluster.get<Capabilities>(pathOf(target, `_field_caps?fields=*&${scope}`), context),
  ]);
  return Object.fromEntries(
    Object.entries(indices).map(([index, { mappings: leaves }]) => {
      const isNested = (name: string): boolean => {
        const nested = Object.hasOwn(fields, name) ? fields[name]?.nested : undefined;
        return nested !== undefined && (nested.indices?.includes(index) ?? true);
      };
      return [index, rebuilt(leaves, isNested)];
    }),
  );
}

function rebuilt(leaves: Leaves, isNested: (name: string) => boolean): Property {
  const definitionOf = (name: string): Property | undefined => Object.values(leaves[name]?.mapping ?? {})[0];
  /** By the path of each nested field, and of the document, what lies in it. */
  const scopes = new Map<string, Map<string, Property>>();
  const add = (name: string, property: Property): void => {
    const scope = ancestorsOf(name).findLast(isNested) ?? '';
    if (scope && !scopes.has(scope)) add(scope, { type: 'nested' });
    scopes.set(scope, (scopes.get(scope) ?? new Map()).set(name, property));
  };
  const propertiesOf = (scope: string): Record<string, Property> =>
    Object.fromEntries(
      Array.from(scopes.get(scope) ?? [], ([name, property]) => [
        scope ? name.slice(scope.length + 1) : name,
        scopes.has(name) ? { ...property, properties: propertiesOf(name) } : property,
      ]),
    );
  for (const name of Object.keys(leaves).sort()) {
    const definition = definitionOf(name);
    // The store's own fields have no type, and a sub-field is part of its field's definition.
    if (definition?.type && !ancestorsOf(name).some((ancestor) => Object.hasOwn(leaves, ancestor)))
      add(name, definition);
  }
  const _source = definitionOf('_source') as Property['_source'];
  return { isRebuilt: true, dynamic: false, _source, properties: propertiesOf('') };
}
