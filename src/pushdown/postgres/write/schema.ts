import type { ObjectName } from '../../../catalog/objects.js';
import { SqlError, SqlState } from '../../../errors.js';
import { quoteIdentifier } from '../../../planner/sql/quote.js';
import { type CatalogTable, hasCode } from '../../relational/write/catalog-table.js';
import { removeObject, writeObject } from '../../relational/write/objects.js';
import type { SqlTransaction } from '../../relational/write/transaction.js';
import type { ObjectChange, SchemaChange } from '../../schema.js';
import type { ReadContext, Source } from '../../source.js';
import type { SchemaContext } from '../../writer.js';
import { catalogOn } from '../connect/catalog.js';
import type { Field } from '../connect/connection.js';
import type { Schemas } from '../schemas.js';
import type { PostgresTable } from '../table.js';
import type { DdlStatement } from './ddl/script.js';
import { ddlFor } from './ddl/statements.js';

const UNDEFINED_FUNCTION = '42883';

/** Changes the schema in one transaction. */
export class SchemaWriter {
  readonly #catalog: CatalogTable;

  /** `shared` is `pgspan_catalog` outside any transaction, and `source` is the store inside this one. */
  constructor(
    private readonly store: SqlTransaction<Field>,
    private readonly schemas: Schemas,
    private readonly shared: CatalogTable,
    private readonly source: Source<PostgresTable>,
  ) {
    this.#catalog = catalogOn(store.pool, schemas);
  }

  async change(changes: readonly SchemaChange<PostgresTable>[], context: SchemaContext): Promise<void> {
    const statements = ddlFor(changes, this.schemas, await this.#parentsFor(changes, context));
    const stored = changes.filter(isStored);
    if (stored.length > 0) await this.shared.prepare(context);
    const runAll = async (): Promise<void> => {
      for (const statement of statements) await this.#run(statement, context);
    };
    if (context.timeZone === 'UTC' || !changes.some(mayComputeValues)) await runAll();
    else await this.#under('TimeZone', () => context.timeZone, context, runAll);
    for (const change of stored) {
      // The store took the name, so a row that has it is left from something that was dropped in the store itself.
      if (change.after && !change.before && change.after.kind !== 'view') {
        await removeObject(this.#catalog, change.after, context);
      }
      await writeObject(this.#catalog, change, context);
    }
  }

  /** A parent's name alone does not tell a table in a created schema from one with a dot in its name. */
  async #parentsFor(changes: readonly SchemaChange[], { signal }: ReadContext): Promise<Map<string, ObjectName>> {
    const defined = changes.flatMap((change) => ('definition' in change ? change.definition : []));
    const hasDots = defined.some(({ constraints }) =>
      constraints.some((constraint) => constraint.kind === 'foreign' && constraint.parent.includes('.')),
    );
    const tables = [...(hasDots ? await this.source.discover(signal) : []), ...defined];
    return new Map(tables.flatMap(({ name, placement }) => (placement ? [[name, placement]] : [])));
  }

  async #run({ text, within }: DdlStatement, context: ReadContext): Promise<void> {
    const run = (): Promise<unknown> =>
      this.store.run({ text }, context).catch((error) => Promise.reject(asRefusal(error)));
    if (within === undefined) await run();
    else await this.#under('search_path', (path) => `${quoteIdentifier(within)}, ${path}`, context, run);
  }

  /** Works with a setting changed. A failure leaves the setting to the rollback that must follow. */
  async #under(
    setting: 'search_path' | 'TimeZone',
    change: (usual: string) => string,
    context: ReadContext,
    work: () => Promise<unknown>,
  ): Promise<void> {
    const set = (value: string): Promise<unknown> =>
      this.store.run({ text: 'SELECT pg_catalog.set_config($1, $2, true)', values: [setting, value] }, context);
    const usual = (await this.store.run({ text: `SHOW ${setting}` }, context))[0]?.[0] ?? '';
    await set(change(usual));
    await work();
    await set(usual);
  }
}

/** A new type or a new column's default may turn a time into a date, or the reverse. */
function mayComputeValues(change: SchemaChange): boolean {
  return change.kind === 'alter' && change.columns.length > 0;
}

/** The store's own catalog is enough for a sequence. */
function isStored(change: SchemaChange): change is ObjectChange {
  return change.kind === 'object' && (change.after ?? change.before)?.kind !== 'sequence';
}

/** The engine took the statement, so a word or a function that the store does not know is one that it lacks. */
function asRefusal(error: unknown): unknown {
  if (!hasCode(error, SqlState.syntaxError, UNDEFINED_FUNCTION)) return error;
  const message = `the store cannot keep this definition: ${SqlError.from(error).message}`;
  return new SqlError(SqlState.featureNotSupported, message, { hint: 'It may need a later version of PostgreSQL.' });
}
