/** Floats as PostgreSQL prints them: the shortest digits that read back as the same value. */

export function formatFloat8(value: number): string {
  return layOut(value, 1e15, exponential);
}

export function formatFloat4(value: number): string {
  const single = Math.fround(value);
  if (single === 0 || !Number.isFinite(single)) return layOut(single, 1e6);
  // Below the smallest normal float, fewer than six digits may be all that a value has.
  for (let digits = Math.abs(single) < 2 ** -126 ? 1 : 6; ; digits++) {
    const candidate = roundTieToEven(single, digits);
    if (Math.fround(candidate) === single && !isFloat4Midpoint(candidate, single)) return layOut(candidate, 1e6);
  }
}

/** `toPrecision` rounds a tie away from zero: 0.625 to 0.63, where PostgreSQL has 0.62. */
function roundTieToEven(value: number, digits: number): number {
  const longer = value.toExponential(digits);
  const isTieAboveEven = /[02468]5e/.test(longer) && Number(longer) === value;
  return Number(isTieAboveEven ? longer.replace('5e', 'e') : value.toPrecision(digits));
}

/** PostgreSQL never prints the point halfway to the next float, although it would read back correctly. */
function isFloat4Midpoint(candidate: number, single: number): boolean {
  const mirrored = 2 * candidate - single;
  return candidate !== single && Math.fround(mirrored) === mirrored;
}

function layOut(value: number, exponentialFrom: number, spell = (n: number): string => n.toExponential()): string {
  const size = Math.abs(value);
  if (size >= 1e-4 && size < exponentialFrom) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  if (!Number.isFinite(value)) return String(value);
  return spell(value).replace(/e([+-])(\d)$/, 'e$10$2');
}

/** The same midpoint rule for doubles. It can only matter past 2^53, where a midpoint is an integer. */
function exponential(value: number): string {
  let text = value.toExponential();
  if (Math.abs(value) < 2 ** 53) return text;
  for (let decimals = text.replace(/e.*|\D/g, '').length; isFloat8Midpoint(text, value); decimals++) {
    text = value.toExponential(decimals);
  }
  return text;
}

function isFloat8Midpoint(text: string, value: number): boolean {
  const [digits = '', exponent] = text.split('e');
  const decimals = digits.split('.')[1]?.length ?? 0;
  const zeros = Number(exponent) - decimals;
  if (zeros < 0) return false;
  const mirrored = 2n * BigInt(digits.replace('.', '')) * 10n ** BigInt(zeros) - BigInt(value);
  const neighbour = Number(mirrored);
  return neighbour !== value && Number.isFinite(neighbour) && BigInt(neighbour) === mirrored;
}
