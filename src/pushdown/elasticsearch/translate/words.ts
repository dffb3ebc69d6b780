/**
 * What the index of an analysed text can prove about a pattern. The standard analyzer never parts two ASCII letters or
 * digits, so a run of those in a value lies within one of its terms, in lower case. The exception is a word of over 255
 * UTF-16 units, which it cuts anywhere.
 */

import type { Pattern } from '../../kit/patterns/pattern.js';
import { itemsOf } from '../../kit/patterns/pattern.js';
import type { Dsl } from './dsl.js';
import { allOf, anyOf } from './dsl.js';

/** Whatever was cut has left a longer term than this. A SHA-256 in hex is shorter, and a higher count is slow to compile. */
const CUT_TERM = '.{70}.*';
/** Each word costs a pass over the terms of the index, and a short one rules out few documents. */
const MAX_WORDS = 2;
const SHORTEST_WORD = 3;
const LONGEST_WORD = 40;
const MAX_OPTIONS = 16;

/** Every document whose value fits the pattern, and others. Undefined if it has no word to look for. */
export function havingWords(field: string, pattern: Pattern): Dsl | undefined {
  const needs = needsOf(pattern).sort((a, b) => shortest(b) - shortest(a));
  const having = (value: string): Dsl => ({ regexp: { [field]: { value, flags: 'NONE' } } });
  const clauses = needs
    .slice(0, MAX_WORDS)
    .map((words) => having(`.*(${words.map((word) => word.slice(0, LONGEST_WORD)).join('|')}).*`));
  return clauses.length > 0 ? anyOf([allOf(clauses), having(CUT_TERM)]) : undefined;
}

function shortest(words: readonly string[]): number {
  return Math.min(...words.map((word) => word.length));
}

/** Lists of words. A value that fits the pattern has at least one word of each list. */
function needsOf(pattern: Pattern): string[][] {
  if (pattern.kind === 'repeat') return pattern.min > 0 ? needsOf(pattern.item) : [];
  if (pattern.kind === 'choice') {
    const options = pattern.options.map((option) => needsOf(option).sort((a, b) => shortest(b) - shortest(a))[0]);
    const words = options.flatMap((option) => option ?? []);
    return options.includes(undefined) || words.length === 0 || words.length > MAX_OPTIONS ? [] : [words];
  }
  const items = itemsOf(pattern);
  const runs =
    items
      .map(fixedText)
      .join('')
      .match(/[A-Za-z\d]+/g) ?? [];
  return [
    ...runs.filter((run) => run.length >= SHORTEST_WORD).map((run) => [run.toLowerCase()]),
    ...items.flatMap((item) => (item.kind === 'text' || item.kind === 'set' ? [] : needsOf(item))),
  ];
}

/** The text that an item stands for, up to the case of an ASCII letter. For any other item it is a space. */
function fixedText(item: Pattern): string {
  if (item.kind === 'text') return item.text;
  if (item.kind !== 'set' || item.negated || item.ranges.some(([first, last]) => first !== last || last > 0x7f))
    return ' ';
  const letters = new Set(item.ranges.map(([code]) => String.fromCharCode(code).toLowerCase()));
  return letters.size === 1 ? [...letters].join('') : ' ';
}
