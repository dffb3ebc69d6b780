import { elementsIn } from '../../../catalog/arrays.js';
import { elementType, isArrayType, isFloatType, type Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { ALWAYS } from '../../kit/condition.js';
import type { Inequality } from '../../kit/filter.js';
import { comparatorFor } from '../../kit/order.js';
import { matches } from '../../kit/patterns/matcher.js';
import type { Pattern } from '../../kit/patterns/pattern.js';
import { text } from '../../kit/patterns/pattern.js';
import type { Answer } from '../../source.js';
import { declined, exact, superset } from '../../source.js';
import {
  holdsTextAsIntegers,
  INDEX,
  INTEGER_MAPPINGS,
  type IndexColumn,
  type IndexTable,
  isConstant,
  isMapped,
  isMetadata,
  type Mirror,
} from '../table.js';
import { among, beyond, isTime, timeBounds, within } from './bounds.js';
import type { Condition, Leaf } from './condition.js';
import { allOf, anyOf, type Dsl, exists, NOTHING, terms } from './dsl.js';
import { storedAddress } from './networks.js';
import { patternQuery } from './regexp.js';
import { bySieve } from './sieves.js';
import { havingWords } from './words.js';

export type Translation = Answer<Condition>;

/** A test of one value, in the store's terms and in ours. */
export interface ValueTest {
  readonly query: (mirror: Mirror) => Dsl | undefined;
  readonly passes?: (value: string) => boolean;
  /** The values that pass, for a test of equality. */
  readonly values?: readonly string[];
  readonly bound?: readonly [Inequality, string];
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
  const test = (value: Value): boolean => value !== null;
  if (present)
    return exact({ kind: 'leaf', query: present, column, test, needsValue: !mirror?.gap, costly: mirror?.isCostly });
  if (isArrayType(column.type)) return declined(`the index cannot tell NULL from an empty list in "${column.name}"`);
  if (mirror?.fidelity !== 'exact' || !mirror.gap) return declined(flawOf(column, 'is mapped in several ways'));
  return exact({ kind: 'leaf', query: exists(mirror.field), column, unsure: mirror.gap.documents, test });
}

/** For an array column: that one of its elements is. */
export function isAmong(table: IndexTable, column: IndexColumn, values: readonly string[]): Translation {
  const isZero = (value: string): boolean => isFloatType(column.type) && Number(value) === 0;
  const spelled = elementType(column.type) === 'inet' ? values.flatMap((value) => storedAddress(value) ?? []) : values;
  const wanted = new Set(values.some(isZero) ? [...values, '0', '-0'] : spelled);
  return valueLeaf(table, column, {
    query: (mirror) => {
      if (holdsTextAsIntegers(column, mirror)) return among(mirror, values.filter(isInteger), table.maxTerms);
      if (!holdsFloatsAsIntegers(column, mirror)) return among(mirror, values, table.maxTerms);
      const integers = values.map(Number).filter(Number.isInteger);
      return integers.every(Number.isSafeInteger) ? among(mirror, integers.map(String), table.maxTerms) : undefined;
    },
    passes: (value) => wanted.has(value),
    pattern: values.length <= MAX_WORDED_VALUES ? { kind: 'choice', options: values.map(text) } : undefined,
    values,
  });
}

export function isBeyond(table: IndexTable, column: IndexColumn, operator: Inequality, bound: string): Translation {
  const passes = (value: string): boolean => {
    const order = present(comparatorFor(column.type))(value, bound);
    return order === 0 ? operator.endsWith('=') : order < 0 === operator.startsWith('<');
  };
  // Rounding keeps the order of two numbers, but may make them equal.
  const asked = isRounded(column) ? (`${operator.charAt(0)}=` as Inequality) : operator;
  const query = (mirror: Mirror): Dsl | undefined => {
    if (holdsTextAsIntegers(column, mirror)) return undefined;
    if (!holdsFloatsAsIntegers(column, mirror)) return beyond(mirror, asked, bound);
    const whole = (operator === '>' || operator === '<=' ? Math.floor : Math.ceil)(Number(bound));
    return Number.isSafeInteger(whole) ? beyond(mirror, operator, String(whole)) : undefined;
  };
  const result = valueLeaf(table, column, {
    query,
    passes: comparatorFor(column.type) && passes,
    bound: [operator, bound],
  });
  const { mirror } = column;
  if (result.kind === 'declined' || result.query.kind !== 'leaf' || !mirror || !isTime(mirror) || column.sieve)
    return result;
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

function isInteger(text: string): boolean {
  return /^(?:0|-?[1-9]\d*)$/.test(text);
}

function holdsFloatsAsIntegers({ type }: IndexColumn, { mapping }: Mirror): boolean {
  return isFloatType(elementType(type)) && INTEGER_MAPPINGS.has(mapping);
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
  const sieved = bySieve(table, column, test);
  if (sieved) return sieved;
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

function mirrorLeaf(table: IndexTable, column: IndexColumn, { query: ask, passes, values }: ValueTest): Translation {
  const test =
    passes && ((value: Value): boolean => (isRounded(column) ? value !== null : valuesIn(column, value).some(passes)));
  // The store would take an alias or a wildcard for the name of an index.
  if (isMetadata(column, INDEX) && passes) {
    const names = Object.keys(table.indices).filter(passes);
    return exact({ kind: 'leaf', query: terms('_index', names), column, test, needsValue: true });
  }
  const { mirror } = column;
  if (!mirror?.searchable) return declined(flawOf(column, 'is not indexed'));
  const isText = mirror.mapping === 'keyword';
  const isEquality = values !== undefined;
  const isLoose = mirror.fidelity === 'loose';
  const isArray = isArrayType(column.type);
  const gap = values?.every((value) => value.length < (mirror.gap?.fromLength ?? 0)) ? undefined : mirror.gap;
  if (isLoose && isText && (gap || !isEquality)) return declined(flawOf(column, ''));
  if (gap && (isArray || !test)) return declined(`the index lacks some values of "${column.name}"`);
  if (holdsTextAsIntegers(column, mirror) && !isEquality && !isLoose && !isArray && test) {
    return exact({ kind: 'leaf', query: NOTHING, column, unsure: exists(mirror.field), test });
  }
  const asked = ask(mirror);
  const query = asked && passes ? withConstants(table, column, asked, passes) : asked;
  if (!query) return declined(`the store cannot make this comparison on "${column.name}"`);
  const leaf: Leaf = {
    kind: 'leaf',
    query,
    column,
    unsure: gap?.documents,
    test,
    comparesValue: !isArray && !column.notNull && !isConstant(column),
    needsValue: !gap,
    costly: (isText && !isEquality) || (mirror.isCostly && test !== undefined),
  };
  return isLoose ? superset(leaf, flawOf(column, '')) : exact(leaf);
}

function valuesIn({ type }: IndexColumn, value: Value): string[] {
  return (isArrayType(type) ? elementsIn(value) : [value]).filter((each) => each !== null);
}
