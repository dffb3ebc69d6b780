import { isDeepStrictEqual } from 'node:util';
import type { SchemaObject } from '../../../catalog/objects.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import { type CatalogTable, hasCode } from '../../relational/write/catalog-table.js';
import { readObjects } from '../../relational/write/objects.js';
import { catalogOn } from '../connect/catalog.js';
import type { Field } from '../connect/connection.js';
import type { Schemas } from '../schemas.js';
import type { PostgresTable } from '../table.js';
import { type Listing, listingQuery } from './listing.js';
import { objectsOf } from './objects.js';
import { Scope } from './scope.js';
import { tablesOf } from './tables.js';

const OLDEST_VERSION = 120_000;
const ATTEMPTS = 4;

/** The store prints a definition by its latest catalog, so it fails so if something is locked or dropped meanwhile. */
const RACES = [
  SqlState.lockNotAvailable,
  SqlState.internalError,
  SqlState.undefinedTable,
  SqlState.invalidBinaryRepresentation,
];

interface Findings {
  readonly stored: readonly SchemaObject[];
  readonly listing: Listing;
  readonly tables: readonly PostgresTable[];
  readonly objects: readonly SchemaObject[];
}

/** Finds a source's tables and objects together, so that the two agree. It never waits long for a lock. */
export class Discovery {
  readonly #catalog: CatalogTable;
  #last: Findings | undefined;

  /** `committed` is given if the pool is a transaction's, and is the discovery of the source outside it. */
  constructor(
    private readonly pool: Pool<Field>,
    private readonly schemas: Schemas,
    private readonly writable: boolean,
    private readonly committed?: Discovery,
  ) {
    this.#catalog = catalogOn(pool, schemas);
    if (committed) this.#last = committed.#last;
  }

  async tables(signal: AbortSignal): Promise<readonly PostgresTable[]> {
    return (await this.#find(signal)).tables;
  }

  /** As they were when the tables were last found. */
  async objects(signal: AbortSignal): Promise<readonly SchemaObject[]> {
    return (this.#last ?? (await this.#find(signal))).objects;
  }

  /** The stored objects say which schemas to list. They are taken to be as they last were, and checked afterwards. */
  async #find(signal: AbortSignal): Promise<Findings> {
    let stored = this.#last?.stored ?? [];
    for (let attempt = 1; ; attempt++) {
      const listing = withTextsOf(await this.#list(stored, signal), this.#last?.listing);
      const assumed = stored;
      stored = await readObjects(this.#catalog, { signal });
      if (attempt < ATTEMPTS && !isDeepStrictEqual(assumed, stored)) continue;
      const scope = new Scope(this.schemas, listing, stored);
      this.#last = { stored, listing, tables: tablesOf(scope, this.writable), objects: objectsOf(scope) };
      return this.#last;
    }
  }

  async #list(stored: readonly SchemaObject[], signal: AbortSignal): Promise<Listing> {
    const { own } = this.schemas;
    const created = stored.flatMap(({ kind, name }) => (kind === 'schema' ? this.schemas.native(name) : []));
    for (let attempt = 1; ; attempt++) {
      try {
        return checked(await this.#ask(listingQuery(own, created, attempt === ATTEMPTS), signal), own);
      } catch (error) {
        // The query reads columns that came with version 12.
        if (hasCode(error, SqlState.undefinedColumn)) throw TOO_OLD;
        if (attempt === ATTEMPTS || !hasCode(error, ...RACES)) throw error;
      }
    }
  }

  /** In a transaction, a savepoint keeps the query's settings and its failure from what follows. */
  async #ask(text: string, signal: AbortSignal): Promise<Listing> {
    const mark = async (command: string): Promise<void> => {
      if (this.committed) await allRows(this.pool, { text: `${command} pgspan_discovery` }, { signal });
    };
    await mark('SAVEPOINT');
    try {
      return JSON.parse(present((await allRows(this.pool, { text }, { signal }))[0]?.[0] ?? undefined));
    } finally {
      await mark('ROLLBACK TO SAVEPOINT');
      await mark('RELEASE SAVEPOINT');
    }
  }
}

const TOO_OLD = new SqlError(SqlState.featureNotSupported, 'PostgreSQL 12 or later is needed');

function checked(listing: Listing, own: string): Listing {
  if (listing.version < OLDEST_VERSION) throw TOO_OLD;
  const schema = listing.schemas?.find(({ name }) => name === own);
  if (!schema) {
    const hint = 'Name the schema to show in the source\'s option "schema".';
    throw new SqlError(SqlState.invalidSchemaName, `schema "${own}" does not exist`, { hint });
  }
  if (!schema.isUsable) throw new SqlError(SqlState.insufficientPrivilege, `permission denied for schema ${own}`);
  return listing;
}

/** The checks and indexes of a busy table keep the texts that they last had. */
function withTextsOf(listing: Listing, earlier: Listing | undefined): Listing {
  const expressions = new Map(earlier?.constraints?.map(({ oid, expression }) => [oid, expression]));
  const texts = new Map(earlier?.indexes?.map(({ oid, texts }) => [oid, texts]));
  return {
    ...listing,
    constraints: (listing.constraints ?? []).map((rule) => ({
      ...rule,
      expression: rule.expression ?? expressions.get(rule.oid) ?? null,
    })),
    indexes: (listing.indexes ?? []).map((rule) => ({ ...rule, texts: rule.texts ?? texts.get(rule.oid) ?? null })),
  };
}
