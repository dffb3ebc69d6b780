import { type CodePointRange, isAnyCharacter, isAnyText, itemsOf, type Pattern } from '../../kit/patterns/pattern.js';
import type { Dsl } from './dsl.js';

/** The cheapest query that matches the same terms. */
export function patternQuery(field: string, pattern: Pattern): Dsl {
  const [first, second, ...rest] = itemsOf(pattern);
  if (first?.kind === 'text' && !second) return { term: { [field]: first.text } };
  if (first?.kind === 'text' && second && isAnyText(second) && rest.length === 0)
    return { prefix: { [field]: first.text } };
  // Without flags, `@`, `&`, `~`, `<` and `#` are plain characters.
  return { regexp: { [field]: { value: print(pattern), flags: 'NONE' } } };
}

/** Lucene's dialect, which always matches the whole term. */
function print(pattern: Pattern): string {
  switch (pattern.kind) {
    case 'text':
      return pattern.text === '' ? '()' : escaped(pattern.text);
    case 'set':
      return isAnyCharacter(pattern)
        ? '.'
        : `[${pattern.negated ? '^' : ''}${pattern.ranges.map(printRange).join('')}]`;
    case 'sequence':
      return pattern.items.map(print).join('') || '()';
    case 'choice':
      return `(${pattern.options.map(print).join('|')})`;
    case 'repeat': {
      const { item, min, max } = pattern;
      if (max === 0) return '()';
      const count = min === 0 && max === undefined ? '*' : `{${min},${max ?? ''}}`;
      return item.kind === 'set' ? print(item) + count : `(${print(item)})${count}`;
    }
  }
}

function printRange([first, last]: CodePointRange): string {
  const from = escaped(String.fromCodePoint(first));
  return first === last ? from : `${from}-${escaped(String.fromCodePoint(last))}`;
}

/** A backslash before a letter would name a class. */
function escaped(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, '\\$&');
}
