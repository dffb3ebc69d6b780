/** Tables whose names are patterns: those that a query writes, and those that stand for families of indices. */

import { grouped } from '../../../runtime/grouped.js';
import { isPicked, matchesGlob } from '../options.js';
import type { Entry, Listing } from './listing.js';

const YEAR = '(?:19|2\\d)\\d\\d';
const DATE = `${YEAR}(?:[-._]w?\\d\\d){1,3}|${YEAR}[01]\\d(?:[0-3]\\d(?:[0-2]\\d)?)?`;
/** A prefix, and then a date, a rollover's number, or both. */
const MEMBER = new RegExp(`^(.*?[^\\d])((?:${DATE})(?:[-._]\\d{1,6})?|(?<=-)0\\d{5})$`);

export function isPattern(name: string): boolean {
  return /[*,:]/.test(name);
}

/**
 * What a list of names, globs and exclusions matches among the `allowed` entries. Undefined if that is nothing, or if
 * one of its plain names is not there.
 */
export function patternEntry(
  name: string,
  pattern: string,
  listing: Listing,
  allowed: readonly Entry[],
): Entry | undefined {
  const globs = pattern.split(',').map((glob) => glob.trim());
  const included = globs.filter((glob) => !glob.startsWith('-'));
  const matched = allowed.filter((entry) => isPicked(globs, entry.name));
  const isKnown = (glob: string): boolean => glob.includes('*') || allowed.some((entry) => entry.name === glob);
  if (included[0] !== globs[0] || !included.every(isKnown) || matched.length === 0) return undefined;

  const isInReach = (each: string): boolean => included.some((glob) => matchesGlob(glob, each));
  const reached = listing.all.filter((entry) => isInReach(entry.name));
  const direct = directIndices(matched);
  // An alias is left out if it would only bring an index again, or bring back one that was excluded.
  const isSettled = (index: string): boolean => direct.has(index) || (isInReach(index) && !isPicked(globs, index));
  const members = matched.filter(({ kind, indices }) => kind !== 'alias' || !indices.every(isSettled));
  const indices = new Set(members.flatMap((member) => member.indices));

  // The versions differ in how they exclude through an alias, and take a plain name with a dash for an index's.
  const isSimple =
    included.length === globs.length || (reached.every(({ kind }) => kind !== 'alias') && globs[0]?.includes('*'));
  // To the store, a leading dot also reaches hidden indices, and `<` begins a calculation with dates.
  const watched = included.filter((glob) => !/^[.<]/.test(glob));
  const isAll =
    listing.isWhole &&
    watched.length === included.length &&
    reached.filter((entry) => isPicked(globs, entry.name)).length === matched.length;
  const others = new Set(reached.flatMap((entry) => entry.indices).filter((index) => !indices.has(index)));
  return {
    name,
    kind: 'pattern',
    target: isSimple && isAll ? globs.join() : members.map((member) => member.name).join(),
    scope:
      listing.isWhole && matched.every((entry) => watched.some((glob) => matchesGlob(glob, entry.name)))
        ? { pattern: watched.join(), others }
        : undefined,
    indices: [...indices].sort(),
    aliases: aliasesOf(members),
    derivedFrom: members.map((member) => member.name),
  };
}

/** Those that the entries reach by no alias. */
function directIndices(entries: readonly Entry[]): Set<string> {
  return new Set(entries.flatMap(({ kind, indices }) => (kind === 'alias' ? [] : indices)));
}

/** See `IndexTable.aliases`. */
export function aliasesOf(members: readonly Entry[]): Entry['aliases'] {
  const direct = directIndices(members);
  const aliases = new Map<string, string[]>();
  for (const { name, kind, indices } of members) {
    for (const index of kind === 'alias' ? indices : []) {
      if (!direct.has(index)) aliases.set(index, [...(aliases.get(index) ?? []), name]);
    }
  }
  return aliases.size > 0 ? Object.fromEntries(aliases) : undefined;
}

export interface Family {
  readonly entry: Entry;
  readonly members: readonly string[];
}

/**
 * The indices that differ only in a date or a rollover's number, each lot as a pattern. `logs-*` is `logs-2*` where it
 * would also match `logs-web-2025.01.01`.
 */
export function familiesIn(listing: Listing, shown: readonly Entry[]): Family[] {
  const names = shown.flatMap(({ name, kind }) => (kind === 'index' ? name : []));
  const byPrefix = grouped(names, (name) => MEMBER.exec(name)?.[1]);
  return [...byPrefix].flatMap(([prefix, members]) => {
    if (!prefix || members.length < 2) return [];
    const covers = (start: string): boolean => members.every((member) => member.startsWith(start));
    const entries = [prefix, `${prefix}2`, `${prefix}0`]
      .filter(covers)
      .flatMap((start) => patternEntry(`${start}*`, `${start}*`, listing, shown) ?? []);
    const entry = entries.find(({ indices }) => indices.length === members.length) ?? entries.at(-1);
    return entry ? { entry, members } : [];
  });
}
