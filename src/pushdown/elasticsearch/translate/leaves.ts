import { isArrayType, isFloatType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { ALWAYS } from '../../kit/condition.js';
import type { Inequality } from '../../kit/filter.js';
import { comparatorFor } from '../../kit/order.js';
import { matches } from '../../kit/patterns/matcher.js';
import type { Pattern } from '../../kit/patterns/pattern.js';
import { text } from '../../kit/patterns/pattern.js';
import type { Answer } from '../../source.js';
import { declined, exact, superset } from '../../source.js';
import { INDEX, type IndexColumn, type IndexTable, isConstant, isMapped, isMetadata, type Mirror } from '../table.js';
import { among, beyond, isTime, timeBounds, within } from './bounds.js';
import type { Condition, Leaf } from './condition.js';
import { allOf, anyOf, type Dsl, exists, NOTHING, terms } from './dsl.js';
import { patternQuery } from './regexp.js';
import { havingWords } from './words.js';

export type Translation = Answer<Condition>;

/** A test of one value, in the store's terms and, for strings, in ours. */
interface ValueTest {
  readonly query: (mirror: Mirror) => Dsl | undefined;
  readonly passes?: (value: string) => boolean;
  /** The UTF-16 units of the longest string that passes, for a test of equality. */
  readonly longest?: number;
  /** The strings that pass. */
  readonly pattern?: Pattern;
}

const MAX_WORDED_VALUES = 16;

export function flawOf(column: IndexColumn, otherwise: string): string {
  return `"${column.name}" ${column.flaw ?? otherwise}`;
}

export function isNotNull(column: IndexColumn): Translation {
  const { mirror, present } = column;
  if (column.notNull) return exact(ALWAYS);
  if (present) return exact({ kind: 'leaf', query: present, column, needsValue: !mirror?.gap });
  if (isArrayType(column.type)) return declined(`the index cannot tell NULL from an empty list in "${column.name}"`);
  if (mirror?.fidelity !== 'exact' || !mirror.gap) return declined(flawOf(column, 'is mapped in several ways'));
  const test = (value: string | null): boolean => value !== null;
  return exact({ kind: 'leaf', query: exists(mirror.field), column, unsure: mirror.gap.documents, test });
}

/** For an array column: that one of its elements is. */
export function isAmong(table: IndexTable, column: IndexColumn, values: readonly string[]): Translation {
  const isZero = (value: string): boolean => isFloatType(column.type) && Number(value) === 0;
  const wanted = new Set(values.some(isZero) ? [...values, '0', '-0'] : values);
  return valueLeaf(table, column, {
    query: (mirror) => among(mirror, values, table.maxTerms),
    passes: (value) => wanted.has(value),
    pattern: values.length <= MAX_WORDED_VALUES ? { kind: 'choice', options: values.map(text) } : undefined,
    longest: values.reduce((longest, value) => Math.max(longest, value.length), 0),
  });
}

export function isBeyond(table: IndexTable, column: IndexColumn, operator: Inequality, bound: string): Translation {
  const passes = (value: string): boolean => {
    const order = present(comparatorFor(column.type))(value, bound);
    return order === 0 ? operator.endsWith('=') : order < 0 === operator.startsWith('<');
  };
  // Rounding keeps the order of two numbers, but may make them equal.
  const asked = isRounded(column) ? (`${operator.charAt(0)}=` as Inequality) : operator;
  const result = valueLeaf(table, column, { query: (mirror) => beyond(mirror, asked, bound), passes });
  const { mirror } = column;
  if (result.kind === 'declined' || result.query.kind !== 'leaf' || !mirror || !isTime(mirror)) return result;
  const bounds = timeBounds(mirror, operator, bound);
  if (typeof bounds !== 'object') return result;
  return { ...result, query: { ...result.query, span: { field: mirror.field, bounds } } };
}

export function isMatchedBy(table: IndexTable, column: IndexColumn, pattern: Pattern): Translation {
  if (pattern.kind === 'text') return isAmong(table, column, [pattern.text]);
  return valueLeaf(table, column, {
    query: ({ field, mapping }) => (mapping === 'keyword' ? patternQuery(field, pattern) : undefined),
    passes: (value) => matches(pattern, value),
    pattern,
  });
}

export function isWithin(table: IndexTable, column: IndexColumn, network: string, strictly: boolean): Translation {
  return valueLeaf(table, column, { query: (mirror) => within(mirror, network, strictly) });
}

function isRounded({ type, mirror }: IndexColumn): boolean {
  return type === 'numeric' && mirror?.mapping === 'double';
}

/** The store finds the documents that have the words, and `passes` decides on each. */
function byWords(column: IndexColumn, { passes, pattern }: ValueTest): Leaf | undefined {
  const unsure = column.words && column.type === 'text' && pattern && havingWords(column.words, pattern);
  if (!unsure || !passes) return undefined;
  return {
    kind: 'leaf',
    query: NOTHING,
    column,
    unsure,
    test: (value) => value !== null && passes(value),
    costly: true,
  };
}

function valueLeaf(table: IndexTable, column: IndexColumn, test: ValueTest): Translation {
  const answer = mirrorLeaf(table, column, test);
  const worded = answer.kind === 'declined' || column.mirror?.gap ? byWords(column, test) : undefined;
  if (!worded) return answer;
  if (answer.kind === 'declined') return exact(worded);
  const leaf = answer.query as Leaf;
  // Of the values that are too long for the mirror, only those with the words have to be fetched.
  return leaf.unsure
    ? { ...answer, query: { ...leaf, unsure: allOf([leaf.unsure, present(worded.unsure)]), costly: true } }
    : answer;
}

/** The store reads `*` in a term as a wildcard where the field is constant. So those indices are chosen here, by name. */
function withConstants(
  table: IndexTable,
  { fields }: IndexColumn,
  query: Dsl,
  passes: (value: string) => boolean,
): Dsl {
  const constants = fields.map((field) => (isMapped(field) ? field.constant : undefined));
  if (constants.every((constant) => constant === undefined)) return query;
  const indicesWhere = (test: (constant: string | undefined) => boolean): Dsl =>
    terms('_index', table.shapes.filter((_, shape) => test(constants[shape])).flat());
  const passing = indicesWhere((constant) => constant !== undefined && passes(constant));
  return anyOf([passing, allOf([indicesWhere((constant) => constant === undefined), query])]);
}

function mirrorLeaf(table: IndexTable, column: IndexColumn, { query: ask, passes, longest }: ValueTest): Translation {
  // The store would take an alias or a wildcard for the name of an index.
  if (isMetadata(column, INDEX) && passes) {
    const names = Object.keys(table.indices).filter(passes);
    return exact({ kind: 'leaf', query: terms('_index', names), column, needsValue: true });
  }
  const { mirror } = column;
  if (!mirror?.searchable) return declined(flawOf(column, 'is not indexed'));
  const isText = mirror.mapping === 'keyword';
  const isEquality = longest !== undefined;
  const isLoose = mirror.fidelity === 'loose';
  const isArray = isArrayType(column.type);
  const gap = isEquality && longest < (mirror.gap?.fromLength ?? 0) ? undefined : mirror.gap;
  if (isLoose && isText && (gap || !isEquality)) return declined(flawOf(column, ''));
  if (gap && isArray) return declined(`the index lacks some values of "${column.name}"`);
  const asked = ask(mirror);
  const query = asked && passes ? withConstants(table, column, asked, passes) : asked;
  if (!query) return declined(`the store cannot make this comparison on "${column.name}"`);
  const leaf: Leaf = {
    kind: 'leaf',
    query,
    column,
    unsure: gap?.documents,
    test: (isText || gap) && passes ? (value) => value !== null && (isRounded(column) || passes(value)) : undefined,
    comparesValue: !isArray && !column.notNull && !isConstant(column),
    needsValue: !gap,
    costly: isText && !isEquality,
  };
  return isLoose ? superset(leaf, flawOf(column, '')) : exact(leaf);
}
