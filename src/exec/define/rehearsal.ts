import type { Node, RangeVar } from 'libpg-query';
import { mentionsIn } from '../../catalog/mentions.js';
import { type CatalogSnapshot, TEMPORARY, tablesIn, type View, viewsIn } from '../../catalog/table.js';
import { type Notice, SqlError, SqlState } from '../../errors.js';
import { as, relationsIn } from '../../planner/bind/syntax.js';
import type { Statement } from '../../planner/parse.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import { untilAborted } from '../../runtime/signals.js';
import { withCurrentNames } from '../current-names.js';
import type { QueryContext } from '../query.js';
import { type Services, snapshotFor } from '../services.js';
import { creationSchema, searchPathOf } from '../settings.js';
import { relationNamed } from '../write/prepare.js';
import type { WriteContext } from '../write/transaction.js';
import { writerOf } from '../write/transaction.js';
import { type Differences, differencesOf } from './differences.js';
import type { Rehearsed } from './listing.js';
import { rehearsalText } from './rehearsal-text.js';
import { createdName, namesIn, reachOf } from './statements.js';

/**
 * Finds out what a statement changes by having the engine run it on the shadows. So PostgreSQL itself gives the errors,
 * chooses the names and follows the cascades.
 */
export class Rehearsal {
  /** Those of the last run. */
  notices: Notice[] = [];

  constructor(
    private readonly statement: Statement,
    private readonly command: string,
    private readonly services: Services,
    private readonly session: WriteContext,
  ) {}

