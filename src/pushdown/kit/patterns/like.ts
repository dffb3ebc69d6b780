import { ANY_CHARACTER, ANY_TEXT, character, type Pattern, sequence } from './pattern.js';

/** A LIKE pattern, or with `foldCase` an ILIKE one. Undefined when it ends in an escape, which is an error. */
export function parseLike(source: string, foldCase: boolean): Pattern | undefined {
  const items: Pattern[] = [];
  let escaped = false;
  for (const char of source) {
    if (escaped || !'%_\\'.includes(char)) items.push(character(char, foldCase));
    else if (char !== '\\') items.push(char === '%' ? ANY_TEXT : ANY_CHARACTER);
    escaped = !escaped && char === '\\';
  }
  return escaped ? undefined : sequence(items);
}
