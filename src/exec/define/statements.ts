import type { AlterTableCmd, Constraint, Node, RangeVar } from 'libpg-query';
import { present, type SqlError } from '../../errors.js';
import { as, builtinName, findAll, listItems, names } from '../../planner/bind/syntax.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { Reach } from './listing.js';

/** Which statements change a schema, what they name, and which of their forms no store could be made to keep. */

const RELATIONS: Readonly<Record<string, string>> = {
  OBJECT_TABLE: 'TABLE',
  OBJECT_VIEW: 'VIEW',
  OBJECT_MATVIEW: 'MATERIALIZED VIEW',
  OBJECT_INDEX: 'INDEX',
  OBJECT_SEQUENCE: 'SEQUENCE',
};
const NOUNS: Readonly<Record<string, string>> = { ...RELATIONS, OBJECT_TYPE: 'TYPE', OBJECT_SCHEMA: 'SCHEMA' };
const PARTS = ['OBJECT_COLUMN', 'OBJECT_TABCONSTRAINT'];

const PLAIN: Readonly<Record<string, string>> = {
  CreateStmt: 'CREATE TABLE',
  IndexStmt: 'CREATE INDEX',
  ViewStmt: 'CREATE VIEW',
  CreateSeqStmt: 'CREATE SEQUENCE',
  AlterSeqStmt: 'ALTER SEQUENCE',
  CreateEnumStmt: 'CREATE TYPE',
  AlterEnumStmt: 'ALTER TYPE',
  CreateSchemaStmt: 'CREATE SCHEMA',
  TruncateStmt: 'TRUNCATE TABLE',
};

/** PostgreSQL's name for a statement that changes a schema, if it is one that pgspan runs. */
export function definitionName(tree: Node): string | undefined {
  const named = (verb: string, type = ''): string | undefined => NOUNS[type] && `${verb} ${NOUNS[type]}`;
  if ('CreateTableAsStmt' in tree)
    return tree.CreateTableAsStmt.objtype === 'OBJECT_TABLE' ? 'CREATE TABLE AS' : 'CREATE MATERIALIZED VIEW';
  if ('DropStmt' in tree) return named('DROP', tree.DropStmt.removeType);
  if ('AlterTableStmt' in tree)
    return RELATIONS[tree.AlterTableStmt.objtype ?? ''] && named('ALTER', tree.AlterTableStmt.objtype);
  if ('AlterObjectSchemaStmt' in tree) return named('ALTER', tree.AlterObjectSchemaStmt.objectType);
  if ('RenameStmt' in tree) {
    const { renameType = '', relationType } = tree.RenameStmt;
    if (renameType === 'OBJECT_SCHEMA') return undefined;
    return named(
      'ALTER',
      renameType === 'OBJECT_COLUMN'
        ? relationType
        : renameType === 'OBJECT_TABCONSTRAINT'
          ? 'OBJECT_TABLE'
          : renameType,
    );
  }
  const commented = as('CommentStmt', tree)?.objtype ?? '';
  if (NOUNS[commented] || PARTS.includes(commented)) return 'COMMENT';
  // Rails asks for the one extension that every database has.
  if (as('CreateExtensionStmt', tree)?.extname === 'plpgsql') return 'CREATE EXTENSION';
  return PLAIN[Object.keys(tree)[0] ?? ''];
}

/** The name of the table, view, sequence or type that a statement creates. */
export function createdName(tree: Node): RangeVar | undefined {
  const type = as('CreateEnumStmt', tree)?.typeName;
  if (type) return rangeVarOf(names(type));
  return (
    as('CreateStmt', tree)?.relation ??
    as('CreateTableAsStmt', tree)?.into?.rel ??
    as('ViewStmt', tree)?.view ??
    as('CreateSeqStmt', tree)?.sequence
  );
}

/** The relations that a statement names outside its queries, other than one that it creates. */
export function namesIn(tree: Node): RangeVar[] {
  const { objtype = '', object } = as('CommentStmt', tree) ?? {};
  const { removeType = '', objects = [] } = as('DropStmt', tree) ?? {};
  const listed = [
    ...(RELATIONS[removeType] ? objects.map((it) => names(listItems(it))) : []),
    ...(RELATIONS[objtype]
      ? [names(listItems(object))]
      : PARTS.includes(objtype)
        ? [names(listItems(object)).slice(0, -1)]
        : []),
  ];
  const fields = (['relation', 'pktable', 'sequence'] as unknown as 'RangeVar'[]).flatMap((key) => findAll(key, tree));
  const truncated = as('TruncateStmt', tree) ? findAll('RangeVar', tree) : [];
  return [...listed.map(rangeVarOf), ...fields, ...truncated].filter(
    (name) => name.relname !== undefined && name !== createdName(tree),
  );
}

function rangeVarOf(parts: readonly string[]): RangeVar {
  const [relname, schemaname, catalogname] = parts.toReversed();
  return { relname, schemaname, catalogname, inh: true };
}

