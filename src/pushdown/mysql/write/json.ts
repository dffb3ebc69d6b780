import { quoteText } from '../quote.js';

const TOKEN = /"(?:[^"\\]|\\.)*"|-?\d[\d.]*|[[\]{},]/g;
const MAX_DIGITS = 65;
const MAX_SCALE = 30;

/**
 * The constant for a `jsonb` value in MySQL, whose parser takes a number for a double unless it is a small integer.
 * A document can hold decimals all the same, so each number that a double would change is put in as one. Undefined if
 * a number is too long for that.
 */
export function jsonLiteral(json: string): string | undefined {
  const replacements: string[] = [];
  /** The key or the position at each level. An object's key is undefined until it has been read. */
  const path: (string | number | undefined)[] = [];
  for (const [token] of json.matchAll(TOKEN)) {
    const step = path.at(-1);
    if (token === '[' || token === '{') path.push(token === '[' ? 0 : undefined);
    else if (token === ']' || token === '}') path.pop();
    else if (token === ',') path[path.length - 1] = typeof step === 'number' ? step + 1 : undefined;
    else if (token.startsWith('"')) {
      if (path.length > 0) path[path.length - 1] = step ?? token;
    } else if (!survives(token)) {
      const [whole = '', fraction = ''] = token.replace('-', '').split('.');
      if (whole.length + fraction.length > MAX_DIGITS || fraction.length > MAX_SCALE) return undefined;
      const steps = path.map((each) => (typeof each === 'number' ? `[${each}]` : `.${each}`));
      replacements.push(`${quoteText(`$${steps.join('')}`)}, ${token}`);
    }
  }
  const parsed = `CAST(${quoteText(json)} AS JSON)`;
  return replacements.length > 0 ? `JSON_REPLACE(${parsed}, ${replacements})` : parsed;
}

function survives(number: string): boolean {
  return /^-?\d{1,18}$/.test(number) || (number.includes('.') && String(Number(number)) === number);
}
