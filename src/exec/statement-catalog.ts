/**
 * The catalog holds what is cheap to know of every table. What one statement needs beyond that is found when it is
 * prepared: the true columns of its tables, the tables that only a name brings about, and unlisted columns.
 */

import type { Node, RangeVar } from 'libpg-query';
import { grantedTables } from '../access/visible-catalog.js';
import { type Amendment, amend } from '../catalog/amend.js';
import { mentionsIn } from '../catalog/mentions.js';
import { type CatalogSnapshot, isFolded, pathOf, type Table, tablesIn, type View } from '../catalog/table.js';
import { SqlState } from '../errors.js';
import { isSystemRelation, isView, resolveRelation } from '../planner/bind/environment.js';
import { as, findAll, names, relationsIn } from '../planner/bind/syntax.js';
import type { Builtins } from '../planner/builtins.js';
import { treesOf } from '../planner/parse/view-trees.js';
import { inBatchesOf } from '../pushdown/commit/batches.js';
import { atMost, untilAborted } from '../runtime/signals.js';
import { writtenName } from './long-names.js';
import { type Argument, type QueryContext, textOfArguments } from './query.js';
import { type Services, snapshotFor } from './services.js';
import { searchPathOf } from './settings.js';

export interface Naming {
  readonly text: string;
  readonly tree?: Node;
  /** The tables that it writes. Those keep the catalog's columns, by which their rows are laid out. */
  readonly targets?: readonly RangeVar[];
}

/** A relation's name, with the text that has it and the schemas in which it is sought. */
interface Reference {
  readonly name: RangeVar;
  readonly within: Naming;
  readonly searchPath: readonly string[];
}

/** How long a query of the catalog's columns waits for the tables to be studied. */
const COLUMNS_WAIT_MS = 30_000;
const SHOWS_COLUMNS = /^(?:pg_attribute|columns|pgspan_remarks)$/;
const SHOWS_TABLES = /^(?:pg_class|pg_tables|tables|pg_views|views)$/;
/** Other statements get their turn with the source between batches. */
const TABLES_AT_ONCE = 50;

/** With `isFormer`, each table that has an earlier form is in that one. */
export async function catalogFor(
  statement: Naming,
  services: Services,
  context: QueryContext,
  isFormer = false,
): Promise<CatalogSnapshot> {
  const { catalog, builtins } = services;
  const resolve = ({ name, searchPath }: Reference): Table | View | undefined =>
    resolveRelation(name, { catalog: snapshotFor(services, context), builtins, searchPath });
  const references = referencesIn(statement, searchPathOf(context));
  const ownNames = references.map(({ name }) => name);
  const asksForColumns = showsColumns(ownNames, builtins);
  const showsTables = asksForColumns || readsSystem(SHOWS_TABLES, ownNames, builtins);
  if (asksForColumns) await studyListed(statement.text, services, context);

  const views = new Set<View>();
  const expand = (view: View): void => {
    if (views.has(view)) return;
    views.add(view);
    references.push(...referencesIn(namingOf(view), pathOf(view, snapshotFor(services, context))));
  };
  if (showsTables) for (const { views } of snapshotFor(services, context).schemas.values()) views.forEach(expand);
  const own = showsTables ? ownNames.length : Number.POSITIVE_INFINITY;
  const unlisted = new Map<Reference, Table | undefined>();
  for (const [position, reference] of references.entries()) {
    const relation = resolve(reference);
    if (relation && isView(relation)) expand(relation);
    else if (relation ? relation.native.isProvisional : !isSystemRelation(reference.name, builtins)) {
      const finding = relation
        ? catalog.study([relation]).then(() => undefined)
        : unlistedTable(reference, services, context);
      // A store that is down must not keep the catalog from listing the other views.
      unlisted.set(
        reference,
        await untilAborted(position < own ? finding : finding.catch(() => undefined), context.signal),
      );
    }
  }

  const tables = new Map(references.map((reference) => [reference, unlisted.get(reference) ?? resolve(reference)]));
  const written = [...tables].flatMap(([{ name }, table]) => (statement.targets?.includes(name) ? [table] : []));
  const found = [...new Set(tables.values())].filter((table): table is Table => table !== undefined && !isView(table));
  const isWide = found.some((table) => table.unlisted.length > 0);
  const named = new Set(isWide ? [statement, ...Array.from(views, namingOf)].flatMap(columnNamesIn) : []);
  const amendments = found.map(
    (table): Amendment =>
      written.includes(table)
        ? { table, named: new Set() }
        : { table: (isFormer && catalog.formerOf(table)) || table, named },
  );
  return amend(snapshotFor(services, context), amendments);
}

