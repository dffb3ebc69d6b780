/** Fields whose values `_source` does not hold. Such a value is the store's own, so the index is its exact mirror. */

import type { Access, Field, Mirror, Origin } from '../table.js';
import { exists, not } from '../translate/dsl.js';
import { accessOf, type Leaf, mirrorOf } from './access.js';
import { DEFAULT_DATE_FORMAT, type Defaults, type Property } from './mapping.js';

type Elsewhere = Access & Partial<Pick<Field, 'origin' | 'dateFormat' | 'lenient'>>;

/** For a mapped field that `_source` does not keep, or that a script fills when a document is indexed. */
export function ownAccessOf(leaf: Leaf, defaults: Defaults, nested: string | undefined): Elsewhere {
  const { path, property, type } = leaf;
  const access = accessOf(leaf, defaults);
  const { mirror, matchable, present } = access;
  const from = (request: Origin['request'], field = path, lacks?: Origin['lacks']): Elsewhere => ({
    origin: { request, field, lacks },
    dateFormat: type === 'timestamptz' ? DEFAULT_DATE_FORMAT : undefined,
    lenient: false,
  });
  if (property.store && type === 'text' && !nested) return { ...access, ...from('stored_fields') };
  if (!mirror?.docValues || nested) return { matchable, flaw: 'is kept only for searching', ...from('none') };

  // With no trace of a value that was too long for the index, there is none.
  const gap = present && mirror.gap;
  const own = from('docvalue_fields', mirror.field, gap?.documents);
  if (property.normalizer || access.sieve) return { matchable, present, flaw: access.flaw, ...own };
  return { ...access, present: present ?? exists(mirror.field), mirror: { ...mirror, gap }, ...own };
}

/** For Elasticsearch's runtime fields and OpenSearch's derived ones, which a script computes during each search. */
export function scriptedAccessOf(path: string, property: Property, isDerived: boolean): Elsewhere {
  const mirror: Mirror = { ...mirrorOf(path, { type: property.type }), isCostly: true };
  const origin: Origin = { request: 'fields', field: path };
  if (!isDerived)
    return {
      origin,
      mirror,
      present: exists(path),
      dateFormat: property.type === 'date' ? DEFAULT_DATE_FORMAT : undefined,
    };
  // OpenSearch takes no `exists` and no format of a date for these.
  const isSieve = /^(?:keyword|long|boolean)$/.test(mirror.mapping);
  return {
    origin,
    matchable: property.type === 'text',
    flaw: 'is computed by a script',
    sieve: isSieve ? { kind: 'terms', mirror } : undefined,
  };
}

/** Of another cluster's field, it is not known what the index leaves out or adds, nor whether `_source` has it. */
export function remoteAccessOf({ path, property, type }: Leaf, nested: string | undefined): Elsewhere {
  const mirror = mirrorOf(path, property);
  const gap = mirror.mapping === 'keyword' ? { documents: not(exists(path)), fromLength: 0 } : undefined;
  return {
    origin: nested || type === 'jsonb' ? undefined : { request: 'fields', field: path, isFallback: true },
    dateFormat: type === 'timestamptz' ? 'unknown' : undefined,
    matchable: mirror.searchable,
    flaw: 'is in another cluster, whose mappings cannot be read',
    sieve: mirror.searchable && type !== 'jsonb' ? { kind: 'terms', mirror: { ...mirror, gap } } : undefined,
  };
}
