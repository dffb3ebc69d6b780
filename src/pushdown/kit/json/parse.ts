import { SqlError, SqlState } from '../../../errors.js';
import { mapNumbers } from './scan.js';

export type Json = string | number | boolean | null | readonly Json[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** A number that a double would change, such as `9007199254740993` or `1.50`, is held as an object with this key. */
const SPELLING = '\0';
const PRINTED_SPELLING = /\{"\\u0000":"([-+.\deE]+)"\}/g;

export function isList(value: Json | undefined): value is readonly Json[] {
  return Array.isArray(value);
}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(SPELLING in value);
}

/** The digits of a number; undefined for any other value. */
export function spellingOf(value: Json | undefined): string | undefined {
  if (typeof value === 'number') return String(value);
  return typeof value === 'object' && value !== null ? ((value as JsonObject)[SPELLING] as string) : undefined;
}

/** The fast way, which rounds numbers to doubles. */
export function parseJson<T>(text: string): T {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw malformedReply(cause);
  }
}

/** Keeps the spelling of every number, for `spellingOf` and `printJson`. */
export function parseSpelled<T>(text: string): T {
  return parseKeeping(text, (token) => String(Number(token)) !== token || isLongInteger(token));
}

/** Keeps only the integers that a double cannot hold. */
export function parseWithLongs<T>(text: string): T {
  return /[:,[]\s*-?\d{16}/.test(text) ? parseKeeping(text, isLongInteger) : parseJson(text);
}

export function printJson(value: Json): string {
  return JSON.stringify(value).replace(PRINTED_SPELLING, '$1');
}

function isLongInteger(token: string): boolean {
  return token.length > 15 && /^-?\d+$/.test(token);
}

function parseKeeping<T>(text: string, keeps: (token: string) => boolean): T {
  return parseJson(mapNumbers(text, (number) => (keeps(number) ? `{"\\u0000":"${number}"}` : number)));
}

/** For a reply that ended without a fault in its transport and yet is not whole. */
export function malformedReply(cause?: unknown): SqlError {
  return new SqlError(SqlState.connectionFailure, "the store's reply is cut short or malformed", {}, { cause });
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
