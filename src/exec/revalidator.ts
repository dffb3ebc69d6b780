import type { CatalogSnapshot } from '../catalog/table.js';
import { SqlError, SqlState } from '../errors.js';
import type { Statement } from '../planner/parse.js';
import { RETRY_HINT } from '../pushdown/source.js';
import type { Description, QueryContext } from './query.js';
import { type Services, snapshotFor } from './services.js';

/** A validated statement. It holds for one catalog and one search path. */
export interface Prepared extends Description {
  readonly statement: Statement;
  readonly catalog: CatalogSnapshot;
  readonly searchPath: string | undefined;
}

/** Prepares a statement that a client holds again, when its names may have come to mean something else. */
export class Revalidator<T extends Prepared> {
  readonly #latest = new WeakMap<T, T>();

  constructor(
    private readonly services: Services,
    private readonly prepare: (statement: Statement, types: readonly number[], context: QueryContext) => Promise<T>,
  ) {}

  /** It must keep the columns that its client was told of. */
  async current(original: T, context: QueryContext): Promise<T> {
    const latest = this.#latest.get(original) ?? original;
    // A statement that has a catalog of its own never passes this test, and so is looked up anew each time.
    const samePath = latest.searchPath === context.settings.get('search_path');
    if (samePath && latest.catalog === snapshotFor(this.services, context)) return latest;

    const again = await this.prepare(original.statement, original.parameterTypes, context);
    if (shapeOf(again) !== shapeOf(original)) {
      throw new SqlError(SqlState.featureNotSupported, 'cached plan must not change result type');
    }
    this.#latest.set(original, again);
    return again;
  }
}

/** For a read that found its table changed, when discovery then finds nothing new. */
export function withoutRetryHint(error: unknown): unknown {
  return error instanceof SqlError && error.fields.hint === RETRY_HINT ? error.with({ hint: undefined }) : error;
}

function shapeOf({ fields }: Description): string {
  return fields.map((field) => `${field.name} ${field.typeOid}`).join();
}
