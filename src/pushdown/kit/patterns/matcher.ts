import { isAnyText, type Pattern, type Repeat } from './pattern.js';

/** Offsets in the value, in rising order. */
type Positions = readonly number[];

/**
 * Whether a value matches, for the values that the index lacks. It follows all ways through the pattern at once,
 * because a RegExp would let one pattern stall the whole server by backtracking.
 */
export function matches(pattern: Pattern, value: string): boolean {
  return advance(pattern, value, [0]).at(-1) === value.length;
}

/** Where a match of the pattern can end, if it starts at one of the positions. */
function advance(pattern: Pattern, value: string, from: Positions): Positions {
  if (from.length === 0) return from;
  switch (pattern.kind) {
    case 'text':
      return from.filter((at) => value.startsWith(pattern.text, at)).map((at) => at + pattern.text.length);
    case 'set':
      return from.flatMap((at) => {
        const code = value.codePointAt(at);
        if (code === undefined) return [];
        return pattern.ranges.some(([first, last]) => code >= first && code <= last) === pattern.negated
          ? []
          : after(value, at);
      });
    case 'sequence':
      return pattern.items.reduce((reached, item) => advance(item, value, reached), from);
    case 'choice':
      return sorted(new Set(pattern.options.flatMap((option) => advance(option, value, from))));
    case 'repeat':
      return isAnyText(pattern) ? everyPosition(value, from[0] ?? 0) : repeat(pattern, value, from);
  }
}

function repeat(
  { item, min, max = Number.POSITIVE_INFINITY }: Repeat<Pattern>,
  value: string,
  from: Positions,
): Positions {
  let frontier = from;
  for (let count = 0; count < min; count++) frontier = advance(item, value, frontier);
  const reached = new Set(frontier);
  for (let count = min; count < max && frontier.length > 0; count++) {
    frontier = advance(item, value, frontier).filter((at) => !reached.has(at));
    for (const at of frontier) reached.add(at);
  }
  return sorted(reached);
}

function everyPosition(value: string, start: number): Positions {
  const positions: number[] = [];
  for (let at = start; at <= value.length; at = after(value, at)) positions.push(at);
  return positions;
}

function after(value: string, at: number): number {
  return at + ((value.codePointAt(at) ?? 0) > 0xffff ? 2 : 1);
}

function sorted(positions: ReadonlySet<number>): Positions {
  return [...positions].sort((a, b) => a - b);
}
