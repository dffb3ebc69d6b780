import {
  elementType,
  isArrayType,
  isFloatType,
  isIntegerType,
  isNumberType,
  type ScalarType,
  type SqlType,
} from '../../../catalog/types.js';
import { sharedAccess } from '../shared-access.js';
import { type Field, INTEGER_MAPPINGS, type IndexColumn, isMapped, type Unmapped } from '../table.js';
import { rounded } from './access.js';
import { ancestorsOf, DEFAULT_DATE_FORMAT, leavesIn, type Mapping } from './mapping.js';

/** Some indices of a table that have one mapping, and what their documents add to that, by the fields' full names. */
export interface Shape {
  readonly mapping: Mapping;
  readonly indices: readonly string[];
  /** Some of their documents are older than their mapping, and so are not in the index. */
  readonly late?: ReadonlySet<string>;
  /** Their mirror lacks some short strings too. */
  readonly patchy?: ReadonlySet<string>;
}

/** What the documents and the options tell of a whole table. */
export interface Findings {
  isArray(path: string): boolean;
  /** From the option `types`. */
  typeOf?(name: string): SqlType | undefined;
  readonly varied?: ReadonlySet<string>;
  readonly hasTooManyGroups?: ReadonlySet<string>;
}

const INTEGERS: readonly ScalarType[] = ['int2', 'int4', 'int8', 'numeric'];

/** The mapping under which the store would read a value as each type that the option `types` can give. */
const MAPPINGS: Readonly<Partial<Record<ScalarType, string>>> = { int2: 'short', int4: 'integer', int8: 'long' };

/**
 * The union of the mappings' fields, in the order in which the store prints a mapping. Those that `_source` does not hold
 * come last. With `within`, they are the fields of that object.
 */
export function mergeColumns(shapes: readonly Shape[], findings: Findings, within?: string): IndexColumn[] {
  const leaves = shapes.map(({ mapping }) => new Map(leavesIn(mapping, within)));
  const sortKey = (name: string): string => name.replaceAll('.', '\0');
  const columns = [...new Set(leaves.flatMap((own) => [...own.keys()]))]
    .sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))
    .map((path) =>
      columnOf(
        within ? path.slice(within.length + 1) : path,
        path,
        shapes,
        leaves.map((own) => own.get(path)),
        findings,
      ),
    );
  const isInSource = ({ fields }: IndexColumn): boolean => fields.some((it) => isMapped(it) && isSourced(it));
  return [...columns.filter(isInSource), ...columns.filter((column) => !isInSource(column))];
}

function isSourced({ origin }: Field): boolean {
  return !origin || origin.isFallback === true;
}

function columnOf(
  name: string,
  path: string,
  shapes: readonly Shape[],
  leaves: readonly (Field | undefined)[],
  findings: Findings,
): IndexColumn {
  const distinct = [...new Set(leaves)].filter((leaf) => leaf !== undefined);
  // What an index leaves out of `_source` on purpose is not dug up for a table whose other indices keep it.
  const mapped = distinct.some(isSourced) ? distinct.filter((leaf) => !leaf.isWithheld) : distinct;
  const given = findings.typeOf?.(name);
  const element = given ? elementType(given) : mapped.map((field) => field.type).reduce(widen);
  const type: SqlType = given ?? (element !== 'jsonb' && findings.isArray(path) ? `${element}[]` : element);
  const fitting = new Map(mapped.map((field) => [field, fitted(field, element, given !== undefined)]));
  const fields = shapes.map((shape, n): Field | Unmapped => {
    const leaf = leaves[n];
    const field = leaf && fitting.get(leaf);
    return field
      ? asFound(field, path, shape)
      : leaf
        ? 'void'
        : shape.late?.has(path)
          ? 'unmapped'
          : absenceOf(path, type, shape.mapping);
  });
  return {
    name,
    path,
    type,
    remark: [...new Set(mapped.map((field) => field.mapping))].join(', '),
    fields,
    ...sharedAccess(
      type,
      fields,
      shapes.map(({ indices }) => indices),
    ),
    fewValues: !findings.varied?.has(path),
    hasTooManyGroups: findings.hasTooManyGroups?.has(name),
    isPinned: given !== undefined && !isArrayType(given),
    unlisted: mapped.every(({ origin }) => origin?.request === 'none'),
  };
}

/** The store refuses a value where it has mapped an object, and an object where it has mapped a value. */
function absenceOf(path: string, type: SqlType, { leaves, objects, lax, allowsDottedLeaves }: Mapping): Unmapped {
  const around = ancestorsOf(path).flatMap((ancestor) => (objects.has(ancestor) ? [] : (leaves.get(ancestor) ?? [])));
  if (!objects.has(path) && !leaves.has(path) && around.length === 0) return lax ? 'unmapped' : 'absent';
  const mayHave =
    allowsDottedLeaves ||
    type === 'jsonb' ||
    leaves.has(path) ||
    around.some((it) => it.type === 'jsonb' || it.lenient);
  return mayHave ? 'unmapped' : 'void';
}

function widen(a: ScalarType, b: ScalarType): ScalarType {
  if (a === b) return a;
  if (!isNumberType(a) || !isNumberType(b)) return 'text';
  if (isFloatType(a) || isFloatType(b)) return 'float8';
  return INTEGERS.indexOf(a) > INTEGERS.indexOf(b) ? a : b;
}

function withoutAccess(field: Field, flaw: string): Field {
  return {
    ...field,
    mirror: undefined,
    present: undefined,
    words: undefined,
    sieve: undefined,
    contents: undefined,
    flaw,
  };
}

/** The field as it serves a column of another type. */
function fitted(field: Field, type: ScalarType, isGiven: boolean): Field {
  const { present, mapping } = field;
  if (field.type === type) return field;
  const isWider = widen(field.type, type) === type;
  const bare = withoutAccess(field, `is mapped as ${mapping}`);
  if (isWider && INTEGER_MAPPINGS.has(mapping) && (type !== 'float8' || isIntegerType(field.type))) return field;
  if (isWider && type === 'float8')
    return mapping === 'float' ? { ...bare, ...rounded(field) } : field.sieve ? field : bare;
  if (type === 'text' && (field.type !== 'jsonb' || !isGiven || /object|nested|flattened/.test(mapping))) {
    return { ...bare, present: field.lenient || isNumberType(field.type) ? undefined : present };
  }
  const dateFormat = type === 'timestamptz' ? DEFAULT_DATE_FORMAT : undefined;
  return { ...bare, type, mapping: MAPPINGS[type] ?? type, dateFormat, lenient: false, isRetyped: true };
}

function asFound(field: Field, path: string, { late, patchy }: Shape): Field {
  const { mirror, contents } = field;
  if (contents?.kind === 'nested') {
    const whole = Object.entries(contents.leaves).filter(([name]) => !late?.has(name) && !patchy?.has(name));
    if (whole.length < Object.keys(contents.leaves).length)
      return { ...field, contents: { ...contents, leaves: Object.fromEntries(whole) } };
  }
  if (late?.has(path)) return withoutAccess(field, 'was not mapped when some documents were indexed');
  return mirror?.gap && patchy?.has(path)
    ? { ...field, mirror: { ...mirror, gap: { ...mirror.gap, fromLength: 0 } } }
    : field;
}
