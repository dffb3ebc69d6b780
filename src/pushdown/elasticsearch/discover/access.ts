import type { ScalarType } from '../../../catalog/types.js';
import type { Access, Gap, Mirror } from '../table.js';
import { allOf, anyOf, type Dsl, exists, not, terms } from '../translate/dsl.js';
import type { Defaults, Property } from './mapping.js';

export interface Leaf {
  readonly path: string;
  readonly property: Property;
  readonly type: ScalarType;
  readonly lenient: boolean;
  /** Searches see a runtime field of the same name instead. */
  readonly shadowed: boolean;
  readonly copiedTo: boolean;
}

/** Lucene refuses a document with a longer term. */
const NO_LIMIT = 32_767;

/** How far the index can be trusted about a field. */
export function accessOf(leaf: Leaf, defaults: Defaults): Access {
  const { path, property, type } = leaf;
  const matchable = property.index !== false;
  if (type === 'jsonb' || type === 'bytea') return { flaw: `is of type ${property.type ?? 'object'}` };
  if (leaf.shadowed || property.script) return { matchable, flaw: 'is computed by a script' };
  if (constantOf(property) !== undefined)
    // OpenSearch groups and sorts it as the name of its index.
    return { matchable, present: exists(path), mirror: mirrorOf(path, { type: 'keyword', doc_values: false }) };
  if (type === 'text') return { matchable, words: wordsOf(leaf, defaults), ...textAccess(leaf, defaults) };
  if (leaf.lenient && !(property.coerce ?? defaults.coerce)) return { flaw: 'leaves values out of the index' };

  const mirror = mirrorOf(path, property);
  if (!mirror.searchable && !mirror.docValues) return { flaw: 'is not indexed' };
  const extra = extraTerms(leaf, property);
  const present = extra ? undefined : exists(path);
  if (property.type === 'half_float' || property.type === 'scaled_float') {
    return { present, flaw: 'is rounded in the index' };
  }
  return extra ? { mirror: { ...mirror, fidelity: 'loose' }, flaw: extra } : { mirror, present };
}

/** Undefined until the mapping or a first document has given the value. */
export function constantOf({ type, value }: Property): string | undefined {
  return type === 'constant_keyword' && value !== undefined && value !== null ? String(value) : undefined;
}

/** Takes the field itself or a sub-field, whichever holds the strings most faithfully. */
function textAccess(leaf: Leaf, defaults: Defaults): Access {
  const { path, property } = leaf;
  const subFields = Object.entries(property.fields ?? {}).map(([name, sub]) => [`${path}.${name}`, sub] as const);
  const present = presence(leaf, defaults);
  const candidates = [[path, property] as const, ...subFields]
    .filter(([, candidate]) => candidate.type === 'keyword')
    .map(([field, candidate]): Access & { mirror: Mirror } => {
      const flaw = candidate.normalizer ? 'has a normalizer' : extraTerms(leaf, candidate);
      const gap = gapOf(field, candidate.ignore_above ?? defaults.ignoreAbove, field !== path, present);
      return { present, flaw, mirror: { ...mirrorOf(field, candidate), fidelity: flaw ? 'loose' : 'exact', gap } };
    })
    .filter(({ mirror }) => mirror.searchable || mirror.docValues);
  const flaw =
    property.type === 'keyword' ? 'is not indexed' : `is of type ${property.type}, with no keyword sub-field`;
  return candidates.find((candidate) => !candidate.flaw) ?? candidates[0] ?? { present, flaw };
}

function wordsOf({ path, property: { type, index, analyzer } }: Leaf, { isStandard }: Defaults): string | undefined {
  const isAnalysed = (type === 'text' || type === 'match_only_text') && index !== false;
  return isAnalysed && isStandard && ['standard', 'default', undefined].includes(analyzer) ? path : undefined;
}

function mirrorOf(field: string, { type = '', index = true, doc_values = true }: Property): Mirror {
  return { field, mapping: type, searchable: index, docValues: doc_values, fidelity: 'exact' };
}

/** Why the index may hold terms that are not in `_source`. */
function extraTerms(leaf: Leaf, property: Property): string | undefined {
  if (leaf.copiedTo) return 'is the target of a copy_to';
  return property.null_value === undefined || property.null_value === null ? undefined : 'has a null_value';
}

function presence(leaf: Leaf, defaults: Defaults): Dsl | undefined {
  const { path, property } = leaf;
  if (extraTerms(leaf, property) || property.index === false) return undefined;
  if (property.type === 'text' || property.type === 'match_only_text') {
    // OpenSearch counts a lone `exists` from the terms, and so misses a text with no words. The second clause matches nothing.
    return defaults.marksOverlong ? exists(path) : anyOf([exists(path), terms('_ignored', [path])]);
  }
  if (property.type !== 'keyword') return undefined;
  if ((property.ignore_above ?? defaults.ignoreAbove) === undefined) return exists(path);
  return defaults.marksOverlong ? anyOf([exists(path), terms('_ignored', [path])]) : undefined;
}

/** A sub-field can have a gap with no `ignore_above`: it lacks the documents that are older than it. */
function gapOf(field: string, limit: number | undefined, isSubField: boolean, present?: Dsl): Gap | undefined {
  if (limit === undefined && !isSubField) return undefined;
  const lacking = not(exists(field));
  return { documents: present ? allOf([present, lacking]) : lacking, fromLength: (limit ?? NO_LIMIT) + 1 };
}
