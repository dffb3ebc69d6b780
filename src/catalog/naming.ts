import { createHash } from 'node:crypto';

/** Names and OIDs for what the sources report. Both follow from the names alone, so that replicas agree. */

const MAX_NAME_BYTES = 63;

export const SYSTEM_COLUMNS: readonly string[] = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'];

/** Cuts a name as PostgreSQL's parser does. */
export function cutName(name: string): string {
  return clip(name, MAX_NAME_BYTES);
}

function clip(name: string, bytes: number): string {
  if (Buffer.byteLength(name) <= bytes) return name;
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(bytes)).read);
}

/** Legal and distinct SQL names, in the same order. A name that is legal already is never changed. */
export function sqlNames(names: readonly string[], reserved: readonly string[] = []): string[] {
  const taken = new Set(reserved);
  const claim = (name: string): boolean => !taken.has(name) && taken.add(name).has(name);
  const cleaned = names.map((name) => name.replaceAll('\0', '') || '_');
  const kept = names.map((name, index) => name === clip(cleaned[index] as string, MAX_NAME_BYTES) && claim(name));
  return cleaned.map((name, index) => {
    if (kept[index]) return name;
    for (let attempt = 1; ; attempt++) {
      const suffix = attempt === 1 ? '' : `_${attempt}`;
      const candidate = clip(name, MAX_NAME_BYTES - suffix.length) + suffix;
      if (claim(candidate)) return candidate;
    }
  });
}

/** Above every OID that the engine hands out by itself, and below 2^31 for clients that read OIDs as signed. */
const FIRST_OID = 2 ** 24;
/** A table's row type, TOAST table and index take the OIDs that follow its own. */
const OID_STRIDE = 16;
const OID_SLOTS = (2 ** 31 - FIRST_OID) / OID_STRIDE - 1024;

function hashOf(key: string): number {
  return createHash('sha256').update(key).digest().readUInt32BE();
}

/** In a range of its own, below the tables'. Should two names meet, the engine takes the next free OID. */
export function roleOid(name: string): number {
  return FIRST_OID / 2 + (hashOf(name) % (FIRST_OID / 2));
}

/** Gives each name an OID from its hash, which it keeps for as long as the server runs. */
export class OidAssigner {
  readonly #slots = new Map<string, number>();
  readonly #taken = new Set<number>();

  oidOf(...path: readonly string[]): number {
    const key = path.join('\0');
    let slot = this.#slots.get(key);
    if (slot === undefined) {
      slot = hashOf(key) % OID_SLOTS;
      while (this.#taken.has(slot)) slot = (slot + 1) % OID_SLOTS;
      this.#taken.add(slot);
      this.#slots.set(key, slot);
    }
    return FIRST_OID + slot * OID_STRIDE;
  }
}