/** A new name of a type or a sequence changes how relations spell it, and those are not locked. */
export function reachOf(tree: Node): Reach {
  if ('CommentStmt' in tree) return 'locked';
  const renamed = as('RenameStmt', tree)?.renameType ?? as('AlterObjectSchemaStmt', tree)?.objectType;
  const isFar =
    'AlterSeqStmt' in tree ||
    as('AlterEnumStmt', tree)?.oldVal !== undefined ||
    as('DropStmt', tree)?.removeType === 'OBJECT_SEQUENCE' ||
    (renamed !== undefined && !PARTS.includes(renamed) && !/TABLE|VIEW|INDEX/.test(renamed));
  return isFar || 'AlterObjectSchemaStmt' in tree ? 'all' : 'changed';
}

export function restartsSequences(tree: Node): boolean {
  return (
    as('TruncateStmt', tree)?.restart_seqs === true ||
    findAll('DefElem', tree).some(({ defname }) => defname === 'restart')
  );
}

export function alterations(tree: Node): AlterTableCmd[] {
  return as('AlterTableStmt', tree)?.cmds?.flatMap((it) => as('AlterTableCmd', it) ?? []) ?? [];
}

const KEPT_ALTERATIONS =
  /^AT_(?:(?:Add|Drop)Column|ColumnDefault|(?:Set|Drop)NotNull|(?:Add|Alter|Validate|Drop)Constraint|AlterColumnType|(?:Add|Set|Drop)Identity)$/;

/** Throws for whatever the engine would take and a listing would not show, as that would be lost. */
export function refuseUnkept(tree: Node, command: string): void {
  const refuse = (what: string): SqlError => unsupported(`${command} with ${what} is not supported`);
  for (const node of findAll('CreateStmt', tree)) {
    if (node.inhRelations || node.partspec || node.ofTypename || node.accessMethod)
      throw refuse('inheritance, partitioning, OF or USING');
  }
  for (const { collClause, storage_name, compression } of findAll('ColumnDef', tree)) {
    if (collClause && !['C', 'POSIX', 'default'].includes(builtinName(collClause.collname) ?? ''))
      throw refuse('a collation other than "C"');
    if (storage_name || compression) throw refuse('STORAGE or COMPRESSION');
  }
  const flaw = findAll('Constraint', tree).map(flawIn).find(Boolean);
  if (flaw) throw refuse(flaw);
  for (const { withCheckOption, options } of findAll('ViewStmt', tree)) {
    if (options || (withCheckOption ?? 'NO_CHECK_OPTION') !== 'NO_CHECK_OPTION') throw refuse('options');
  }
  const schema = as('CreateSchemaStmt', tree);
  if (schema?.authrole || schema?.schemaElts) throw refuse('AUTHORIZATION or a list of objects');
  const query = as('CreateTableAsStmt', tree)?.query;
  if (query && !as('SelectStmt', query)) throw refuse('EXECUTE');
  if (findAll('ParamRef', tree).length > 0) throw refuse('a parameter');
  if (findAll('CommonTableExpr', query).some(({ ctequery }) => !as('SelectStmt', ctequery)))
    throw refuse('a WITH that writes');
  if (findAll('LockingClause', tree).length > 0) throw refuse('FOR UPDATE');

  const all = alterations(tree);
  for (const { subtype = '', name, def } of all) {
    if (!KEPT_ALTERATIONS.test(subtype)) {
      throw unsupported(
        `${command} cannot make this change`,
        'It can change columns, defaults, identities, constraints and names.',
      );
    }
    if (as('ATAlterConstraint', def)?.alterEnforceability) throw refuse('ENFORCED');
    // What the old rows get could not be told from the outcome.
    if (
      subtype === 'AT_ColumnDefault' &&
      all.some((it) => it.subtype === 'AT_AddColumn' && as('ColumnDef', it.def)?.colname === name)
    ) {
      throw refuse(`both ADD COLUMN and a later default for "${present(name)}"`);
    }
  }
}

function flawIn(constraint: Constraint): string | undefined {
  const { contype, including, without_overlaps, fk_with_period, skip_validation, is_enforced, options, indexname } =
    constraint;
  if (contype === 'CONSTR_EXCLUSION') return 'EXCLUDE';
  if (contype === 'CONSTR_GENERATED') return 'a generated column';
  if (
    contype === 'CONSTR_ATTR_NOT_ENFORCED' ||
    ((contype === 'CONSTR_CHECK' || contype === 'CONSTR_FOREIGN') && !is_enforced)
  )
    return 'NOT ENFORCED';
  if (contype === 'CONSTR_NOTNULL' && skip_validation) return 'NOT NULL that is NOT VALID';
  if (without_overlaps || fk_with_period) return 'a temporal key';
  if (indexname) return 'USING INDEX';
  return including || (options && contype !== 'CONSTR_IDENTITY') ? 'INCLUDE or options in a key' : undefined;
}
