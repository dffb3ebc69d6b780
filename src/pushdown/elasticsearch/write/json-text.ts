import type { Member } from '../../kit/json/scan.js';
import { itemsOf, membersOf } from '../../kit/json/scan.js';

/** A document is changed as text, so that all but the assigned values keep their spelling. */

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
    if (value.startsWith('[') && itemsOf(value).length > 0) throw new InListError(key);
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
