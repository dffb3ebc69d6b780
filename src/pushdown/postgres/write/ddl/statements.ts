import type { ObjectName } from '../../../../catalog/objects.js';
import { SqlError } from '../../../../errors.js';
import { quoteIdentifier } from '../../../../planner/sql/quote.js';
import { CATALOG_TABLE } from '../../../relational/write/catalog-table.js';
import { refuseOptions } from '../../../relational/write/definitions.js';
import type { Alteration, ObjectChange, SchemaChange, TableDefinition } from '../../../schema.js';
import type { Schemas } from '../../schemas.js';
import type { PostgresTable } from '../../table.js';
import { changeColumns, columnDefinition } from './columns.js';
import { changeEnum, changeSchemaObject } from './objects.js';
import { changeConstraint, changeIndex } from './rules.js';
import { type DdlStatement, placeOf, Script } from './script.js';
import { changeSequences } from './sequences.js';

const RESERVED_NAME = '42939';

/**
 * The native DDL for the changes of one statement. It touches only what differs and never cascades, because the store
 * may have things that the engine does not know of. `parents` is as for a `Script`.
 */
export function ddlFor(
  changes: readonly SchemaChange<PostgresTable>[],
  schemas: Schemas,
  parents: ReadonlyMap<string, ObjectName>,
): DdlStatement[] {
  const script = new Script(schemas, changes, parents);
  const dropped: string[] = [];
  for (const change of changes) {
    switch (change.kind) {
      case 'object':
        changeObject(script, change);
        break;
      case 'create':
        createTable(script, change.definition);
        break;
      case 'alter':
        alterTable(script, change);
        break;
      case 'drop':
        dropped.push(schemas.qualified(placeOf(change.table)));
    }
  }
  if (dropped.length > 0) script.add('drop tables', `DROP TABLE ${dropped.join(', ')}`);
  changeSequences(script);
  return script.statements;
}

function changeObject(script: Script, { before, after }: ObjectChange): void {
  if (before?.kind === 'schema' || after?.kind === 'schema') {
    changeSchemaObject(script, {
      before: before?.kind === 'schema' ? before : undefined,
      after: after?.kind === 'schema' ? after : undefined,
    });
  } else if (before?.kind === 'enum' || after?.kind === 'enum') {
    changeEnum(script, {
      before: before?.kind === 'enum' ? before : undefined,
      after: after?.kind === 'enum' ? after : undefined,
    });
  }
}

function createTable(script: Script, definition: TableDefinition): void {
  const place = checkedPlace(definition);
  const name = script.schemas.qualified(place);
  const { columns, primaryKey, constraints, indexes } = definition;
  const parts = columns.map((column) => columnDefinition(script, column, definition));
  if (primaryKey && !constraints.some(({ kind }) => kind === 'primary')) {
    parts.push(`PRIMARY KEY (${primaryKey.map(quoteIdentifier)})`);
  }
  script.add('columns', `CREATE TABLE ${name} (${parts.join(', ')})`, place);
  for (const after of constraints) changeConstraint(script, { old: place, new: place }, { after });
  for (const after of indexes) changeIndex(script, { old: place, new: place }, { after });
  script.comment(`TABLE ${name}`, undefined, definition.comment);
  for (const column of columns)
    script.comment(`COLUMN ${name}.${quoteIdentifier(column.name)}`, undefined, column.comment);
}

function alterTable(script: Script, change: Alteration<PostgresTable>): void {
  const { table, definition } = change;
  const names = { old: placeOf(table), new: checkedPlace(definition) };
  changeColumns(script, names, change);
  script.move('rename', 'TABLE', names.old, names.new);
  for (const difference of change.constraints) changeConstraint(script, names, difference);
  for (const difference of change.indexes) changeIndex(script, names, difference);
  script.comment(`${table.relation} ${script.schemas.qualified(names.new)}`, table.comment, definition.comment);
}

function checkedPlace(definition: TableDefinition): ObjectName {
  refuseOptions(definition);
  const place = placeOf(definition);
  if (place.name === CATALOG_TABLE) throw new SqlError(RESERVED_NAME, `table name "${CATALOG_TABLE}" is reserved`);
  return place;
}
