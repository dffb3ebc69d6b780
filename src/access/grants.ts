import { SqlError, SqlState } from '../errors.js';

/** `SOURCE` or `SOURCE.TABLE`, in which `*` stands for any characters. */
class Pattern {
  readonly #source: RegExp;
  readonly #table: RegExp | undefined;

  constructor(text: string) {
    const dot = text.indexOf('.');
    const table = dot < 0 ? '*' : text.slice(dot + 1);
    this.#source = wildcard(dot < 0 ? text : text.slice(0, dot));
    this.#table = table === '*' ? undefined : wildcard(table);
  }

  touches(source: string): boolean {
    return this.#source.test(source);
  }

  /** With no table, whether it covers every table that the source could have. */
  covers(source: string, table?: string): boolean {
    return this.touches(source) && (!this.#table || (table !== undefined && this.#table.test(table)));
  }
}

function wildcard(text: string): RegExp {
  const parts = text.split('*').map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 's');
}

/** What a user may read and write, by the names that SQL shows. Whoever may write a table may read it. */
export class Grants {
  static readonly NONE = new Grants([], []);

  /** Equal for users who see the same tables. */
  readonly audience: string;
  readonly readsEverything: boolean;
  readonly #read: readonly Pattern[];
  readonly #write: readonly Pattern[];

  constructor(read: readonly string[], write: readonly string[]) {
    const readable = [...new Set([...read, ...write])].sort();
    this.readsEverything = readable.includes('*') || readable.includes('*.*');
    this.audience = this.readsEverything ? '*' : JSON.stringify(readable);
    this.#read = readable.map((text) => new Pattern(text));
    this.#write = write.map((text) => new Pattern(text));
  }

  /** Whether the user may know that the source exists. */
  sees(source: string): boolean {
    return this.#read.some((pattern) => pattern.touches(source));
  }

  /** With no table, whether the user may read the whole source. */
  reads(source: string, table?: string): boolean {
    return this.#read.some((pattern) => pattern.covers(source, table));
  }

  writes(source: string, table: string): boolean {
    return this.#write.some((pattern) => pattern.covers(source, table));
  }

  requireWrite(source: string, table: string): void {
    if (!this.writes(source, table)) {
      throw new SqlError(SqlState.insufficientPrivilege, `permission denied for table ${table}`);
    }
  }

  /** A request in the store's own language can name any of its tables. */
  requireWholeSource(source: string, hidesRows = false): void {
    if (this.reads(source) && !hidesRows) return;
    throw new SqlError(SqlState.insufficientPrivilege, `permission denied for source ${source}`, {
      detail: 'native_query() needs the right to read the whole source, and all that its materialized views read.',
    });
  }
}
