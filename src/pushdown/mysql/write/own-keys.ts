import type { CheckConstraint, Constraint, Index } from '../../../catalog/objects.js';
import { isIntegerType } from '../../../catalog/types.js';
import { typeText } from '../../../planner/sql/definitions.js';
import { unsupported } from '../../commit/refusals.js';
import type { Server } from '../server.js';
import { type Kept, kept, type MysqlColumn, type OwnRule } from '../table.js';
import { quoteIdentifier } from '../translate/quote.js';
import { KEY_CHARACTERS } from './column-types.js';
import { hashOf } from './names.js';

/** The keys and checks that pgspan makes in the store. Each is named by its SQL, so a name says whether a table has it. */
export interface OwnKey extends OwnRule {
  /** What follows ADD in ALTER TABLE. */
  readonly sql: string;
}

export interface Rules {
  readonly constraints: readonly Kept<Constraint>[];
  readonly indexes: readonly Kept<Index>[];
}

const MAX_PARTS = 16;
const MAX_KEYS = 64;
const MAX_PREFIX = 191;
/** In characters of four bytes, more than a number or a date takes. */
const FIXED_SIZE = 8;
/** Equal values of these have one spelling. */
const SPELLED_ALIKE = /^(?:time|timetz|inet|cidr|macaddr|bpchar\()/;

/** Gives each rule that the store does not have yet what it can keep of it. */
export function withOwnKeys(
  rules: Rules,
  columns: readonly MysqlColumn[],
  server: Server,
): Rules & { ownKeys: OwnKey[] } {
  const ownKeys = new Map<string, OwnKey>();
  const indexed = [...rules.constraints, ...rules.indexes].flatMap((rule) =>
    rule.stored ? [keyColumns(rule).join('\0')] : [],
  );
  const keyed = <Rule extends Constraint | Index>(
    rule: Kept<Rule>,
    names: readonly string[],
    isUnique: boolean,
    isExact: boolean,
  ): Kept<Rule> => {
    const parts = columns
      .filter(({ name }) => names.includes(name))
      .sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
    const hasRoom = indexed.length < MAX_KEYS;
    const key = hasRoom && parts.length === names.length ? keyOn(parts, isUnique && isExact, server) : undefined;
    if (!key) return rule;
    ownKeys.set(key.name, key);
    indexed.push(names.join('\0'));
    return kept<Rule>(rule, key.name, !isUnique || key.kind === 'unique');
  };

  const constraints = rules.constraints.map((rule) => {
    if (rule.stored !== undefined) return rule;
    if (rule.kind === 'unique') return keyed(rule, rule.columns, true, !rule.deferral && !rule.nullsAreEqual);
    const check = rule.kind === 'check' ? checkFor(rule, columns, server) : undefined;
    if (check) ownKeys.set(check.name, check);
    return { ...rule, stored: check?.name };
  });
  const indexes = rules.indexes.map((index) => {
    if (index.stored !== undefined || !/^USING (?:btree|hash) /.test(index.definition)) return index;
    return keyed(
      index,
      keyColumns(index),
      index.isUnique === true,
      index.predicate === undefined && !index.nullsAreEqual,
    );
  });
  // A change of a parent looks for its children, and the store's own foreign keys insist on an index.
  for (const rule of constraints) {
    if (rule.kind !== 'foreign' || indexed.some((key) => `${key}\0`.startsWith(`${rule.columns.join('\0')}\0`)))
      continue;
    keyed(rule, rule.columns, false, false);
  }
  return { constraints, indexes, ownKeys: [...ownKeys.values()] };
}

/** The store enforces a primary key, so it must find the same values equal as PostgreSQL does. */
export function checkPrimaryKey(key: readonly MysqlColumn[], server: Server): void {
  const loose = key.find((column) => !comparesExactly(column, server));
  if (!loose) return;
  throw unsupported(
    `column "${loose.name}" cannot be in a primary key, as MySQL compares its ${typeText(loose)} differently`,
    loose.type === 'numeric' ? 'Declare a precision, as in numeric(20,6).' : 'Use UNIQUE and NOT NULL.',
  );
}

/** An expression gives a name that no column has. */
function keyColumns(rule: Constraint | Index): readonly string[] {
  if ('keys' in rule) return rule.keys.map((key) => identifierIn(key) ?? '');
  return rule.kind === 'primary' || rule.kind === 'unique' ? rule.columns : [];
}

function identifierIn(sql: string): string | undefined {
  if (/^"(?:[^"]|"")+"$/.test(sql)) return sql.slice(1, -1).replaceAll('""', '"');
  return /^[a-z_][a-z0-9_$]*$/.test(sql) ? sql : undefined;
}