  get #context(): WriteContext {
    return { ...this.session, overlay: this.session.transaction.overlay };
  }

  /** Whether something exists must not be answered from memory here. */
  async refresh(): Promise<void> {
    const { catalog } = this.services;
    const { transaction, signal } = this.session;
    const refreshed = this.#sourcesInPlay().map(async (source) => {
      if (!(await transaction.locks.catchUp(source, signal)) && !transaction.hasChangedSchema(source))
        await catalog.refresh(source);
      const failure = catalog.failure(source);
      if (failure && !this.#names().some((name) => relationNamed(name, this.services, this.#context))) throw failure;
    });
    await untilAborted(Promise.all(refreshed), signal);
  }

  /** A user who may not see everything gets the errors of their own catalog, and the outcome in the whole one. */
  async run(authorize: (differences: Differences) => void): Promise<Differences> {
    const { grants } = this.session;
    if (grants && !grants.readsEverything) {
      const seen = await this.#runAs(this.#context);
      if (seen.objects.length + seen.tables.length + seen.rewritten.length === 0) return seen;
      // Whether a name is taken is for those to learn who may use it.
      authorize(seen);
    }
    return this.#runAs({ ...this.#context, grants: grants?.readsEverything ? grants : undefined });
  }

  #runAs(session: QueryContext): Promise<Differences> {
    const { statement, services } = this;
    const { tree } = statement;
    const { sql, placed } = rehearsalText(statement, this.#schemaForNew());
    return withCurrentNames({ ...statement, targets: namesIn(tree) }, services, session, async (context) => {
      this.notices = [];
      const catalog = withoutSpareViews(context.catalog, createdName(tree) ? statement.text : '');
      const onNotice = (notice: Notice): void => void this.notices.push(notice);
      const rehearsed = await services.engine
        .rehearse(sql, reachOf(tree), { ...context, catalog, onNotice })
        .catch((error) => Promise.reject(placed(error)));
      refuseUnshadowedIndex(tree, rehearsed, catalog, searchPathOf(context));
      return differencesOf(rehearsed, tree, catalog, () => this.#home());
    });
  }

  #names(): RangeVar[] {
    const created = createdName(this.statement.tree);
    return [
      ...(created ? [{ ...created, schemaname: created.schemaname ?? this.#schemaForNew() }] : []),
      ...namesIn(this.statement.tree),
    ];
  }

  #sourcesInPlay(): string[] {
    const { services } = this;
    const { schemas } = snapshotFor(services, this.#context);
    const onPath = searchPathOf(this.session).map((name) => schemas.get(name)?.source);
    const sources = this.#names().flatMap((name) =>
      name.schemaname ? [schemas.get(name.schemaname)?.source] : [relationNamed(name, services, this.#context)?.source],
    );
    const all =
      sources.length === 0 || sources.includes(undefined) ? [...sources, ...onPath, ...this.#keepers()] : sources;
    const isWritable = (source: string | undefined): source is string =>
      services.sources.get(source ?? '')?.writer !== undefined;
    return [...new Set(all.filter(isWritable))];
  }

  /** Undefined where PostgreSQL's own choice is right, as for what is temporary. */
  #schemaForNew(): string | undefined {
    const { tree } = this.statement;
    const name = createdName(tree);
    if (!name || name.schemaname || name.relpersistence === 't' || this.#readsTemporary(tree)) return undefined;
    const schema = creationSchema(this.services, this.#context);
    // With nowhere to write, that is the thing to say.
    if (schema === undefined && !this.#keepers()[0]) writerOf(this.services, 'public', this.command);
    return schema;
  }

  #readsTemporary(tree: Node): boolean {
    return relationsIn(as('ViewStmt', tree)).some(
      (name) => relationNamed(name, this.services, this.#context)?.schema === TEMPORARY,
    );
  }

  #keepers(): string[] {
    const { sources } = this.services;
    return [...sources.keys()].filter(
      (name) => sources.get(name)?.writer?.keeper && (this.session.grants?.sees(name) ?? true),
    );
  }

  /** The source for a new schema: the first on the path that can keep one, or else the first in the config. */
  #home(): string {
    const { schemas } = snapshotFor(this.services, this.#context);
    const keepers = this.#keepers();
    const home =
      searchPathOf(this.session)
        .map((name) => schemas.get(name)?.source)
        .find((it) => keepers.includes(it ?? '')) ?? keepers[0];
    if (home !== undefined) return home;
    throw new SqlError(
      SqlState.readOnlySqlTransaction,
      `cannot execute ${this.command}, as no source that could keep it is writable`,
    );
  }
}

/** A store's index that the engine could not build is in no listing, and IF EXISTS would leave it without a word. */
function refuseUnshadowedIndex(
  tree: Node,
  { before }: Rehearsed,
  { schemas }: CatalogSnapshot,
  path: readonly string[],
): void {
  if (as('DropStmt', tree)?.removeType !== 'OBJECT_INDEX') return;
  for (const { schemaname, relname } of namesIn(tree)) {
    const hasIt = ({ indexes }: { readonly indexes?: readonly { readonly name: string }[] }): boolean =>
      indexes?.some(({ name }) => name === relname) === true;
    const tables = (schemaname ? [schemaname] : path).flatMap((schema) => [
      ...(schemas.get(schema)?.tables.values() ?? []),
    ]);
    if (tables.some(({ native }) => hasIt(native)) && !before.relations?.some(hasIt)) {
      throw unsupported(`index "${relname}" uses something that only its store has`, 'Drop it in the store.');
    }
  }
}

/** A view from the config keeps no table from being changed. It is there only if this text or a stored view may read it. */
function withoutSpareViews(catalog: CatalogSnapshot, text: string): CatalogSnapshot {
  const all = [...viewsIn(catalog), ...tablesIn(catalog).flatMap(({ view }) => view ?? [])];
  const needed = new Set<View>([...all.filter(({ native }) => native), ...all.filter(mentionsIn(text))]);
  if (needed.size === all.length) return catalog;
  for (const { sql } of needed) for (const view of all.filter(mentionsIn(sql))) needed.add(view);
  const schemas = [...catalog.schemas].map(
    ([name, schema]) =>
      [name, { ...schema, views: new Map([...schema.views].filter(([, view]) => needed.has(view))) }] as const,
  );
  return { schemas: new Map(schemas) };
}
