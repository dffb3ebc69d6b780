import type { IndexColumn, IndexTable } from '../table.js';

/** What reading has found out, for the next discovery to take into account. */
export class Feedback {
  /** It grows with each new finding. */
  version = 0;
  readonly #findings = new Map<string, ReadonlySet<string>>();

  /** A grouping by these columns had too many groups that the store could not form. */
  reportTooManyGroups({ name }: IndexTable, columns: readonly string[]): void {
    this.#add(['groups', name], columns);
  }

  ungroupableIn(table: string): ReadonlySet<string> {
    return this.#get(['groups', table]);
  }

  /** An index whose mapping was full has values of this column that it does not search. */
  reportUnindexed({ name }: IndexTable, { path }: IndexColumn): void {
    this.#add(['unindexed', name], [path]);
  }

  unindexedIn(table: string): ReadonlySet<string> {
    return this.#get(['unindexed', table]);
  }

  /** A row of this index has several values in a column that is not an array. */
  reportList({ objects }: IndexTable, index: string, { path }: IndexColumn): void {
    this.#add(['lists', index, objects?.path ?? ''], [path]);
  }

  listsIn(index: string, within = ''): ReadonlySet<string> {
    return this.#get(['lists', index, within]);
  }

  /** The store gives other documents, or none, for the table's indices by their own names. */
  reportIndivisible({ name }: IndexTable): void {
    this.#add(['indivisible'], [name]);
  }

  isIndivisible(table: string): boolean {
    return this.#get(['indivisible']).has(table);
  }

  #get(key: readonly string[]): ReadonlySet<string> {
    return this.#findings.get(key.join('\0')) ?? NONE;
  }

  #add(key: readonly string[], names: readonly string[]): void {
    const known = this.#get(key);
    if (names.every((name) => known.has(name))) return;
    this.#findings.set(key.join('\0'), new Set([...known, ...names]));
    this.version++;
  }
}

const NONE: ReadonlySet<string> = new Set();
