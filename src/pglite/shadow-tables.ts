import { sqlNames } from '../catalog/naming.js';
import type { Constraint } from '../catalog/objects.js';
import {
  type CatalogSnapshot,
  type Schema,
  type SourceTable,
  sqlNameOf,
  type Table,
  type TableColumn,
  tableOf,
} from '../catalog/table.js';
import { OWNER } from '../exec/session-link.js';
import { constraintText, type Spelling, typeText } from '../planner/sql/definitions.js';
import { quoteIdentifier, quoteLiteral, quoteName } from '../planner/sql/quote.js';
import { placeOf, withSchemas } from '../planner/sql/stored-names.js';
import { ROW_ID } from '../pushdown/writer.js';
import {
  attempting,
  commentOn,
  readOnly,
  type Shadow,
  sequenceClauses,
  unstamped,
  viewComments,
} from './shadow-objects.js';

export interface TableShadows {
  readonly own: Shadow;
  /** Its foreign keys and the defaults that name a sequence, which must wait for the other tables. */
  readonly links?: Shadow;
}

/** Past the OIDs that the widest table's own parts take. Tools join on an OID without its catalog, so none may repeat. */
const LINKS_OFFSET = 8000;

/** That of a table with no rule, enum or sequence, which no other object can change. There may be thousands. */
const plain = new WeakMap<Table, { readonly keyName: string; readonly shadows: TableShadows }>();

/** A key's index shares the schema's names, so it must not take one that anything else has. */
export function tableShadows({ tables, views, sequences }: Schema, snapshot: CatalogSnapshot): [Table, TableShadows][] {
  const keyed = [...tables.values()].filter(({ native }) => native.primaryKey);
  const names = sqlNames(
    keyed.map(({ name, native }) => native.constraints?.find(({ kind }) => kind === 'primary')?.name ?? `${name}_pkey`),
    [
      ...tables.keys(),
      ...views.keys(),
      ...sequences.keys(),
      ...[...tables.values()].flatMap(({ native }) => indexNamesOf(native)),
    ],
  );
  const keyNames = new Map(keyed.map((table, index) => [table, names[index]]));
  return [...tables.values()].map((table) => {
    const keyName = keyNames.get(table) ?? '';
    const known = plain.get(table);
    const shadows = known?.keyName === keyName ? known.shadows : new TableShadow(table, snapshot).all(keyName);
    if (!isLinked(table)) plain.set(table, { keyName, shadows });
    return [table, shadows];
  });
}

function indexNamesOf({ indexes = [], constraints = [] }: SourceTable): string[] {
  return [...indexes, ...constraints.filter(({ kind }) => kind === 'unique')].map(({ name }) => name);
}

/** Whether a statement that does not name the table could still change it, or clash with a name in it. */
export function isLinked({ native, view }: Table): boolean {
  const { constraints = [], indexes = [], sequences = [], columns } = native;
  const namesOthers = columns.some((column) => column.enum || (column.default && 'text' in column.default));
  return view !== undefined || namesOthers || constraints.length + indexes.length + sequences.length > 0;
}

class TableShadow implements Spelling {
  readonly #name: string;
  readonly #columns: readonly TableColumn[];

  constructor(
    private readonly table: Table,
    private readonly snapshot: CatalogSnapshot,
  ) {
    this.#name = quoteName(table);
    this.#columns = table.columns.filter(({ native }) => !native.hidden);
  }

