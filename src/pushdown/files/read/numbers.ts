/** Numbers as people write them, to the text that PostgreSQL prints for a `numeric`. */

export type DecimalMark = '.' | ',';

// A leading zero or plus marks a code or a telephone number, and an ordinary space between groups may too.
const PLAIN_INTEGER = /^(?:0|-?[1-9]\d*)$/;
const SPELLINGS: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^([-−]?)(0|[1-9]\d*|[1-9]\d{0,2}(?:[,'’\u00a0\u202f]\d{3})+)?(?:\.(\d+))?(?:[eE]([-+]?\d{1,3}))?$/,
  ',': /^([-−]?)(0|[1-9]\d*|[1-9]\d{0,2}(?:[.'’\u00a0\u202f]\d{3})+)?(?:,(\d+))?(?:[eE]([-+]?\d{1,3}))?$/,
};
const IP_ADDRESS = /^(?:[12]\d\d|\d\d?)(?:\.[12]\d\d){3}$/;

/** Exact at any length, and keeps the scale: `1,50` is `1.50`. */
export function readDecimal(text: string, mark: DecimalMark): string | undefined {
  if (PLAIN_INTEGER.test(text)) return text;
  const [, minus, whole = '', fraction = '', exponent = 0] = SPELLINGS[mark].exec(text) ?? [];
  if (!(whole || fraction) || (mark === ',' && IP_ADDRESS.test(text))) return undefined;

  const scale = fraction.length - Number(exponent);
  const digits = (whole.replace(/\D/g, '') + fraction + '0'.repeat(Math.max(-scale, 0))).replace(/^0+/, '');
  const sign = minus && digits ? '-' : '';
  if (scale <= 0) return sign + (digits || '0');
  const padded = digits.padStart(scale + 1, '0');
  return `${sign}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
}

export function readNonFinite(text: string): string | undefined {
  if (/^nan$/i.test(text)) return 'NaN';
  const infinity = /^([-+]?)inf(?:inity)?$/i.exec(text);
  return infinity ? `${infinity[1] === '-' ? '-' : ''}Infinity` : undefined;
}

/** For a column that is declared a number, where `+7` and `007` can mean nothing else. */
export function withoutPadding(text: string): string {
  return text.replace(/^(?:\+|(-))?0*(?=\d)/, '$1');
}
