import type { ColumnDef, Constraint, CreateStmt, Node, TypeName } from 'libpg-query';
import { SYSTEM_COLUMNS } from '../../catalog/naming.js';
import type { ColumnDefault, SourceColumn } from '../../catalog/table.js';
import { elementType, isIntegerType, type SqlType, typeWithOid } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { assigned } from '../../planner/bind/assignment.js';
import type { Environment } from '../../planner/bind/environment.js';
import { bindExpr } from '../../planner/bind/expression.js';
import { NO_NAMES } from '../../planner/bind/scope.js';
import { as, builtinName, findAll, names, nodeType } from '../../planner/bind/syntax.js';
import { typeText } from '../../planner/bind/template.js';
import { contains, literal } from '../../planner/expression.js';
import { showExpr } from '../../planner/show.js';
import { printConstant } from '../../planner/sql/print-expression.js';
import type { TableDefinition } from '../../pushdown/schema.js';
import type { Engine, EngineContext } from '../engine.js';
import type { ResultField } from '../query.js';

/** Reads the definitions of tables and columns. What no store could be made to keep is refused here. */

export interface DefinitionContext {
  readonly engine: Engine;
  readonly context: EngineContext;
  readonly environment: Environment;
}

const SERIAL_TYPES = new Map<string | undefined, SqlType>(
  Object.entries({
    smallserial: 'int2',
    serial2: 'int2',
    serial: 'int4',
    serial4: 'int4',
    bigserial: 'int8',
    serial8: 'int8',
  } as const),
);

export function refuse(what: string): never {
  throw new SqlError(SqlState.featureNotSupported, `${what} is not supported`, {
    hint: 'A table can have a primary key, and columns with NOT NULL, a default or a serial type.',
  });
}

export async function tableDefinition(node: CreateStmt, given: DefinitionContext): Promise<TableDefinition> {
  if (node.inhRelations || node.partspec || node.ofTypename || node.accessMethod)
    refuse('inheritance, partitioning, OF or USING');
  const elements = node.tableElts ?? [];
  const definitions = elements.flatMap((element) =>
    'Constraint' in element ? [] : [as('ColumnDef', element) ?? refuse('LIKE')],
  );
  const keys = [
    ...elements.flatMap((element) => as('Constraint', element) ?? []).map((own) => ({ own, columns: names(own.keys) })),
    ...definitions.flatMap((column) =>
      constraintsOf(column)
        .filter(isKey)
        .map((own) => ({ own, columns: [column.colname ?? ''] })),
    ),
  ];
  for (const { own, columns } of keys) {
    if (!isKey(own) || own.deferrable || own.nulls_not_distinct || own.including || own.without_overlaps)
      refuse(constraintName(own));
    const unknown = columns.find((name) => !definitions.some((column) => column.colname === name));
    if (unknown) throw new SqlError(SqlState.undefinedColumn, `column "${unknown}" named in key does not exist`);
  }
  const name = node.relation?.relname ?? '';
  const [primaryKey, second] = keys.filter(({ own }) => own.contype === 'CONSTR_PRIMARY').map(({ columns }) => columns);
  if (second)
    throw new SqlError(SqlState.invalidTableDefinition, `multiple primary keys for table "${name}" are not allowed`);

  const columns: SourceColumn[] = [];
  for (const definition of definitions) {
    const column = await columnDefinition(definition, given);
    columns.push(primaryKey?.includes(column.name) ? { ...column, notNull: true } : column);
  }
  const uniqueKeys = keys.filter(({ own }) => own.contype === 'CONSTR_UNIQUE').map((key) => key.columns);
  return { name, columns: distinctlyNamed(columns), primaryKey, uniqueKeys, options: tableOptions(node.options) };
}

export function distinctlyNamed(columns: readonly SourceColumn[]): readonly SourceColumn[] {
  for (const [index, { name }] of columns.entries()) {
    if (SYSTEM_COLUMNS.includes(name))
      throw new SqlError(SqlState.duplicateColumn, `column name "${name}" conflicts with a system column name`);
    if (columns.findIndex((other) => other.name === name) < index)
      throw new SqlError(SqlState.duplicateColumn, `column "${name}" specified more than once`);
  }
  return columns;
}

