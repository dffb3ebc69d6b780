import { type Search, wholeValuePattern } from './anchors.js';
import {
  ANY_CHARACTER,
  type CharacterSet,
  type CodePointRange,
  character,
  type Pattern,
  withBothCases,
} from './pattern.js';

/** PostgreSQL's own bound on `{m,n}`. */
const MAX_COUNT = 255;
/** Characters once counted repeats are written out. It keeps clear of every matcher's limit on complexity. */
const MAX_SIZE = 1000;
const MAX_DEPTH = 50;

/** The classes under collation C, as pairs of first and last character. */
const CLASSES = new Map([
  ['alnum', '09AZaz'],
  ['alpha', 'AZaz'],
  ['blank', '\t\t  '],
  ['digit', '09'],
  ['graph', '!~'],
  ['lower', 'az'],
  ['print', ' ~'],
  ['punct', '!/:@[`{~'],
  ['space', '\t\r  '],
  ['upper', 'AZ'],
  ['word', '09AZ__az'],
  ['xdigit', '09AFaf'],
]);
const CLASS_ESCAPES: Readonly<Record<string, string>> = { d: 'digit', s: 'space', w: 'word' };
const CHARACTER_ESCAPES: Readonly<Record<string, string>> = { f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * The operand of `~`, or with `foldCase` of `~*`. Undefined for what PostgreSQL rejects, and for what is more than
 * a plain set of strings or seldom used: back references, lookaround, word boundaries, collating elements, options.
 */
export function parseRegex(source: string, foldCase: boolean): Pattern | undefined {
  const folds = source.startsWith('(?i)');
  const search = new RegexParser(folds ? source.slice(4) : source, foldCase || folds).parse();
  return search && size(search) <= MAX_SIZE ? wholeValuePattern(search) : undefined;
}

/** Each method reads one construct, or gives undefined to decline the whole expression. */
class RegexParser {
  constructor(
    private rest: string,
    private readonly foldCase: boolean,
  ) {}

  parse(): Search | undefined {
    const search = this.alternatives(0);
    return this.rest === '' ? search : undefined;
  }

  private alternatives(depth: number): Search | undefined {
    if (depth > MAX_DEPTH) return undefined;
    const options: Search[] = [];
    do {
      const items: Search[] = [];
      while (/^[^|)]/.test(this.rest)) {
        const item = this.piece(depth);
        if (!item) return undefined;
        items.push(item);
      }
      options.push({ kind: 'sequence', items });
    } while (this.take(/^\|/));
    return options.length > 1 ? { kind: 'choice', options } : options[0];
  }

  private piece(depth: number): Search | undefined {
    if (this.take(/^(?:\^|\\A)/)) return { kind: 'anchor', edge: 'start' };
    if (this.take(/^(?:\$|\\Z)/)) return { kind: 'anchor', edge: 'end' };
    const item = this.atom(depth);
    // A second `?` asks for the shortest match, which does not change whether there is one.
    const quantifier = this.take(/^(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/);
    if (!item || !quantifier) return item;
    const [, sign, least, comma, most] = quantifier;
    if (sign) return { kind: 'repeat', item, min: sign === '+' ? 1 : 0, max: sign === '?' ? 1 : undefined };
    const min = Number(least);
    const max = comma && !most ? undefined : Number(most || least);
    return min <= (max ?? min) && (max ?? min) <= MAX_COUNT ? { kind: 'repeat', item, min, max } : undefined;
  }

  private atom(depth: number): Search | undefined {
    if (/^(?:[*+?]|\{\d)/.test(this.rest)) return undefined;
    if (this.take(/^\./)) return ANY_CHARACTER;
    if (this.take(/^\[/)) return this.bracket();
    if (this.take(/^\((?:\?:)?/)) {
      const group = this.alternatives(depth + 1);
      return this.take(/^\)/) ? group : undefined;
    }
    const letter = this.take(/^\\([dswDSW])/)?.[1];
    if (letter) {
      const ranges = classRanges(CLASS_ESCAPES[letter.toLowerCase()]);
      return ranges && { kind: 'set', negated: letter < 'a', ranges };
    }
    const char = this.character();
    return char === undefined ? undefined : character(char, this.foldCase);
  }

  private bracket(): CharacterSet | undefined {
    const negated = this.take(/^\^/) !== undefined;
    const ranges: CodePointRange[] = [];
    do {
      const member = this.member(ranges.length === 0);
      if (!member) return undefined;
      ranges.push(...member);
    } while (!this.take(/^\]/));
    return { kind: 'set', negated, ranges: this.foldCase ? withBothCases(ranges) : ranges };
  }

  /** A hyphen stands for itself only as the first or the last member. */
  private member(isFirst: boolean): CodePointRange[] | undefined {
    const named = this.take(/^(?:\[:([a-z]+):\]|\\([dsw]))/);
    if (named) return classRanges(named[1] ?? CLASS_ESCAPES[named[2] ?? '']);
    if (/^\[[:.=]/.test(this.rest) || (!isFirst && /^-[^\]]/.test(this.rest))) return undefined;
    const from = this.character()?.codePointAt(0);
    const to = this.take(/^-(?![\][-])/) ? this.character()?.codePointAt(0) : from;
    return from !== undefined && to !== undefined && from <= to ? [[from, to]] : undefined;
  }

  private character(): string | undefined {
    const [, plain, punctuation, letter] = this.take(/^(?:([^\\])|\\([ -/:-@[-`{-~])|\\([fnrtv]))/u) ?? [];
    return plain ?? punctuation ?? CHARACTER_ESCAPES[letter ?? ''];
  }

  private take(token: RegExp): RegExpExecArray | undefined {
    const match = token.exec(this.rest) ?? undefined;
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }
}

function classRanges(name: string | undefined): CodePointRange[] | undefined {
  const pairs = CLASSES.get(name ?? '')?.match(/../gs);
  return pairs?.map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)]);
}

function size(search: Search): number {
  const total = (parts: readonly Search[]): number => parts.reduce((sum, part) => sum + size(part), 0);
  if (search.kind === 'sequence') return Math.max(1, total(search.items));
  if (search.kind === 'choice') return total(search.options);
  return search.kind === 'repeat' ? size(search.item) * Math.max(1, search.max ?? search.min) : 1;
}
