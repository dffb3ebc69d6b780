import { randomUUID } from 'node:crypto';
import type { Constraint, Index, ObjectName, ReferentialAction, Sequence } from '../../catalog/objects.js';
import { storeName } from '../../catalog/objects.js';
import {
  type CatalogSnapshot,
  type ColumnDefault,
  type SourceColumn,
  type Table,
  TEMPORARY,
} from '../../catalog/table.js';
import { elementType, type IntegerType, isIntegerType, typeWithOid } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { parseExpression } from '../../planner/bind/rules.js';
import { as, builtinName } from '../../planner/bind/syntax.js';
import { partsOfName, withoutSchemas } from '../../planner/sql/stored-names.js';
import { tokensOf } from '../../planner/sql/tokens.js';
import { defaultName } from '../../pushdown/commit/default-names.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { ListedColumn, ListedConstraint, ListedIndex, ListedRelation } from './listing.js';

/** What the engine lists, in the terms of a source. */

/** Where things are, once the statement has run. */
export interface Places {
  readonly catalog: CatalogSnapshot;
  /** The source that holds a schema, or is to. */
  sourceOf(schema: string): string;
  /** The store's names for a table and its columns. */
  stored(table: Required<ObjectName>): { readonly name: string; column(name: string): string };
}

const ACTIONS: Readonly<Record<string, ReferentialAction>> = {
  a: 'NO ACTION',
  r: 'RESTRICT',
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
};

/** Spells the parts of one relation. */
export class Speller {
  readonly home: Pick<Table, 'source' | 'schema'>;

  constructor(
    private readonly relation: Pick<ListedRelation, 'schema' | 'name'>,
    private readonly places: Places,
  ) {
    this.home = { schema: relation.schema, source: places.sourceOf(relation.schema) };
  }

  /** Something that the relation uses, which must be kept in the same source. */
  nameOf({ schema, name }: Required<ObjectName>): ObjectName {
    const { source } = this.home;
    if (this.places.sourceOf(schema) === source) return schema === source ? { name } : { schema, name };
    // Nothing temporary is stored, so it may name any source.
    if (source === TEMPORARY) return { schema, name };
    throw unsupported(`"${this.relation.name}" cannot use "${schema}.${name}", which is in another source`);
  }

  /** `identitySequence` is the name of its sequence, if it is an identity. */
  column(listed: ListedColumn, identitySequence: string | undefined): SourceColumn {
    const { name, notNull, notNullName, identity, comment } = listed;
    const stored = this.places.stored(this.relation).column(name);
    const typed = this.#type(listed);
    return defined({
      name: stored,
      ...typed,
      notNull: notNull || undefined,
      notNullName: notNullName === defaultName(this.relation.name, name, 'not_null') ? undefined : notNullName,
      default: identitySequence
        ? this.#drawnFrom({ schema: this.relation.schema, name: identitySequence })
        : this.#default(listed.default, typed.type),
      identity: identity && (identity === 'a' ? 'always' : 'default'),
      comment,
    });
  }

  constraint(listed: ListedConstraint): Constraint {
    const { name, comment, type } = listed;
    const stored = (columns: readonly string[] = []): string[] => columns.map(this.places.stored(this.relation).column);
    const deferral = listed.isDeferrable ? (listed.isDeferred ? 'deferred' : 'immediate') : undefined;
    const isUnverified = !listed.isValid || undefined;
    if (type === 'c')
      return defined({
        kind: 'check',
        name,
        comment,
        expression: this.#text(present(listed.expression)),
        isUnverified,
      });
    if (type !== 'f') {
      const kind = type === 'p' ? 'primary' : 'unique';
      return defined({
        kind,
        indexComment: listed.indexComment,
        name,
        comment,
        columns: stored(listed.columns),
        deferral,
        nullsAreEqual: listed.nullsAreEqual || undefined,
      });
    }
    this.nameOf(present(listed.parent));
    const parent = this.places.stored(present(listed.parent));
    return defined({
      kind: 'foreign',
      name,
      comment,
      columns: stored(listed.columns),
      parent: parent.name,
      parentColumns: present(listed.parentColumns).map(parent.column),
      onUpdate: present(ACTIONS[listed.onUpdate]),
      onDelete: present(ACTIONS[listed.onDelete]),
      setColumns: listed.setColumns && stored(listed.setColumns),
      matchesFully: listed.match === 'f' || undefined,
      deferral,
      isUnverified,
    });
  }

