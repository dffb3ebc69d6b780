import { isDeepStrictEqual } from 'node:util';
import type { Node } from 'libpg-query';
import type { ObjectName, SchemaObject, Sequence, StoredView } from '../../catalog/objects.js';
import { type CatalogSnapshot, type Table, TEMPORARY } from '../../catalog/table.js';
import { present } from '../../errors.js';
import { as } from '../../planner/bind/syntax.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { Difference, ObjectChange } from '../../pushdown/schema.js';
import { type Listed, type ListedRelation, paired, type Rehearsed } from './listing.js';
import { defined, type Places, Speller, storedAs } from './spelling.js';
import { restartsSequences } from './statements.js';
import { type TableChange, tableChange } from './table-differences.js';

export interface PlacedChange extends ObjectChange {
  readonly source: string;
}

/** All that a statement changes. */
export interface Differences {
  readonly objects: readonly PlacedChange[];
  readonly tables: readonly TableChange[];
  /** The tables to which PostgreSQL would give a new file. */
  readonly rewritten: readonly Table[];
}

/** `home` is the source for a schema that has none yet. */
export function differencesOf(
  rehearsed: Rehearsed,
  tree: Node,
  catalog: CatalogSnapshot,
  home: () => string,
): Differences {
  return new Comparison(rehearsed, tree, catalog, home).all();
}

class Comparison implements Places {
  readonly #relations: readonly Difference<ListedRelation>[];

  constructor(
    private readonly rehearsed: Rehearsed,
    private readonly tree: Node,
    readonly catalog: CatalogSnapshot,
    private readonly home: () => string,
  ) {
    this.#relations = paired(rehearsed.before.relations, rehearsed.after.relations, ({ oid }) => oid);
  }