  all(keyName: string): TableShadows {
    const { table } = this;
    const { constraints = [], sequences = [] } = table.native;
    const defaults = this.#defaults();
    const linking = [
      ...defaults.filter((sql) => sql.includes('::regclass')),
      ...constraints.filter(({ kind }) => kind === 'foreign').flatMap((it) => this.#constraint(it)),
    ];
    const details = [
      ...this.#sequences(),
      ...defaults.filter((sql) => !linking.includes(sql)),
      ...constraints
        .filter((it) => it.kind !== 'foreign' && (it.kind !== 'unique' || this.#unclashing([it]).length > 0))
        .flatMap((it) => this.#constraint(it)),
      ...this.#indexes(),
      table.native.columns.some(({ name, hidden }) => hidden && name === ROW_ID.name)
        ? undefined
        : readOnly(this.#name),
      ...(table.view
        ? viewComments(table.view, 'MATERIALIZED VIEW')
        : [commentOn(`TABLE ${this.#name}`, table.native.comment)]),
      ...this.#columns.map(({ name, native }) =>
        commentOn(`COLUMN ${this.#name}.${quoteIdentifier(name)}`, native.comment),
      ),
    ];
    const links = attempting(linking);
    const made = `${this.#create(keyName)} ${attempting(details)} ${this.#remarks()} ${unstamped(table.oid)}`;
    const isFilled = table.view?.native?.contents !== 'unfilled';
    return {
      own: {
        // A link goes only with its table, so the table is another one whenever its links differ.
        sql: links ? `${made} SELECT ${quoteLiteral(links)} WHERE false` : made,
        oid: table.oid,
        drop: `${attempting([table.view && `DROP MATERIALIZED VIEW ${this.#name} CASCADE`, `DROP TABLE ${this.#name} CASCADE`])}
          DELETE FROM pg_catalog.pgspan_remark WHERE relation = ${table.oid}`,
        statistics: `UPDATE pg_catalog.pg_class SET reltuples = ${table.estimatedRows ?? -1}, relispopulated = ${isFilled} WHERE oid = ${table.oid}`,
        names: [table.name, ...sequences.map(({ name }) => name)],
        needs: isLinked(table)
          ? [
              table.view?.sql,
              ...details.filter((sql) => sql?.includes('::')),
              ...this.#columns.map(({ native }) => native.enum?.name),
            ].join()
          : undefined,
      },
      links: links ? { sql: links, oid: table.oid + LINKS_OFFSET, needs: links } : undefined,
    };
  }

  readonly column = (name: string): string => quoteIdentifier(sqlNameOf(this.table, name));

  readonly expression = (text: string): string => withSchemas(text, this.table, this.snapshot);

  /** Empty for a parent that this user cannot see, so that the constraint fails and is left out. */
  readonly parent = (name: string, columns: readonly string[]): string => {
    const parent = tableOf(this.snapshot, this.table.source, name);
    return parent ? `${quoteName(parent)} (${columns.map((it) => quoteIdentifier(sqlNameOf(parent, it)))})` : '';
  };

  /** A materialized view whose query cannot be made, as when a store is down, is shown as a table. */
  #create(keyName: string): string {
    const { view, native } = this.table;
    const elements = this.#columns.map((column) => this.#columnDefinition(column));
    const key = (native.primaryKey ?? []).filter((name) => this.#columns.some((it) => it.native.name === name));
    const primary = native.constraints?.find((it) => it.kind === 'primary');
    if (key.length > 0)
      elements.push(constraintText({ ...primary, kind: 'primary', name: keyName, columns: key }, this));
    const query = attempting([view && `CREATE MATERIALIZED VIEW ${this.#name} AS ${view.sql}\n WITH NO DATA`]);
    return `${query} SET ROLE ${OWNER}; CREATE TABLE IF NOT EXISTS ${this.#name} (${elements}); RESET ROLE;`;
  }

  #columnDefinition({ name, native }: TableColumn): string {
    const place = native.enum && placeOf(native.enum, this.table.source);
    const type = place && this.snapshot.schemas.get(place.schema)?.enums.has(place.name) ? quoteName(place) : undefined;
    const constraint = native.notNullName ? ` CONSTRAINT ${quoteIdentifier(native.notNullName)}` : '';
    return `${quoteIdentifier(name)} ${typeText(native, type)}${native.notNull ? `${constraint} NOT NULL` : ''}`;
  }

  /** A store may let a table have the name of another's index or sequence, and then the table keeps it. */
  #unclashing<T extends { readonly name: string }>(parts: readonly T[] = []): T[] {
    return parts.filter(({ name }) => !this.snapshot.schemas.get(this.table.schema)?.tables.has(name));
  }

  #sequences(): (string | undefined)[] {
    return this.#unclashing(this.table.native.sequences).flatMap((sequence) => {
      const name = quoteName({ schema: this.table.schema, name: sequence.name });
      const column = this.column(sequence.column ?? '');
      const isAlways = this.#columns.some(
        ({ native }) => native.name === sequence.column && native.identity === 'always',
      );
      const identity = `GENERATED ${isAlways ? 'ALWAYS' : 'BY DEFAULT'} AS IDENTITY (SEQUENCE NAME ${name})`;
      return [
        sequence.isIdentity
          ? `ALTER TABLE ${this.#name} ALTER ${column} ADD ${identity}`
          : `CREATE SEQUENCE ${name} ${sequenceClauses(sequence)} OWNED BY ${this.#name}.${column}`,
        sequence.isIdentity ? `ALTER SEQUENCE ${name} ${sequenceClauses(sequence)} RESTART` : undefined,
        commentOn(`SEQUENCE ${name}`, sequence.comment),
      ];
    });
  }

  #defaults(): string[] {
    return this.#columns.flatMap(({ name, native: { default: given, identity } }) => {
      if (!given || identity) return [];
      const sequence =
        given.kind === 'generated' && given.sequence && quoteName(placeOf(given.sequence, this.table.source));
      const text = sequence ? `nextval(${quoteLiteral(sequence)}::regclass)` : 'text' in given && given.text;
      return text
        ? `ALTER TABLE ${this.#name} ALTER ${quoteIdentifier(name)} SET DEFAULT (${this.expression(text)})`
        : [];
    });
  }

  #constraint(constraint: Constraint): (string | undefined)[] {
    return [
      constraint.kind === 'primary' ? undefined : `ALTER TABLE ${this.#name} ADD ${constraintText(constraint, this)}`,
      commentOn(`CONSTRAINT ${quoteIdentifier(constraint.name)} ON ${this.#name}`, constraint.comment),
      commentOn(
        `INDEX ${quoteName({ schema: this.table.schema, name: constraint.name })}`,
        'indexComment' in constraint ? constraint.indexComment : undefined,
      ),
    ];
  }

  #indexes(): (string | undefined)[] {
    return this.#unclashing(this.table.native.indexes).flatMap(({ name, isUnique, definition, comment }) => [
      `CREATE ${isUnique ? 'UNIQUE ' : ''}INDEX ${quoteIdentifier(name)} ON ${this.#name} ${this.expression(definition)}`,
      commentOn(`INDEX ${quoteName({ schema: this.table.schema, name })}`, comment),
    ]);
  }

  /** The table's own is number 0. */
  #remarks(): string {
    const { oid, native } = this.table;
    const rows = [native, ...this.#columns.map((column) => column.native)].flatMap(({ remark }, number) =>
      remark ? `(${oid}, ${number}, ${quoteLiteral(remark.replaceAll('\0', ''))})` : [],
    );
    return rows.length > 0 ? `INSERT INTO pg_catalog.pgspan_remark VALUES ${rows};` : '';
  }
}
