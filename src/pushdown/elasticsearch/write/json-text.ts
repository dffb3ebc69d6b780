import { malformedReply } from '../../http/failures.js';

/**
 * JSON taken apart as text. Parsing and printing a document would respell its numbers and escapes, reorder keys that
 * look like integers, and drop repeated ones.
 */

export interface Member {
  readonly key: string;
  /** The key as it is spelled, with its quotes. */
  readonly spelling: string;
  readonly value: string;
}

const [QUOTE, COMMA, BACKSLASH] = [0x22, 0x2c, 0x5c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** The elements of a list, or the members of an object. */
export function partsOf(text: string): string[] {
  const parts: string[] = [];
  let start = 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(text, at);
    else if (code === OPEN_LIST || code === OPEN_OBJECT) start = depth++ === 0 ? at + 1 : start;
    else if (code === COMMA ? depth === 1 : (code === CLOSE_LIST || code === CLOSE_OBJECT) && --depth === 0) {
      const part = text.slice(start, at).trim();
      if (part !== '') parts.push(part);
      if (depth === 0) return parts;
      start = at + 1;
    }
  }
  throw malformedReply();
}

export function membersOf(object: string): Member[] {
  return partsOf(object).map((part) => {
    const spelling = part.slice(0, closingQuote(part, 0) + 1);
    const key = spelling.includes('\\') ? JSON.parse(spelling) : spelling.slice(1, -1);
    return { key, spelling, value: part.slice(part.indexOf(':', spelling.length) + 1).trimStart() };
  });
}

/** A field's place in a document, as the mapping nests it, and its new JSON; undefined takes it out. */
export interface Assignment {
  readonly keys: readonly string[];
  readonly json: string | undefined;
}

/** Thrown when a field lies within a list of objects, where it has no one place. */
export class InListError extends Error {}

/** The document with new values, each where the old one was, however the document nests or dots its path. */
export function assign(object: string, assignments: readonly Assignment[]): string {
  let members = membersOf(object);
  for (const { keys, json } of assignments) {
    const pending = { json };
    members = replace(members, keys.join('.'), pending);
    if (pending.json !== undefined) members = add(members, keys, pending.json);
  }
  return printObject(members);
}

/** The first spelling of the path takes the pending value, and any other goes. */
function replace(members: readonly Member[], path: string, pending: { json: string | undefined }): Member[] {
  return members.flatMap((member): Member | Member[] => {
    const { key, value } = member;
    if (key === path) {
      const { json } = pending;
      pending.json = undefined;
      return json === undefined ? [] : { ...member, value: json };
    }
    if (!path.startsWith(`${key}.`)) return member;
    if (value.startsWith('[') && partsOf(value).length > 0) throw new InListError(key);
    if (!value.startsWith('{')) return member;
    return { ...member, value: printObject(replace(membersOf(value), path.slice(key.length + 1), pending)) };
  });
}

function add(members: readonly Member[], [key = '', ...rest]: readonly string[], json: string): Member[] {
  const position = members.findIndex((member) => member.key === key);
  const parent = members[position]?.value;
  const value =
    rest.length === 0 ? json : printObject(add(parent?.startsWith('{') ? membersOf(parent) : [], rest, json));
  const member = { key, spelling: JSON.stringify(key), value };
  return position < 0 ? [...members, member] : members.with(position, member);
}

function printObject(members: readonly Member[]): string {
  return `{${members.map(({ spelling, value }) => `${spelling}:${value}`).join(',')}}`;
}

function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  throw malformedReply();
}
