import { floorDiv } from './time.js';

export type Rounding = 'floor' | 'ceil' | 'trunc' | 'round';

/** A finite `numeric`. Each result has the digits and the scale that PostgreSQL gives it. */
export class Decimal {
  /** The value is `units` divided by ten to the power of `scale`, which is not negative. */
  constructor(
    readonly units: bigint,
    readonly scale = 0,
  ) {}

  /** Undefined for NaN, an infinity or anything else that is no number. */
  static parse(text: string): Decimal | undefined {
    const [, whole, fraction = '', exponent = 0] =
      /^\s*([+-]?(?=\.?\d)\d*)\.?(\d*)(?:e([+-]?\d{1,4}))?\s*$/i.exec(text) ?? [];
    if (whole === undefined) return undefined;
    const scale = fraction.length - Number(exponent);
    return new Decimal(BigInt(whole + fraction) * power(Math.max(0, -scale)), Math.max(0, scale));
  }

  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.#unitsAt(scale) + other.#unitsAt(scale), scale);
  }

  minus(other: Decimal): Decimal {
    return this.plus(new Decimal(-other.units, other.scale));
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.units * other.units, this.scale + other.scale);
  }

  /** Unless a scale is given, it has 16 significant digits or more, going by the operands' digits in base 10,000. */
  over(divisor: Decimal, scale = this.#quotientScale(divisor), rounding: Rounding = 'round'): Decimal {
    const units = divide(this.units * power(divisor.scale + scale), divisor.units * power(this.scale), rounding);
    return new Decimal(units, scale);
  }

  /** A negative scale rounds to tens, hundreds and so on. */
  rounded(rounding: Rounding, scale = 0): Decimal {
    if (scale >= this.scale) return new Decimal(this.#unitsAt(scale), scale);
    const units = divide(this.units, power(this.scale - scale), rounding);
    return new Decimal(units * power(Math.max(0, -scale)), Math.max(0, scale));
  }

  /** At the same scale. */
  squareRoot(): Decimal {
    const square = 4n * this.units * power(this.scale);
    let twice = square;
    for (let next = (twice + 1n) / 2n; next < twice; next = (twice + square / twice) / 2n) twice = next;
    return new Decimal((twice + 1n) / 2n, this.scale);
  }

  compare(other: Decimal): number {
    return Math.sign(Number(this.minus(other).units));
  }

  toString(): string {
    const { units, scale } = this;
    if (scale === 0) return String(units);
    const digits = String(abs(units)).padStart(scale + 1, '0');
    return `${units < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  }

  #unitsAt(scale: number): bigint {
    return scale === this.scale ? this.units : this.units * power(scale - this.scale);
  }

  #quotientScale(divisor: Decimal): number {
    const [own, other] = [this.#leading(), divisor.#leading()];
    const weight = own.weight - other.weight - (own.digit <= other.digit ? 1 : 0);
    return Math.min(1000, Math.max(16 - 4 * weight, this.scale, divisor.scale));
  }

  /** The first digit in base 10,000, and the power that it stands for. */
  #leading(): { digit: bigint; weight: number } {
    const size = abs(this.units);
    const weight = size === 0n ? 0 : Math.floor((String(size).length - this.scale - 1) / 4);
    const shift = this.scale + 4 * weight;
    return { digit: shift < 0 ? size * power(-shift) : size / power(shift), weight };
  }
}

function power(exponent: number): bigint {
  return 10n ** BigInt(exponent);
}

function abs(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** `round` takes a half away from zero. */
function divide(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  if (divisor < 0n) return divide(-dividend, -divisor, rounding);
  switch (rounding) {
    case 'floor':
      return floorDiv(dividend, divisor);
    case 'ceil':
      return -floorDiv(-dividend, divisor);
    case 'trunc':
      return dividend / divisor;
    case 'round':
      return (2n * dividend + (dividend < 0n ? -divisor : divisor)) / (2n * divisor);
  }
}
