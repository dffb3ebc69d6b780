/**
 * A set of strings, which each store prints in its own dialect. A pattern always describes the whole value, so it
 * has no anchors, and it is always case-sensitive: folding is spelt out as sets.
 */
export type Pattern = Text | CharacterSet | Sequence<Pattern> | Choice<Pattern> | Repeat<Pattern>;

export interface Text {
  readonly kind: 'text';
  readonly text: string;
}

/** The first and the last code point. */
export type CodePointRange = readonly [number, number];

/** One code point that is in the ranges, or in none of them. Negated with no ranges, it is any, a newline too. */
export interface CharacterSet {
  readonly kind: 'set';
  readonly negated: boolean;
  readonly ranges: readonly CodePointRange[];
}

export interface Sequence<Item> {
  readonly kind: 'sequence';
  readonly items: readonly Item[];
}

export interface Choice<Item> {
  readonly kind: 'choice';
  readonly options: readonly Item[];
}

export interface Repeat<Item> {
  readonly kind: 'repeat';
  readonly item: Item;
  readonly min: number;
  /** Undefined for no bound. */
  readonly max: number | undefined;
}

export const ANY_CHARACTER: CharacterSet = { kind: 'set', negated: true, ranges: [] };
export const ANY_TEXT: Repeat<Pattern> = { kind: 'repeat', item: ANY_CHARACTER, min: 0, max: undefined };

export function isAnyCharacter(pattern: Pattern): boolean {
  return pattern.kind === 'set' && pattern.negated && pattern.ranges.length === 0;
}

export function isAnyText(pattern: Pattern): boolean {
  return pattern.kind === 'repeat' && pattern.min === 0 && pattern.max === undefined && isAnyCharacter(pattern.item);
}

/** The items of a sequence, or the pattern as the only one. */
export function itemsOf(pattern: Pattern): readonly Pattern[] {
  return pattern.kind === 'sequence' ? pattern.items : [pattern];
}

/** Flat, with neighbouring texts joined. One item stands for itself, and none is the empty text. */
export function sequence(parts: readonly Pattern[]): Pattern {
  const items: Pattern[] = [];
  for (const item of parts.flatMap(itemsOf)) {
    const last = items.at(-1);
    if (item.kind === 'text' && item.text === '') continue;
    if (last && isAnyText(last) && isAnyText(item)) continue;
    if (last?.kind === 'text' && item.kind === 'text') items.splice(-1, 1, text(last.text + item.text));
    else items.push(item);
  }
  return items.length > 1 ? { kind: 'sequence', items } : (items[0] ?? text(''));
}

export function text(value: string): Text {
  return { kind: 'text', text: value };
}

export function character(char: string, foldCase: boolean): Text | CharacterSet {
  if (!foldCase || !/^[A-Za-z]$/.test(char)) return text(char);
  const code = char.charCodeAt(0);
  return { kind: 'set', negated: false, ranges: withBothCases([[code, code]]) };
}

/** Adds the other case of each ASCII letter. Collation C folds nothing else. */
export function withBothCases(ranges: readonly CodePointRange[]): CodePointRange[] {
  const shifted = (first: number, last: number, shift: number): CodePointRange[] =>
    ranges
      .filter(([from, to]) => from <= last && to >= first)
      .map(([from, to]) => [Math.max(from, first) + shift, Math.min(to, last) + shift]);
  return [...ranges, ...shifted(0x41, 0x5a, 0x20), ...shifted(0x61, 0x7a, -0x20)];
}

export function matchesEmpty(pattern: Pattern): boolean {
  switch (pattern.kind) {
    case 'text':
      return pattern.text === '';
    case 'set':
      return false;
    case 'sequence':
      return pattern.items.every(matchesEmpty);
    case 'choice':
      return pattern.options.some(matchesEmpty);
    case 'repeat':
      return pattern.min === 0 || matchesEmpty(pattern.item);
  }
}
