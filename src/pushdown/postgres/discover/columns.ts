import type { ColumnDefault } from '../../../catalog/table.js';
import { elementType, isArrayType, type SqlType, typeWithOid } from '../../../catalog/types.js';
import { defaultName } from '../../commit/default-names.js';
import type { PostgresColumn } from '../table.js';
import type { ListedColumn, ListedConstraint, ListedSequence, ListedTable, Listing } from './listing.js';
import { hasHeirs } from './rules.js';
import type { Scope } from './scope.js';

/** What the listing has elsewhere about a column. */
export interface Attachments {
  /** Its NOT NULL, which is a constraint from version 18. */
  readonly constraint: ListedConstraint | undefined;
  /** The one that it draws its values from. */
  readonly sequence: ListedSequence | undefined;
}

export function columnOf(
  column: ListedColumn,
  { constraint, sequence }: Attachments,
  table: ListedTable,
  scope: Scope,
): PostgresColumn {
  const { types, collatesAsC } = scope.listing;
  const [oid, typmod] = withoutDomains(column.oid, column.typmod, types);
  const { element, isCitext, enum: native } = types[oid] ?? {};
  const own = typeWithOid(oid);
  const elementShown = element && (typeWithOid(withoutDomains(element, -1, types)[0]) ?? 'text');
  const type: SqlType = own ?? (elementShown && !isArrayType(elementShown) ? `${elementShown}[]` : 'text');
  const enumName = oid === column.oid ? scope.enumName(element ?? oid) : undefined;
  const name = column.collation;
  const isC = name === 'pg_catalog."C"' || (name === 'pg_catalog."default"' && collatesAsC);
  // A NOT NULL that is NOT VALID, or that a child or a foreign table may break, promises nothing.
  const notNull = column.notNull && table.kind !== 'f' && !hasHeirs(table) && constraint?.isValid !== false;
  const isUsualName = constraint?.name === defaultName(table.name, column.name, 'not_null');

  const defaultOf = (): ColumnDefault => {
    const printed = column.default && (own || enumName ? column.default : asShown(column.default, column, type));
    const text = printed ? scope.text(printed, table) : undefined;
    return { kind: 'store', text, sequence: sequence && scope.nameOf(sequence) };
  };
  return {
    name: column.name,
    type,
    modifiers: own && modifiersOf(own, typmod),
    enum: enumName,
    notNull,
    notNullName: notNull && !isUsualName ? constraint?.name : undefined,
    default: column.hasDefault ? defaultOf() : undefined,
    identity: IDENTITIES[column.identity],
    comment: column.comment ?? undefined,
    remark: typeWithOid(column.oid) || enumName ? undefined : column.declared,
    isCast: !own,
    collation: name ? { name, isC, isDeterministic: column.isDeterministic === true } : undefined,
    ignoresCase: isCitext,
    labels: native?.labels,
  };
}

const IDENTITIES = { '': undefined, a: 'always', d: 'default' } as const;

/** A constant of a type that SQL shows as another becomes one of that. */
function asShown(text: string, { declared }: ListedColumn, type: SqlType): string {
  const [, constant, cast] = /^('(?:[^']|'')*')::(.*)$/s.exec(text) ?? [];
  return cast === declared ? `${constant}::${type}` : text;
}

function withoutDomains(oid: number, typmod: number, types: Listing['types']): [oid: number, typmod: number] {
  const type = types[oid];
  return type?.base ? withoutDomains(type.base, type.typmod, types) : [oid, typmod];
}

/** Lengths and precisions are stored with the size of a value's header added. */
function modifiersOf(type: SqlType, typmod: number): number[] | undefined {
  const element = elementType(type);
  if (typmod < 0 || element === 'interval') return undefined;
  if (element === 'numeric') return [(typmod - 4) >> 16, (((typmod - 4) & 0x7ff) ^ 0x400) - 0x400];
  return [element === 'varchar' || element === 'bpchar' ? typmod - 4 : typmod];
}