  index({ name, comment, isUnique, nullsAreEqual, statement, keys, predicate }: ListedIndex): Index {
    const start = present(tokensOf(statement).find(({ text }) => text === 'USING')).start;
    return defined({
      name,
      comment,
      isUnique: isUnique || undefined,
      definition: this.#text(Buffer.from(statement).toString('utf8', start)),
      keys: keys.map((key) => this.#text(key)),
      predicate: predicate && this.#text(predicate),
      nullsAreEqual: nullsAreEqual || undefined,
    });
  }

  /** `column` is the store's name for the one that owns it. */
  sequence(listed: ListedRelation, column: string | undefined, old: Sequence | undefined, restarts: boolean): Sequence {
    const { typeOid, start, increment, min, max, cache, cycles, next, owner } = present(listed.sequence);
    // One that has not counted yet must not follow a new START.
    const first = old?.restart ?? (old?.counter && old.start !== start ? old.start : undefined);
    return defined({
      kind: 'sequence',
      ...this.nameOf(listed),
      ...{ type: typeWithOid(typeOid) as IntegerType, start, increment, min, max, cache, cycles: cycles || undefined },
      ...{ column, isIdentity: owner?.isIdentity || undefined, comment: listed.comment },
      counter: old && !restarts ? old.counter : randomUUID(),
      restart: restarts ? next : first,
    });
  }

  #type({
    name,
    typeOid,
    typeModifier: packed,
    enum: listed,
  }: ListedColumn): Pick<SourceColumn, 'type' | 'modifiers' | 'enum'> {
    if (listed) return { type: listed.isArray ? 'text[]' : 'text', enum: this.nameOf(listed) };
    const type = typeWithOid(typeOid);
    if (!type) throw unsupported(`the type of column "${name}" is not supported`);
    if (packed < 0) return { type };
    const element = elementType(type);
    if (element === 'interval') throw unsupported('an interval type with fields or a precision is not supported');
    if (element === 'numeric') return { type, modifiers: [(packed - 4) >> 16, (((packed - 4) & 0x7ff) ^ 1024) - 1024] };
    return { type, modifiers: [element === 'varchar' || element === 'bpchar' ? packed - 4 : packed] };
  }

  /** A sequence's value is stored as it comes, so for any column but an integer it is left to SQL to cast it. */
  #default(text: string | undefined, type: SourceColumn['type']): ColumnDefault | undefined {
    if (text === undefined) return undefined;
    const { funcname, args = [] } = as('FuncCall', parseExpression(text)) ?? {};
    const { arg, typeName } = as('TypeCast', args[0]) ?? {};
    const sequence =
      builtinName(funcname) === 'nextval' &&
      builtinName(typeName?.names) === 'regclass' &&
      as('A_Const', arg)?.sval?.sval;
    if (!sequence || !isIntegerType(type)) return { kind: 'sql', text: this.#text(text) };
    const [name = '', schema = TEMPORARY] = partsOfName(sequence).toReversed();
    return this.#drawnFrom({ schema, name });
  }

  #drawnFrom(sequence: Required<ObjectName>): ColumnDefault {
    return { kind: 'generated', sequence: this.nameOf(sequence) };
  }

  #text(text: string): string {
    return withoutSchemas(text, this.home);
  }
}

export function storedAs(place: ObjectName): Pick<Table['native'], 'name' | 'placement'> {
  const { schema, name } = place;
  return schema === undefined ? { name } : { name: storeName(place), placement: { schema, name } };
}

/** Without the keys that have no value, as it would be after a trip through JSON. */
export function defined<const T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
