import { isAnyCharacter, isAnyText, itemsOf, type Pattern } from '../../kit/patterns/pattern.js';

/** A regular expression literal of InfluxQL. */
export function printRegex(pattern: Pattern): string {
  return `/${regexOf(pattern)}/`;
}

/** In the syntax that Go (1.x and 2.x) and Rust (3) share. */
export function regexOf(pattern: Pattern): string {
  const items = itemsOf(pattern);
  const isOpen = (item: Pattern | undefined): boolean => item !== undefined && isAnyText(item);
  const [openStart, openEnd] = [isOpen(items[0]), isOpen(items.at(-1))];
  const body = items.slice(openStart ? 1 : 0, openEnd ? -1 : undefined).map(print);
  return `${openStart ? '' : '^'}${body.join('')}${openEnd ? '' : '$'}` || '^';
}

function print(pattern: Pattern): string {
  switch (pattern.kind) {
    case 'text':
      return [...pattern.text].map(printCharacter).join('');
    case 'set': {
      if (isAnyCharacter(pattern)) return '(?s:.)';
      const ranges = pattern.ranges.map((range) =>
        [...new Set(range)].map((code) => printCharacter(String.fromCodePoint(code))).join('-'),
      );
      return `[${pattern.negated ? '^' : ''}${ranges.join('')}]`;
    }
    case 'sequence':
      return pattern.items.map(print).join('');
    case 'choice': {
      // Go merges the common starts of options, and in older versions takes `A` and `[Aa]` for the same start.
      // It does not look into capturing groups.
      const options = pattern.options.map((option) => (option.kind === 'text' ? print(option) : `(${print(option)})`));
      return `(?:${options.join('|')})`;
    }
    case 'repeat': {
      const { item, min, max } = pattern;
      const count = max === undefined ? (['*', '+'][min] ?? `{${min},}`) : `{${min},${max}}`;
      return item.kind === 'set' ? print(item) + count : `(?:${print(item)})${count}`;
    }
  }
}

/** The slash and the backslash go by number too, because InfluxQL reads them before the matcher does. */
function printCharacter(char: string): string {
  if (/^[\w ,:;=@!%]$/.test(char)) return char;
  return '.+*?()|[]{}^$-'.includes(char) ? `\\${char}` : `\\x{${char.codePointAt(0)?.toString(16)}}`;
}
