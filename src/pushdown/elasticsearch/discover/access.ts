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
/** The types that show as `jsonb` and take a `match`. */
const SEARCHED = /^(?:search_as_you_type|flattened|flat_object|semantic_text|annotated_text|version)$/;

/** How far the index can be trusted about a field. */
export function accessOf(leaf: Leaf, defaults: Defaults): Access {
  const { path, property, type } = leaf;
  const matchable = property.index !== false;
  if (type === 'jsonb' || type === 'bytea') {
    const isFlattened =
      matchable && !property.normalizer && (property.type === 'flattened' || property.type === 'flat_object');
    const fromLength = (property.ignore_above ?? defaults.ignoreAbove ?? NO_LIMIT) + 1;
    const contents = isFlattened ? ({ kind: 'flattened', field: path, fromLength } as const) : undefined;
    return {
      present: matchable && /^(?:dense|knn)_vector$/.test(property.type ?? '') ? exists(path) : undefined,
      contents,
      matchable: matchable && SEARCHED.test(property.type ?? ''),
      flaw: `is of type ${property.type ?? 'object'}`,
    };
  }
  if (leaf.shadowed) return { matchable, flaw: 'is computed by a script' };
  if (constantOf(property) !== undefined)
    // OpenSearch groups and sorts it as the name of its index.
    return {
      matchable,
      present: exists(path),
      mirror: mirrorOf(path, { type: 'keyword', doc_values: false }, defaults),
    };
  if (type === 'text') return { matchable, words: wordsOf(leaf, defaults), ...textAccess(leaf, defaults) };
  if (leaf.lenient && !(property.coerce ?? defaults.coerce)) return { flaw: 'leaves values out of the index' };

  const mirror = mirrorOf(path, property, defaults);
  if (!mirror.searchable && !mirror.docValues) return { flaw: 'is not indexed' };
  const extra = extraTerms(leaf, property);
  const present = extra ? undefined : exists(path);
  if (property.type === 'half_float' || property.type === 'scaled_float') {
    return { matchable, ...(extra ? { flaw: extra } : rounded({ mirror, present }, property.scaling_factor)) };
  }
  return extra ? { matchable, mirror: { ...mirror, fidelity: 'loose' }, flaw: extra } : { matchable, mirror, present };
}

/** For a number that the index holds in fewer digits than its column. Each margin is twice the greatest error. */
export function rounded({ mirror, present }: Access, scale = 1): Access {
  const flaw = 'is rounded in the index';
  if (mirror?.fidelity !== 'exact' || !mirror.searchable || mirror.isCostly || !mirror.docValues)
    return { present, flaw };
  const margins =
    mirror.mapping === 'scaled_float'
      ? { relative: 2 ** -40, absolute: 1 / scale, largest: 2 ** 50 / scale }
      : mirror.mapping === 'half_float'
        ? { relative: 2 ** -10, absolute: 2 ** -23, largest: 60_000 }
        : { relative: 2 ** -23, absolute: 2 ** -148, largest: 1e38 };
  return {
    present,
    flaw,
    mirror: { ...mirror, fidelity: 'loose' },
    sieve: { kind: 'rounded', field: mirror.field, ...margins },
  };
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
      return {
        present,
        flaw,
        mirror: { ...mirrorOf(field, candidate, defaults), fidelity: flaw ? 'loose' : 'exact', gap },
      };
    })
    .filter(({ mirror }) => mirror.searchable || mirror.docValues);
  const flaw =
    property.type === 'keyword' ? 'is not indexed' : `is of type ${property.type}, with no keyword sub-field`;
  const best = candidates.find((candidate) => !candidate.flaw) ?? candidates[0];
  return best ?? { present, flaw, ...wildcardAccess(leaf, defaults) };
}

/** Its terms are runs of characters. OpenSearch's mapping says whether it also has the whole values, as doc values. */
function wildcardAccess(leaf: Leaf, defaults: Defaults): Access {
  const { path, property } = leaf;
  const isWhole = !property.normalizer && (property.ignore_above ?? defaults.ignoreAbove) === undefined;
  if (property.type !== 'wildcard' || !isWhole) return {};
  const hasValues = property.doc_values === true && !extraTerms(leaf, property);
  return {
    sieve: { kind: 'wildcard', field: path },
    mirror: hasValues ? mirrorOf(path, { type: 'wildcard', index: false }) : undefined,
  };
}

function wordsOf({ path, property: { type, index, analyzer } }: Leaf, { isStandard }: Defaults): string | undefined {
  const isAnalysed = (type === 'text' || type === 'match_only_text') && index !== false;
  return isAnalysed && isStandard && ['standard', 'default', undefined].includes(analyzer) ? path : undefined;
}

export function mirrorOf(
  field: string,
  { type = '', index = true, doc_values = true }: Property,
  defaults?: Defaults,
): Mirror {
  const searchable = index || (doc_values && defaults?.searchesDocValues === true);
  return {
    field,
    mapping: type,
    searchable,
    docValues: doc_values,
    fidelity: 'exact',
    isCostly: (searchable && !index) || undefined,
  };
}

/** Why the index may hold terms that are not in `_source`. */
function extraTerms(leaf: Leaf, property: Property): string | undefined {
  if (leaf.copiedTo) return 'is the target of a copy_to';
  return property.null_value === undefined || property.null_value === null ? undefined : 'has a null_value';
}

function presence(leaf: Leaf, defaults: Defaults): Dsl | undefined {
  const { path, property } = leaf;
  if (extraTerms(leaf, property) || property.index === false) return undefined;
  const isWhole = (property.ignore_above ?? defaults.ignoreAbove) === undefined;
  if (property.type === 'text' || property.type === 'match_only_text' || (property.type === 'wildcard' && isWhole)) {
    // OpenSearch counts an `exists` from the terms, and so misses a text that has none. It cannot count the second
    // clause in that way, which matches nothing.
    return defaults.marksOverlong ? exists(path) : anyOf([exists(path), terms('_ignored', [path, `${path}.`])]);
  }
  if (property.type !== 'keyword') return undefined;
  if (isWhole) return exists(path);
  return defaults.marksOverlong ? anyOf([exists(path), terms('_ignored', [path])]) : undefined;
}

/** A sub-field can have a gap with no `ignore_above`: it lacks the documents that are older than it. */
function gapOf(field: string, limit: number | undefined, isSubField: boolean, present?: Dsl): Gap | undefined {
  if (limit === undefined && !isSubField) return undefined;
  const lacking = not(exists(field));
  return { documents: present ? allOf([present, lacking]) : lacking, fromLength: (limit ?? NO_LIMIT) + 1 };
}
