import { isDeepStrictEqual } from 'node:util';
import { floorDiv, parseEpochMicros } from '../../../catalog/time.js';
import { present } from '../../../errors.js';
import type { Inequality } from '../../kit/filter.js';
import type { Json, JsonObject } from '../../kit/json/parse.js';
import { INTEGER_MAPPINGS, type Mirror } from '../table.js';
import { allOf, anyOf, type Dsl, exists, NOTHING, range, terms } from './dsl.js';
import { networkQuery, storedAddress } from './networks.js';

const BOUNDS = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const;
const MAX_INSTANTS = 100;
const FIRST_MICRO = -62_135_596_800_000_000n;
const END_MICRO = 253_402_300_800_000_000n;
/** What a `date_nanos` can hold. The store refuses bounds outside it. */
const LAST_NANOS_MICRO = (2n ** 63n - 1n) / 1000n;

/** The documents with a value on that side of a literal; undefined when the store cannot be asked. */
export function beyond(mirror: Mirror, operator: Inequality, value: string): Dsl | undefined {
  const { field, mapping } = mirror;
  if (mirror.sizes) return inEachSize(mirror, (own) => beyond(own, operator, value));
  if (mapping === 'keyword') return range(field, { [BOUNDS[operator]]: value });
  if (mapping === 'float' || mapping === 'double') return beyondFloat(field, operator, Number(value));
  if (isTime(mirror)) return timeQuery(mirror, timeBounds(mirror, operator, value));
  const limits = INTEGER_MAPPINGS.get(mapping);
  if (!limits || !/^-?\d+$/.test(value)) return undefined;
  const [least, most] = limits;
  const isLower = operator.startsWith('>');
  const bound = BigInt(value) + (operator === '>' ? 1n : 0n) - (operator === '<' ? 1n : 0n);
  if (isLower ? bound > most : bound < least) return NOTHING;
  if (isLower ? bound <= least : bound >= most) return exists(field);
  return range(field, { [isLower ? 'gte' : 'lte']: integer(bound) });
}

/** The documents with one of these values; undefined when the store cannot be asked. */
export function among(mirror: Mirror, values: readonly string[], maxTerms: number): Dsl | undefined {
  const { field, mapping } = mirror;
  if (mirror.sizes) return inEachSize(mirror, (own) => among(own, values, maxTerms));
  const oneOf = (wanted: readonly Json[]): Dsl => terms(field, [...new Set(wanted)], maxTerms);
  if (mapping === 'keyword') return oneOf(values);
  if (mapping === '_id') return oneOf(values.filter(Boolean));
  if (mapping === 'boolean') return oneOf(values.map((value) => value === 't'));
  if (mapping === 'float' || mapping === 'double') {
    const finite = values.map(Number).filter(Number.isFinite);
    return oneOf(finite.flatMap((value): Json[] => (value === 0 ? ['-0.0', '0.0'] : [value])));
  }
  if (mapping === 'ip') {
    const addresses = values.map(storedAddress);
    return addresses.includes(undefined) ? undefined : oneOf(addresses.flatMap((address) => address ?? []));
  }
  if (isTime(mirror)) return values.length > MAX_INSTANTS ? undefined : instants(mirror, values);
  const limits = INTEGER_MAPPINGS.get(mapping);
  if (!limits || !values.every((value) => /^-?\d+$/.test(value))) return undefined;
  return oneOf(
    values
      .map(BigInt)
      .filter((value) => value >= limits[0] && value <= limits[1])
      .map(integer),
  );
}

/** A shard drops the clauses for other indices before it reads their numbers, which it might find out of range. */
function inEachSize({ sizes = {}, ...mirror }: Mirror, ask: (own: Mirror) => Dsl | undefined): Dsl | undefined {
  const asked = Object.keys(sizes).map((mapping) => ask({ ...mirror, mapping }));
  if (asked.every((clause) => isDeepStrictEqual(clause, asked[0]))) return asked[0];
  return anyOf(Object.values(sizes).map((indices, n) => allOf([terms('_index', indices), present(asked[n])])));
}

export function within(mirror: Mirror, network: string, strictly: boolean): Dsl | undefined {
  return mirror.mapping === 'ip' ? networkQuery(mirror.field, network, strictly) : undefined;
}

export function isTime({ mapping }: Mirror): boolean {
  return mapping === 'date' || mapping === 'date_nanos';
}

/**
 * Only `gte` and `lt`, in full precision: the store rounds the other two up. A bound falls on a tick of the value as
 * it is shown, a millisecond or a microsecond. `all` and `none` stand for bounds that no value lies beyond.
 */
export function timeBounds(
  mirror: Mirror,
  operator: Inequality,
  value: string,
): JsonObject | 'all' | 'none' | undefined {
  const isLower = operator.startsWith('>');
  const [always, never] = isLower ? (['all', 'none'] as const) : (['none', 'all'] as const);
  const micros = parseEpochMicros(value);
  if (micros === undefined) return value.startsWith('-') ? always : never;
  const tick = mirror.mapping === 'date' ? 1000n : 1n;
  const first = operator === '>' || operator === '<=' ? micros + 1n : micros;
  const edge = -floorDiv(-first, tick) * tick;
  if (tick === 1n && (edge <= 0n || edge > LAST_NANOS_MICRO)) return edge <= 0n ? always : never;
  if (edge < FIRST_MICRO || edge >= END_MICRO) return undefined;
  const millis = new Date(Number(floorDiv(edge, 1000n))).toISOString();
  const text = tick === 1n ? millis.replace('Z', `${String(edge % 1000n).padStart(3, '0')}Z`) : millis;
  return { [isLower ? 'gte' : 'lt']: text, format: 'strict_date_optional_time_nanos' };
}

function timeQuery({ field, mapping }: Mirror, bounds: ReturnType<typeof timeBounds>): Dsl | undefined {
  if (typeof bounds === 'string') return bounds === 'all' ? exists(field) : NOTHING;
  // Buckets over a range of `date_nanos` with no start fail: the store takes the smallest long for it.
  const start = mapping === 'date_nanos' ? { gte: '1970-01-01T00:00:00Z' } : {};
  return bounds && range(field, { ...start, ...bounds });
}

function instants(mirror: Mirror, values: readonly string[]): Dsl | undefined {
  const clauses: Dsl[] = [];
  for (const value of values) {
    const [from, to] = [timeBounds(mirror, '>=', value), timeBounds(mirror, '<=', value)];
    if (!from || !to) return undefined;
    if (from === 'none' || to === 'none') continue;
    clauses.push(range(mirror.field, { ...(from === 'all' ? {} : from), ...(to === 'all' ? {} : to) }));
  }
  return anyOf(clauses);
}

/** The index holds only finite values, and puts -0 before 0. In SQL, NaN is above all of them. */
function beyondFloat(field: string, operator: Inequality, value: number): Dsl {
  if (!Number.isFinite(value)) return operator.startsWith('>') === value < 0 ? exists(field) : NOTHING;
  const zero = operator === '>=' || operator === '<' ? '-0.0' : '0.0';
  return range(field, { [BOUNDS[operator]]: value === 0 ? zero : value });
}

/** The store reads a string of digits exactly. */
export function integer(value: bigint): Json {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