  all(): Differences {
    const sequences = this.#ofKind('S').map((listed) => ({ listed, ...this.#sequence(listed) }));
    const ownedBy = (oid: number | undefined): Difference<Sequence>[] =>
      sequences.flatMap(({ listed, before, after }) => {
        const [was, is] = [listed.before, listed.after].map((it) => it?.sequence?.owner?.table === oid);
        return was !== is || (was && !isDeepStrictEqual(before, after))
          ? defined({ before: was ? before : undefined, after: is ? after : undefined })
          : [];
      });
    const tables = this.#ofKind('r', 'm').flatMap((listed) => {
      const identities = this.#relations.flatMap(({ after }) =>
        after?.sequence?.owner?.table === listed.after?.oid ? (after ?? []) : [],
      );
      const given = {
        listed,
        table: listed.before && this.#table(listed.before),
        sequences: ownedBy((listed.before ?? listed.after)?.oid),
        identities,
      };
      return tableChange(given, this.tree, this) ?? [];
    });
    const free = (sequence: Sequence | undefined): Sequence | undefined =>
      sequence?.column === undefined ? sequence : undefined;
    const objects = [
      ...this.#schemas(),
      ...paired(this.rehearsed.before.enums, this.rehearsed.after.enums, ({ oid }) => oid).flatMap(
        ({ before, after }) =>
          this.#change(
            { before, after },
            before && this.catalog.schemas.get(before.schema)?.enums.get(before.name)?.native,
            after && {
              kind: 'enum',
              ...this.#nameOf(after),
              labels: after.labels,
              comment: after.comment,
            },
          ),
      ),
      ...sequences.flatMap(({ listed, before, after }) => this.#change(listed, free(before), free(after))),
      ...this.#ofKind('v', 'm').flatMap((listed) => this.#view(listed)),
    ];
    const rewritten = this.#ofKind('r').flatMap(({ before, after }) =>
      before && after && before.file !== after.file ? this.#table(before) : [],
    );
    return { objects: [...this.#impliedSchema(objects, tables), ...objects], tables, rewritten };
  }

  sourceOf(schema: string): string {
    const { source, views } = this.catalog.schemas.get(schema) ?? {};
    if (source === undefined && schema !== 'public' && views)
      throw unsupported(`schema "${schema}" has only views from the config`);
    return source ?? (schema === TEMPORARY ? schema : this.home());
  }

  stored(place: Required<ObjectName>): ReturnType<Places['stored']> {
    const { before, after } =
      this.#relations.find(({ after }) => after?.schema === place.schema && after.name === place.name) ?? {};
    const table = after && !before ? undefined : this.#table(before ?? place);
    const keepsName = table?.schema === place.schema && table.name === place.name;
    return {
      name: keepsName ? table.native.name : storedAs(this.#nameOf(place)).name,
      column(name) {
        const numberIn = (listed: ListedRelation | undefined): number | undefined =>
          listed?.columns?.find((it) => it.name === name)?.number;
        const column =
          numberIn(before) === numberIn(after)
            ? table?.columns.find((it) => it.name === name && !it.native.hidden)
            : undefined;
        return column?.native.name ?? name;
      },
    };
  }

  #ofKind(...kinds: ListedRelation['kind'][]): Difference<ListedRelation>[] {
    return this.#relations.filter(({ before, after }) => kinds.includes(present(before ?? after).kind));
  }

  #table({ schema, name }: Required<ObjectName>): Table {
    return present(this.catalog.schemas.get(schema)?.tables.get(name), `the table "${name}"`);
  }

  #nameOf(place: Required<ObjectName>): ObjectName {
    return new Speller(place, this).nameOf(place);
  }

  #change(
    listed: Difference<Pick<Listed, 'schema' | 'name'>>,
    before: SchemaObject | undefined,
    given: SchemaObject | undefined,
  ): PlacedChange | [] {
    const after = given && defined(given);
    if (isDeepStrictEqual(before && defined(before), after)) return [];
    const [source, other = source] = [listed.before, listed.after].flatMap((it) =>
      it ? this.sourceOf(it.schema) : [],
    );
    if (source !== other) throw unsupported(`"${listed.before?.name}" cannot be moved to another source`);
    return defined({ kind: 'object', source: present(source), before, after });
  }

  #schemas(): PlacedChange[] {
    return paired(this.rehearsed.before.schemas, this.rehearsed.after.schemas, ({ oid }) => oid).flatMap(
      ({ before, after }) => {
        if (isDeepStrictEqual(before, after)) return [];
        const { name } = present(before ?? after);
        const native = this.catalog.schemas.get(name)?.native;
        if (before && (!native || name === 'public'))
          throw unsupported(`schema "${name}" is part of the server, and cannot be changed`);
        return this.#change(
          { after: { schema: name, name } },
          native,
          after && { kind: 'schema', name, comment: after.comment },
        );
      },
    );
  }

  /** `public` is always there, and is given to a source with its first object. */
  #impliedSchema(objects: readonly PlacedChange[], tables: readonly TableChange[]): PlacedChange[] {
    const isUsed =
      objects.some(({ after }) => after?.schema === 'public') ||
      tables.some(({ change }) => change.kind !== 'drop' && change.definition.placement?.schema === 'public');
    if (!isUsed || this.catalog.schemas.get('public')?.source !== undefined) return [];
    return [{ kind: 'object', source: this.home(), after: { kind: 'schema', name: 'public' } }];
  }

  #sequence({ before, after }: Difference<ListedRelation>): Difference<Sequence> {
    const old = before && this.catalog.schemas.get(before.schema)?.sequences.get(before.name)?.native;
    if (!after) return { before: old };
    const owner = after.sequence?.owner;
    const table = this.#relations.find((it) => it.after?.oid === owner?.table)?.after;
    const column = table?.columns?.find(({ number }) => number === owner?.column);
    const restarts = before !== undefined && before.file !== after.file && restartsSequences(this.tree);
    const now = new Speller(after, this).sequence(
      after,
      table && column && this.stored(table).column(column.name),
      old,
      restarts,
    );
    return { before: old && defined(old), after: now };
  }

  #view({ before, after }: Difference<ListedRelation>): PlacedChange | [] {
    if (before && after && isDeepStrictEqual({ ...before, indexes: [], file: 0 }, { ...after, indexes: [], file: 0 }))
      return [];
    const schema = before && this.catalog.schemas.get(before.schema);
    const old = before && (schema?.views.get(before.name) ?? schema?.tables.get(before.name)?.view);
    if (old && !old.native) throw unsupported(`view "${old.name}" is in the config, and only that can change it`);
    const comments = (after?.columns ?? []).flatMap(({ name, comment }) => (comment ? [[name, comment]] : []));
    const filling = as('CreateTableAsStmt', this.tree)?.into?.skipData ? 'unfilled' : 'filled';
    const now: StoredView | undefined = after && {
      kind: 'view',
      ...this.#nameOf(after),
      sql: present(after.query).trim().replace(/;$/, ''),
      comment: after.comment,
      columnComments: comments.length > 0 ? Object.fromEntries(comments) : undefined,
      contents: after.kind === 'm' ? (old?.native?.contents ?? filling) : undefined,
    };
    return this.#change({ before, after }, old?.native, now);
  }
}