export function relationsNamed({ targets = [], tree }: Naming): RangeVar[] {
  return [...targets, ...relationsIn(tree)];
}

export function showsColumns(named: readonly RangeVar[], builtins: Builtins): boolean {
  return readsSystem(SHOWS_COLUMNS, named, builtins);
}

function readsSystem(relations: RegExp, named: readonly RangeVar[], builtins: Builtins): boolean {
  return named.some((it) => isSystemRelation(it, builtins) && relations.test(it.relname ?? ''));
}

function referencesIn(within: Naming, searchPath: readonly string[]): Reference[] {
  return relationsNamed(within).map((name) => ({ name, within, searchPath }));
}

function namingOf(view: View): Naming {
  return { text: view.sql, tree: treesOf(view)?.[0] };
}

function columnNamesIn({ tree }: Naming): string[] {
  return [
    ...findAll('ColumnRef', tree).flatMap(({ fields = [] }) => as('String', fields.at(-1))?.sval ?? []),
    ...findAll('JoinExpr', tree).flatMap(({ usingClause }) => names(usingClause)),
  ];
}

/** Those that the text mentions come first. */
function studyListed(text: string, services: Services, context: QueryContext): Promise<void> {
  const snapshot = snapshotFor(services, context);
  const provisional = provisionalIn(snapshot);
  const listed = provisional.filter((it) => !isFolded(it, snapshot));
  return study(new Set([...provisional.filter(mentionsIn(text)), ...listed]), services, context);
}

/** For a query of the catalog's columns, whose arguments may name a table that is not listed. */
export function studyArguments(args: readonly Argument[], services: Services, context: QueryContext): Promise<void> {
  const snapshot = snapshotFor(services, context);
  const folded = provisionalIn(snapshot).filter((it) => isFolded(it, snapshot));
  return study(new Set(folded.filter(mentionsIn(textOfArguments(args)))), services, context);
}

function provisionalIn(snapshot: CatalogSnapshot): Table[] {
  return tablesIn(snapshot).filter(({ native }) => native.isProvisional);
}

/** The tables of a source that is down or slow stay as they are, and the client is told. */
async function study(wanted: ReadonlySet<Table>, { catalog }: Services, context: QueryContext): Promise<void> {
  if (wanted.size === 0) return;
  const unfinished = new Set(Array.from(wanted, ({ source }) => source));
  const studies = [...unfinished].map(async (source) => {
    if (catalog.failure(source)) return;
    const own = [...wanted].filter((table) => table.source === source);
    for (const tables of inBatchesOf(TABLES_AT_ONCE, [own])) await catalog.study(tables);
    unfinished.delete(source);
  });
  await atMost(COLUMNS_WAIT_MS, Promise.allSettled(studies), context.signal);
  for (const source of unfinished) {
    const message = `source "${source}" has not told the columns of all its tables, so some may be missing or of other types`;
    context.onNotice?.({ severity: 'WARNING', code: SqlState.warning, message });
  }
}

const granted = new WeakMap<CatalogSnapshot, Map<string, ReadonlySet<string>>>();

async function unlistedTable(
  { name: { schemaname, relname = '' }, within, searchPath }: Reference,
  services: Services,
  context: QueryContext,
): Promise<Table | undefined> {
  const { grants } = context;
  const snapshot = snapshotFor(services, context);
  const readableIn = (source: string): ReadonlySet<string> | undefined => {
    if (!grants || (grants.reads(source) && !snapshot.schemas.get(source)?.hidesRows)) return undefined;
    const known = granted.get(snapshot) ?? new Map<string, ReadonlySet<string>>();
    granted.set(snapshot, known.set(source, known.get(source) ?? grantedTables(snapshot, source, grants)));
    return known.get(source);
  };
  for (const source of (schemaname ? [schemaname] : searchPath).filter((name) => snapshot.schemas.has(name))) {
    const table = await services.catalog.tableNamed(source, writtenName(relname, within.text), readableIn(source));
    if (table) return table;
  }
  return undefined;
}
