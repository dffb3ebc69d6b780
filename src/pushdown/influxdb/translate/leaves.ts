/** Tests of one tag or field that pass what SQL finds true, and so no point that lacks the column. */

import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { ALWAYS, all, any, NEVER } from '../../kit/condition.js';
import { ANY_CHARACTER, ANY_TEXT, matchesEmpty, type Pattern, sequence, text } from '../../kit/patterns/pattern.js';
import type { Measurement, Reference } from '../table.js';
import { type Condition, opposite, test } from './condition.js';
import { printFloat, quoteString } from './influxql.js';
import { printRegex } from './regex.js';

/** Whether a comparison holds when the column is less than, equal to and greater than the value. */
export type Outcomes = readonly [less: boolean, equal: boolean, greater: boolean];

/** Past this, one regular expression is quicker than a test for each text. */
const MAX_TEXT_TESTS = 8;
/** The index finds a tag's value directly, so there equality stays the quicker for longer. */
const MAX_TAG_LOOKUPS = 2000;
/** The expression for an order grows with the square of the text's length. */
const MAX_ORDERED_TEXT = 64;

/** To InfluxQL a missing tag is the empty text, which no stored tag is. */
export function isPresent(table: Measurement, column: Reference): Condition {
  if (column.type === 'tag') return test(`${column.text} != ''`, `${column.text} = ''`);
  return table.required.includes(column) ? ALWAYS : fieldTest(column, `= ${column.text}`);
}

export function compares(table: Measurement, column: Reference, when: Outcomes, value: string): Condition | undefined {
  const [less, equal, greater] = when;
  if (column.type === 'tag' || column.type === 'string') {
    if (less === greater) return isAmong(table, column, [value], !equal);
    return value.length > MAX_ORDERED_TEXT ? undefined : matches(table, column, after(value, equal !== less), less);
  }
  if (column.type === 'boolean') {
    const [ifFalse, ifTrue] = value === 't' ? [less, equal] : [equal, greater];
    if (ifFalse === ifTrue) return ifTrue ? isPresent(table, column) : NEVER;
    return fieldTest(column, `= ${ifTrue}`);
  }
  if (column.type === 'float') {
    const number = Number(value);
    if (Number.isFinite(number)) return fieldTest(column, `${operatorFor(when)} ${printFloat(number)}`);
    // Stored floats are finite, and PostgreSQL puts NaN above all numbers.
    return (number < 0 ? greater : less) ? isPresent(table, column) : NEVER;
  }
  const fits = column.type === 'integer' || /^\d{1,18}$/.test(value);
  return fits ? fieldTest(column, `${operatorFor(when)} ${value}`) : undefined;
}

export function comparesFields(a: Reference, when: Outcomes, b: Reference): Condition | undefined {
  const isExact = a.type === b.type && (a.type === 'integer' || a.type === 'float');
  return isExact ? fieldTest(a, `${operatorFor(when)} ${b.text}`) : undefined;
}

/** For a tag or a string field. */
export function isAmong(table: Measurement, column: Reference, values: readonly string[], negated: boolean): Condition {
  const isTag = column.type === 'tag';
  const texts = [...new Set(values)].filter((value) => !isTag || value !== '').sort();
  const quoted = texts.map(quoteString);
  const isShort = texts.length <= (isTag && !negated ? MAX_TAG_LOOKUPS : MAX_TEXT_TESTS);
  if (!isShort || quoted.includes(undefined)) {
    return matches(table, column, { kind: 'choice', options: texts.map(text) }, negated);
  }
  const terms = quoted.map((literal) => binaryTest(column, [`= ${literal}`, `!= ${literal}`], negated));
  if (!negated) return any(terms);
  return all(isTag ? [...terms, isPresent(table, column)] : terms);
}

/** The series whose tags have these values. */
export function hasTags(table: Measurement, tags: readonly Reference[], values: Row): Condition {
  return all(
    tags.map((tag, position) => {
      const value = values[position] ?? null;
      return value === null ? present(opposite(isPresent(table, tag))) : isAmong(table, tag, [value], false);
    }),
  );
}

/** For a tag or a string field. */
export function matches(table: Measurement, column: Reference, pattern: Pattern, negated: boolean): Condition {
  const regex = printRegex(pattern);
  const match = binaryTest(column, [`=~ ${regex}`, `!~ ${regex}`], negated);
  const passesMissing = column.type === 'tag' && matchesEmpty(pattern) !== negated;
  return passesMissing ? all([match, isPresent(table, column)]) : match;
}

function binaryTest(column: Reference, forms: [string, string], negated: boolean): Condition {
  const [wanted, other] = negated ? [forms[1], forms[0]] : forms;
  if (column.type !== 'tag') return fieldTest(column, wanted);
  return test(`${column.text} ${wanted}`, `${column.text} ${other}`);
}

/** InfluxQL has neither NOT nor IS NULL, but a test of a missing field is false, and that can be compared. */
function fieldTest(field: Reference, rest: string): Condition {
  const tested = `${field.text} ${rest}`;
  return test(tested, `(${tested}) = false`, field);
}

function operatorFor([less, equal, greater]: Outcomes): string {
  return less && greater ? '!=' : `${less ? '<' : ''}${greater ? '>' : ''}${equal ? '=' : ''}`;
}

/** The texts that sort after a value by code point. InfluxQL's own `<` and `>` match no text at all. */
function after(value: string, orEqual: boolean): Pattern {
  const characters = [...value];
  const greaterAt = characters.map((char, index) =>
    sequence([
      text(characters.slice(0, index).join('')),
      { kind: 'set', negated: true, ranges: [[0, char.codePointAt(0) as number]] },
    ]),
  );
  const longer = sequence(orEqual ? [text(value)] : [text(value), ANY_CHARACTER]);
  return sequence([{ kind: 'choice', options: [longer, ...greaterAt] }, ANY_TEXT]);
}
