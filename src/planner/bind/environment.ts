import type { Node, RangeVar } from 'libpg-query';
import { type CatalogSnapshot, type PlacedSequence, type Table, TEMPORARY, type View } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import type { Builtins } from '../builtins.js';
import type { Plan } from '../plan.js';
import { quoteLiteral, quoteName } from '../sql/quote.js';
import type { Effects } from './effects.js';
import { relationsIn } from './syntax.js';

/** What names mean while one statement is bound. */
export interface Environment {
  readonly catalog: CatalogSnapshot;
  readonly builtins: Builtins;
  readonly searchPath: readonly string[];
  readonly parameterTypes: readonly number[];
  /** The statement calls `lttb`, so an array of an unknown type is taken for its points. The engine checks the guess. */
  readonly hasPoints?: boolean;
  /** Set where the statement may lock rows, or write inside WITH. */
  readonly effects?: Effects;
  /** A fresh plan of a view's query, with columns under the view's names. */
  expand(view: View): Plan;
}

/** The source table or view that a name means. Undefined for the engine's own relations, and for unknown names. */
export function resolveRelation(
  { schemaname, relname = '' }: RangeVar,
  { catalog, builtins, searchPath }: Pick<Environment, 'catalog' | 'builtins' | 'searchPath'>,
): Table | View | undefined {
  for (const name of schemaname ? [schemaname] : impliedPath(searchPath)) {
    if (name === 'pg_catalog' && builtins.relations.has(relname)) return undefined;
    if (name === 'information_schema' && builtins.relations.has(`information_schema.${relname}`)) return undefined;
    const schema = catalog.schemas.get(name);
    const found = schema?.tables.get(relname) ?? schema?.views.get(relname);
    if (found) return found;
    const sequence = schema?.sequences.get(relname);
    if (sequence) return asView(sequence);
  }
  return undefined;
}

/** PostgreSQL looks in these two first, unless the path says where they come. */
export function impliedPath(searchPath: readonly string[]): string[] {
  return [...[TEMPORARY, 'pg_catalog'].filter((name) => !searchPath.includes(name)), ...searchPath];
}

const sequenceViews = new WeakMap<PlacedSequence, View>();

/** A sequence can be read as a table of one row. */
function asView(sequence: PlacedSequence): View {
  const { schema, name, oid } = sequence;
  const sql = `SELECT last_value, 0::int8 AS log_cnt, is_called FROM pg_get_sequence_data(${quoteLiteral(quoteName(sequence))})`;
  const view = sequenceViews.get(sequence) ?? { schema, name, oid, sql };
  sequenceViews.set(sequence, view);
  return view;
}

/** Whether a name that is no source table's would be one of the engine's own relations. */
export function isSystemRelation({ schemaname, relname = '' }: RangeVar, builtins: Builtins): boolean {
  return schemaname === 'information_schema' || builtins.relations.has(relname);
}

/** The source tables and views that a statement reads. */
export function relationsRead(tree: Node, names: Parameters<typeof resolveRelation>[1]): (Table | View)[] {
  return relationsIn(tree).flatMap((name) => {
    const relation = resolveRelation(name, names);
    if (relation && !name.inh && !isView(relation) && relation.native.hasChildren) throw onlyRefusal(relation);
    if (relation && !isView(relation) && relation.view?.native?.contents === 'unfilled') {
      throw new SqlError(
        SqlState.objectNotInPrerequisiteState,
        `materialized view "${relation.name}" has not been populated`,
        {
          hint: 'Use the REFRESH MATERIALIZED VIEW command.',
        },
      );
    }
    return relation ?? [];
  });
}

/** pgspan cannot tell a parent's own rows from those of its children. */
export function onlyRefusal({ name }: Table): SqlError {
  const message = `ONLY is not supported on "${name}", which has partitions or child tables`;
  return new SqlError(SqlState.featureNotSupported, message);
}

export function isView(relation: Table | View): relation is View {
  return 'sql' in relation;
}

/** The schemas in a `search_path` setting. */
export function parseSearchPath(setting: string, user: string): string[] {
  return Array.from(setting.matchAll(/"((?:[^"]|"")*)"|[^,\s]+/g), ([bare, quoted]) => {
    const name = quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    return name === '$user' ? user : name;
  });
}