export function tableOptions(options: readonly Node[] = []): Record<string, string> {
  const entries = options
    .flatMap((option) => as('DefElem', option) ?? [])
    .map(({ defname = '', arg }) => {
      const word = as('TypeName', arg)?.names?.[0] ?? arg;
      return [
        defname,
        as('String', word)?.sval ?? String(as('Integer', word)?.ival ?? as('Float', word)?.fval ?? (word ? 0 : true)),
      ];
    });
  return Object.fromEntries(entries);
}

export function constraintsOf({ constraints = [] }: ColumnDef): Constraint[] {
  return constraints.flatMap((node) => as('Constraint', node) ?? refuse(nodeType(node)));
}

export function isKey({ contype }: Constraint): boolean {
  return contype === 'CONSTR_PRIMARY' || contype === 'CONSTR_UNIQUE';
}

function constraintName({ contype = 'CONSTR_NULL' }: Constraint): string {
  const kind = contype.replace(/^CONSTR_(ATTR_)?/, '').replace('FOREIGN', 'FOREIGN KEY');
  return `this ${kind} constraint`;
}

/** A column, leaving any key constraint to the caller. */
export async function columnDefinition(definition: ColumnDef, given: DefinitionContext): Promise<SourceColumn> {
  const { colname: name = '', typeName = {}, collClause } = definition;
  if (collClause && !['C', 'POSIX', 'default'].includes(builtinName(collClause.collname) ?? ''))
    refuse('a collation other than "C"');
  const serial = SERIAL_TYPES.get(builtinName(typeName.names));
  const generated = { notNull: true, default: { kind: 'generated' } } as const;
  let column: SourceColumn = serial
    ? { name, type: serial, ...generated }
    : columnFrom(name, await describeType(typeName, given));

  for (const constraint of constraintsOf(definition)) {
    const { contype, raw_expr: expr } = constraint;
    if (contype === 'CONSTR_NOTNULL') column = { ...column, notNull: true };
    else if (contype === 'CONSTR_DEFAULT')
      column = { ...column, default: await columnDefault(present(expr), column, given) };
    else if (
      contype === 'CONSTR_IDENTITY' &&
      constraint.generated_when === 'd' &&
      !constraint.options &&
      isIntegerType(column.type)
    ) {
      column = { ...column, ...generated };
    } else if (contype !== 'CONSTR_NULL' && !isKey(constraint)) refuse(constraintName(constraint));
  }
  return column;
}

async function describeType(typeName: TypeName, { engine, context }: DefinitionContext): Promise<ResultField> {
  return present(
    (await engine.describe(`SELECT CAST(NULL AS ${typeText(typeName)})`, [], context).catch(unplaced)).fields[0],
  );
}

function unplaced(error: unknown): never {
  throw SqlError.from(error).with({ position: undefined });
}

/** A column of the type that the engine describes, with its modifiers unpacked. */
export function columnFrom(name: string, { typeOid, typeModifier: packed }: ResultField): SourceColumn {
  const type = typeWithOid(typeOid) ?? refuse(`the type of column "${name}"`);
  if (packed < 0) return { name, type };
  const element = elementType(type);
  if (element === 'interval') refuse('an interval type with fields or a precision');
  if (element === 'numeric')
    return { name, type, modifiers: [(packed - 4) >> 16, (((packed - 4) & 0x7ff) ^ 1024) - 1024] };
  return { name, type, modifiers: [element === 'varchar' || element === 'bpchar' ? packed - 4 : packed] };
}

async function columnDefault(
  node: Node,
  column: SourceColumn,
  { engine, context, environment }: DefinitionContext,
): Promise<ColumnDefault | undefined> {
  const parts = ['ColumnRef', 'SubLink', 'ParamRef'] as const;
  if (parts.some((type) => findAll(type, node).length > 0))
    refuse('a default that reads a column, a subquery or a parameter');
  const expr = bindExpr(node, { ...NO_NAMES, environment, ctes: new Map() });
  if (expr.kind === 'literal' && expr.value === null) return undefined;
  if (/"nextval"\(/.test(showExpr(expr))) refuse('nextval() as a default');
  const value = `pg_catalog.pgspan_canonical(${printConstant(assigned(expr, column))})`;
  const [[constant = null] = []] = await engine.query({ sql: `SELECT ${value}` }, context).catch(unplaced);
  const isConstant = !contains(expr, (part) => part.kind !== 'literal' && part.kind !== 'cast');
  // A literal is read once, now, as PostgreSQL reads it: under this session's time zone and date style.
  return isConstant
    ? { kind: 'sql', text: printConstant(literal(column.type, constant)), constant }
    : { kind: 'sql', text: printConstant(expr) };
}
