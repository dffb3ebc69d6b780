import { isDeepStrictEqual } from 'node:util';

/** The value as a store gives it back, with no undefined member. */
export function asStored<T extends object>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}

/** Whether two records say the same. A flag that is false says what an absent one does. */
export function isSameJson(a: unknown, b: unknown): boolean {
  const plain = (value: unknown): unknown =>
    JSON.parse(JSON.stringify([value], (_, member) => (member === false ? undefined : member)));
  return isDeepStrictEqual(plain(a), plain(b));
}
