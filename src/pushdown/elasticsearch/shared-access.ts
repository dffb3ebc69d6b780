/** One request goes to several indices, so it can use only what their mappings have in common. */

import { isDeepStrictEqual } from 'node:util';
import { isArrayType, type SqlType } from '../../catalog/types.js';
import { type Access, type Field, INTEGER_MAPPINGS, isMapped, type Mirror, type Unmapped } from './table.js';
import { exists, not } from './translate/dsl.js';

/** From the smallest. The store filters and aggregates them as one type, as long as no bound is out of range. */
const SIGNED = [...INTEGER_MAPPINGS.keys()].filter((mapping) => mapping !== 'unsigned_long');

/** `fields` and `shapes` have an entry for each mapping. */
export function sharedAccess(
  type: SqlType,
  fields: readonly (Field | Unmapped)[],
  shapes: readonly (readonly string[])[],
): Access {
  const mapped = [...new Set(fields)].filter(isMapped);
  const matchable = mapped.every((field) => field.matchable);
  if (fields.some((field) => field === 'unmapped' || field === 'void'))
    return { matchable, flaw: 'is not mapped in every index' };

  const mirror = sharedMirror(mapped, fields, shapes);
  return {
    matchable,
    mirror,
    flaw: mapped.find((field) => field.flaw)?.flaw ?? (mirror ? undefined : 'is mapped in several ways'),
    // An empty list is a value, and the index has no trace of it.
    present: isArrayType(type) ? undefined : theOne(mapped.map((field) => field.present)),
    words: theOne(mapped.map((field) => field.words)),
    sieve: theOne(mapped.map((field) => field.sieve)),
    contents: theOne(mapped.map((field) => field.contents)),
  };
}

/** Equal for the fields that lose nothing by being asked together. Undefined for one that goes with any. */
export function accessKey(field: Field | Unmapped): string | undefined {
  if (!isMapped(field)) return field === 'absent' ? undefined : field;
  const { mirror, present, words, sieve, contents, mapping, nested } = field;
  if (!mirror) return JSON.stringify([mapping, present, words, sieve, contents, nested]);
  return JSON.stringify([
    mirror.field,
    kindOf(mirror),
    mirror.searchable,
    mirror.docValues,
    mirror.fidelity,
    sieve,
    nested,
  ]);
}

function kindOf({ mapping }: Mirror): string {
  return SIGNED.includes(mapping) ? 'long' : mapping;
}

function sharedMirror(
  mapped: readonly Field[],
  fields: readonly (Field | Unmapped)[],
  shapes: readonly (readonly string[])[],
): Mirror | undefined {
  const mirrors = mapped.flatMap((field) => field.mirror ?? []);
  const [first] = mirrors;
  if (mirrors.length < mapped.length || !first) return undefined;
  if (mirrors.length === 1) return first;
  if (mirrors.some((mirror) => mirror.field !== first.field || kindOf(mirror) !== kindOf(first))) return undefined;

  const sizes = SIGNED.filter((size) => mirrors.some(({ mapping }) => mapping === size));
  const indicesOf = (size: string): string[] =>
    fields.flatMap((field, shape) => (isMapped(field) && field.mirror?.mapping === size && shapes[shape]) || []);
  const gaps = mirrors.flatMap((mirror) => mirror.gap ?? []);
  const documents = theOne(gaps.map((gap) => gap.documents)) ?? not(exists(first.field));
  return {
    field: first.field,
    mapping: sizes.at(-1) ?? first.mapping,
    searchable: mirrors.every((each) => each.searchable),
    docValues: mirrors.every((each) => each.docValues),
    fidelity: mirrors.every((each) => each.fidelity === 'exact') ? 'exact' : 'loose',
    gap: gaps.length > 0 ? { documents, fromLength: Math.min(...gaps.map((gap) => gap.fromLength)) } : undefined,
    isCostly: mirrors.some((each) => each.isCostly),
    sizes: sizes.length > 1 ? Object.fromEntries(sizes.map((size) => [size, indicesOf(size)])) : undefined,
  };
}

/** The value, when all are the same. */
function theOne<T>(values: readonly T[]): T | undefined {
  return values.every((value) => value === values[0] || isDeepStrictEqual(value, values[0])) ? values[0] : undefined;
}
