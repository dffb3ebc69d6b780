import { isDeepStrictEqual } from 'node:util';
import { isFloatType, isNumberType, type ScalarType } from '../../../catalog/types.js';
import { type Access, type Field, type IndexColumn, isMapped, type Mirror, type Unmapped } from '../table.js';
import { exists, not } from '../translate/dsl.js';
import type { Mapping } from './mapping.js';

/** What the documents of a table add to its mappings, by column name. */
export interface Findings {
  readonly arrays: ReadonlySet<string>;
  /** Some of their documents are older than their mapping, and so are not in the index. */
  readonly late: ReadonlySet<string>;
  /** Their mirror lacks some short strings too. */
  readonly patchy: ReadonlySet<string>;
  readonly varied: ReadonlySet<string>;
  readonly hasTooManyGroups: ReadonlySet<string>;
}

const INTEGERS: readonly ScalarType[] = ['int2', 'int4', 'int8', 'numeric'];

/** The union of the mappings' fields, in the order in which the store prints a mapping. */
export function mergeColumns(mappings: readonly Mapping[], findings: Findings): IndexColumn[] {
  const names = [...new Set(mappings.flatMap((mapping) => [...mapping.fields.keys()]))];
  const sortKey = (name: string): string => name.replaceAll('.', '\0');
  const objects = mappings.map((mapping) => new Set([...mapping.fields.keys()].flatMap(ancestorsOf)));
  return names
    .sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))
    .map((name) => {
      const fields = mappings.map(({ fields, lax }, shape): Field | Unmapped => {
        const overlaps = (): boolean => objects[shape]?.has(name) || ancestorsOf(name).some((a) => fields.has(a));
        return fields.get(name) ?? (lax || overlaps() ? 'unmapped' : 'absent');
      });
      return columnOf(name, fields, findings);
    });
}

export function ancestorsOf(name: string): string[] {
  return Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index));
}

function columnOf(name: string, fields: readonly (Field | Unmapped)[], findings: Findings): IndexColumn {
  const mapped = fields.filter(isMapped);
  const element = mapped.map((field) => field.type).reduce(widen);
  const isArray = element !== 'jsonb' && findings.arrays.has(name);
  const access = accessOf(name, fields, findings);
  return {
    name,
    type: isArray ? `${element}[]` : element,
    comment: [...new Set(mapped.map((field) => field.mapping))].join(', '),
    fields,
    ...access,
    // An empty list is a value, and the index has no trace of it.
    present: isArray ? undefined : access.present,
    matchable: mapped.every((field) => field.matchable),
    fewValues: !findings.varied.has(name),
    hasTooManyGroups: findings.hasTooManyGroups.has(name),
  };
}

function widen(a: ScalarType, b: ScalarType): ScalarType {
  if (a === b) return a;
  if (!isNumberType(a) || !isNumberType(b)) return 'text';
  if (isFloatType(a) || isFloatType(b)) return 'float8';
  return INTEGERS.indexOf(a) > INTEGERS.indexOf(b) ? a : b;
}

/** One request goes to all the indices, so it can use only what they have in common. */
function sharedAccess(fields: readonly Field[]): Access {
  const present = theOne(fields.map((field) => field.present));
  const flaw = fields.find((field) => field.flaw)?.flaw;
  const mirrors = fields.flatMap((field) => field.mirror ?? []);
  const kind = theOne(mirrors.map(({ field, mapping }) => ({ field, mapping })));
  if (!kind || mirrors.length < fields.length) return { present, flaw: flaw ?? 'is mapped in several ways' };
  const gaps = mirrors.flatMap((mirror) => mirror.gap ?? []);
  const documents = theOne(gaps.map((gap) => gap.documents)) ?? not(exists(kind.field));
  const mirror: Mirror = {
    ...kind,
    searchable: mirrors.every((each) => each.searchable),
    docValues: mirrors.every((each) => each.docValues),
    fidelity: flaw ? 'loose' : 'exact',
    gap: gaps.length > 0 ? { documents, fromLength: Math.min(...gaps.map((gap) => gap.fromLength)) } : undefined,
  };
  return { present, flaw, mirror };
}

function accessOf(name: string, fields: readonly (Field | Unmapped)[], { late, patchy }: Findings): Access {
  if (fields.includes('unmapped')) return { flaw: 'is not mapped in every index' };
  if (late.has(name)) return { flaw: 'was not mapped when some documents were indexed' };
  const mapped = fields.filter(isMapped);
  const access = { ...sharedAccess(mapped), words: theOne(mapped.map((field) => field.words)) };
  const { mirror } = access;
  return mirror?.gap && patchy.has(name)
    ? { ...access, mirror: { ...mirror, gap: { ...mirror.gap, fromLength: 0 } } }
    : access;
}

/** The value, when all are the same. */
function theOne<T>(values: readonly T[]): T | undefined {
  return values.every((value) => isDeepStrictEqual(value, values[0])) ? values[0] : undefined;
}
