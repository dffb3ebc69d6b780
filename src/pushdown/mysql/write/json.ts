import { itemsOf, membersOf } from '../../kit/json/scan.js';
import { quoteText } from '../translate/quote.js';

const MAX_DIGITS = 65;
const MAX_SCALE = 30;

/**
 * The constant for a `jsonb` value in MySQL, whose parser takes a number for a double unless it is a small integer.
 * A document can hold decimals all the same, so each number that a double would change is put in as one. Undefined if
 * a number is too long for that.
 */
export function jsonLiteral(json: string): string | undefined {
  const decimals = decimalsIn(json, '$');
  if (!decimals.every(({ number }) => fitsDecimal(number))) return undefined;
  const replacements = decimals.map(({ path, number }) => `${quoteText(path)}, ${number}`);
  const parsed = `CAST(${quoteText(json)} AS JSON)`;
  return replacements.length > 0 ? `JSON_REPLACE(${parsed}, ${replacements})` : parsed;
}

function decimalsIn(json: string, path: string): { path: string; number: string }[] {
  if (json.startsWith('[')) return itemsOf(json).flatMap((item, position) => decimalsIn(item, `${path}[${position}]`));
  if (json.startsWith('{'))
    return membersOf(json).flatMap(({ spelling, value }) => decimalsIn(value, `${path}.${spelling}`));
  return /^-?\d/.test(json) && !survives(json) ? [{ path, number: json }] : [];
}

function fitsDecimal(number: string): boolean {
  const [whole = '', fraction = ''] = number.replace('-', '').split('.');
  return whole.length + fraction.length <= MAX_DIGITS && fraction.length <= MAX_SCALE;
}

function survives(number: string): boolean {
  return /^-?\d{1,18}$/.test(number) || (number.includes('.') && String(Number(number)) === number);
}