function keyOn(parts: readonly MysqlColumn[], wantsUnique: boolean, server: Server): OwnKey | undefined {
  const isBarred = ({ conversion, storedAs }: MysqlColumn): boolean => conversion === 'geometry' || storedAs === 'json';
  if (parts.length > MAX_PARTS || parts.some(isBarred)) return undefined;
  const fits = parts.reduce((sum, part) => sum + sizeOf(part), 0) <= KEY_CHARACTERS;
  const prefix = fits ? KEY_CHARACTERS : Math.min(MAX_PREFIX, Math.floor(KEY_CHARACTERS / parts.length));
  const list = parts.map((part) => `${quoteIdentifier(part.name)}${sizeOf(part) > prefix ? `(${prefix})` : ''}`);
  const kind = wantsUnique && fits && parts.every((part) => comparesExactly(part, server)) ? 'unique' : 'index';
  const name = `pgspan_${hashOf(`${kind} ${list}`)}`;
  return { name, kind, sql: `${kind === 'unique' ? 'UNIQUE ' : ''}KEY ${name} (${list})` };
}

function sizeOf({ storedAs, maxLength = 0 }: MysqlColumn): number {
  if (/text$|blob$/.test(storedAs)) return Number.POSITIVE_INFINITY;
  return storedAs.endsWith('char') ? maxLength : storedAs.endsWith('binary') ? maxLength / 4 : FIXED_SIZE;
}

function comparesExactly(column: MysqlColumn, { exactCollation }: Server): boolean {
  if (column.isKeptAsText) return SPELLED_ALIKE.test(typeText(column)) && !column.type.endsWith('[]');
  if (column.conversion === 'date') return column.isOwn === true;
  return column.storedAs !== 'json' && (column.charset === undefined || column.collation === exactCollation);
}

/**
 * For the store's other clients: a check that compares exact numbers. In MySQL a check's name must be the only one in the
 * database, so a copy of a table could not keep it.
 */
function checkFor(
  { expression, isUnverified }: CheckConstraint,
  columns: readonly MysqlColumn[],
  server: Server,
): OwnKey | undefined {
  if (!server.isMariadb || isUnverified) return undefined;
  const constants =
    /"(?:[^"]|"")+"|'(-?\d{1,30}(?:\.\d{1,30})?)'::(?:integer|bigint|numeric)|\((\d{1,30})\)::numeric(?!\()/g;
  const bare = expression.replace(constants, (whole, quoted, plain) => quoted ?? plain ?? whole);
  const words = (bare.match(/"(?:[^"]|"")+"|-?\d[\d.]*|[\w$]+|[<>=]+|\S/g) ?? []).map((word) => {
    if (/^(?:-?\d{1,30}(?:\.\d{1,30})?|AND|OR|IS|NOT|NULL|[()<>=]|<>|<=|>=)$/.test(word)) return word;
    const column = columns.find(({ name }) => name === identifierIn(word));
    const isExact = column && !column.isAutoIncrement && (isIntegerType(column.type) || column.storedAs === 'decimal');
    return isExact && !column.conversion ? quoteIdentifier(column.name) : undefined;
  });
  if (words.includes(undefined)) return undefined;
  const name = `pgspan_${hashOf(words.join(' '))}`;
  return { name, kind: 'check', sql: `CONSTRAINT ${name} CHECK (${words.join(' ')})` };
}
