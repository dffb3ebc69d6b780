import { createHash, randomUUID } from 'node:crypto';
import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';

/**
 * The table in which a SQL store keeps records and objects. Its columns are text: `id`, the primary key, which is at
 * most `MAX_ID_LENGTH` characters of ASCII and minds case; `version`, a UUID; and `value`, JSON of any length.
 */
export const CATALOG_TABLE = 'pgspan_catalog';
export const MAX_ID_LENGTH = 190;

/** A way to send statements to the store: each by itself, or all in one transaction. */
export interface CatalogSession {
  query(text: string, context: RequestContext): Promise<readonly Row[]>;
  /** Runs an INSERT, an UPDATE or a DELETE, and gives whether it wrote a row. */
  change(text: string, context: RequestContext): Promise<boolean>;
}

export interface CatalogDialect {
  /** The table's name, as a statement spells it. */
  readonly table: string;
  /** A query that never fails, and has a row just if the table exists and the user may read it. */
  readonly probe: string;
  /** Makes the table, unless it exists. */
  readonly create: string;
  literal(text: string): string;
  /** An INSERT that writes nothing if the id is taken. `rest` is all that follows `INSERT INTO`. */
  insertIfAbsent(rest: string): string;
}

export interface CatalogRow {
  readonly version: string;
  readonly value: unknown;
}

export type RowKind = 'record' | 'object';

/** A key that a store could not index, or might compare loosely, is replaced by its hash. */
export function rowId(kind: RowKind, key: string): string {
  const id = `${kind}:${key}`;
  const isPlain = id.length <= MAX_ID_LENGTH && /^[!-~]+$/.test(id);
  return isPlain ? id : `${kind}#${createHash('sha256').update(key).digest('hex')}`;
}

export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return error instanceof SqlError && codes.includes(error.code);
}

/** The table's rows, as one session sees them. Versions are random, so a row that is made again never has an old one. */
export class CatalogTable {
  /** While it is false a read asks first, which keeps errors out of the store's log and out of a transaction. */
  #wasReadable = false;

  constructor(
    private readonly dialect: CatalogDialect,
    private readonly session: CatalogSession,
  ) {}

  async get(id: string, context: RequestContext): Promise<CatalogRow | undefined> {
    return (await this.#select(this.#isRow(id), context))[0];
  }

  /** In the order of their ids. */
  all(kind: RowKind, context: RequestContext): Promise<CatalogRow[]> {
    return this.#select(`id LIKE '${kind}%' ORDER BY id`, context);
  }

  /** Makes the table if need be. It must not run in a transaction, or others who need the table would wait for that. */
  async prepare(context: RequestContext): Promise<void> {
    if (this.#wasReadable || (await this.#probe(context))) return;
    try {
      await this.session.query(this.dialect.create, context);
    } catch (error) {
      // Someone else may have made it at the same moment.
      if (!(await this.#probe(context))) throw error;
    }
  }

  /** Gives the new row's version, or undefined if the id is taken. */
  async insert(id: string, value: object, context: RequestContext): Promise<string | undefined> {
    const { table, literal, insertIfAbsent } = this.dialect;
    const version = randomUUID();
    const values = [id, version, JSON.stringify(value)].map((text) => literal(text)).join(', ');
    const text = insertIfAbsent(`${table} (id, version, value) VALUES (${values})`);
    return (await this.#change(text, context)) ? version : undefined;
  }

  /** Gives the new version, or undefined if the row is gone or is not of the `expected` one. */
  async update(
    id: string,
    expected: string | undefined,
    value: object,
    context: RequestContext,
  ): Promise<string | undefined> {
    const { table, literal } = this.dialect;
    const version = randomUUID();
    const condition = `${this.#isRow(id)}${expected === undefined ? '' : ` AND version = ${literal(expected)}`}`;
    const assignments = `version = ${literal(version)}, value = ${literal(JSON.stringify(value))}`;
    return (await this.#change(`UPDATE ${table} SET ${assignments} WHERE ${condition}`, context)) ? version : undefined;
  }

  /** Gives whether there was such a row. */
  delete(id: string, context: RequestContext): Promise<boolean> {
    return this.#change(`DELETE FROM ${this.dialect.table} WHERE ${this.#isRow(id)}`, context);
  }

  #isRow(id: string): string {
    return `id = ${this.dialect.literal(id)}`;
  }

  async #probe(context: RequestContext): Promise<boolean> {
    this.#wasReadable = (await this.session.query(this.dialect.probe, context)).length > 0;
    return this.#wasReadable;
  }

  async #select(clauses: string, context: RequestContext): Promise<CatalogRow[]> {
    if (!this.#wasReadable && !(await this.#probe(context))) return [];
    try {
      const rows = await this.session.query(
        `SELECT version, value FROM ${this.dialect.table} WHERE ${clauses}`,
        context,
      );
      return rows.map(([version, value]) => ({ version: version ?? '', value: JSON.parse(value ?? 'null') }));
    } catch (error) {
      if (!hasCode(error, SqlState.undefinedTable, SqlState.insufficientPrivilege)) throw error;
      this.#wasReadable = false;
      return [];
    }
  }

  async #change(text: string, context: RequestContext): Promise<boolean> {
    try {
      return await this.session.change(text, context);
    } catch (error) {
      if (hasCode(error, SqlState.undefinedTable)) this.#wasReadable = false;
      throw error;
    }
  }
}
