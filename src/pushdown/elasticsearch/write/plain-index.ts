import type { SourceColumn } from '../../../catalog/table.js';
import type { SqlType } from '../../../catalog/types.js';
import { present, type SqlError } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import { isSameJson } from '../../commit/same-json.js';
import { type Alteration, addedColumns } from '../../schema.js';
import { asAnnotated, withAnnotations } from '../discover/annotations.js';
import { mergeColumns } from '../discover/columns.js';
import { type Property, readMapping, STOCK_DEFAULTS } from '../discover/mapping.js';
import { isPlainField } from '../discover/store-names.js';
import { type IndexTable, SCORE } from '../table.js';

/** Changes to an index that CREATE TABLE did not make. Others write to it too, so it takes no rule and is never rewritten. */

/** What an index with no declaration can tell by its mapping alone. */
const PLAIN_PROPERTIES: Readonly<Partial<Record<SqlType, Property>>> = {
  bool: { type: 'boolean' },
  int2: { type: 'short' },
  int4: { type: 'integer' },
  int8: { type: 'long' },
  float4: { type: 'float' },
  float8: { type: 'double' },
  text: { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 256 } } },
  timestamptz: { type: 'date' },
  inet: { type: 'ip' },
  bytea: { type: 'binary' },
  jsonb: { type: 'object', enabled: false },
};

export function alteredPlainIndex(change: Alteration<IndexTable>): IndexTable {
  const { table, definition } = change;
  const refused = refusalOf(change);
  if (refused) throw notDeclared(table, refused);
  const widened = addedColumns(change).reduce(withColumn, { ...table, former: undefined });
  const mapping = present(widened.mappings[0]);
  const comments = new Map([...table.columns, ...definition.columns].map(({ name, comment }) => [name, comment]));
  const columns = [...comments].flatMap(([name, comment]) => (comment === undefined ? [] : { name, comment }));
  const { comment, indexes } = definition;
  const annotated = withAnnotations(mapping, { index: table.target, comment, columns, indexes });
  if (!isSameJson(annotated._meta, mapping._meta)) assertMetaKnown(table, mapping);
  const shown = widened.columns.filter((column) => !column.hidden);
  return asAnnotated({ ...widened, columns: [...shown, SCORE], mappings: [annotated] });
}

/** `what` completes "cannot". */
export function notDeclared({ name }: IndexTable, what: string): SqlError {
  return unsupported(
    `"${name}" was not made by CREATE TABLE, so it cannot ${what}`,
    'Copy it with CREATE TABLE AS, and change the copy.',
  );
}

/** Writing `_meta` replaces all of it, so what its owner has put there must be known exactly. */
function assertMetaKnown({ name }: IndexTable, { _meta: meta = {}, isRebuilt }: Property): void {
  const refusal = (reason: string): SqlError => unsupported(`"${name}" can take no comment or index: ${reason}`);
  if (isRebuilt) throw refusal('the user may not read its mapping');
  const isRounded = (value: unknown): boolean =>
    typeof value === 'object' && value !== null
      ? Object.values(value).some(isRounded)
      : typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (isRounded(meta)) throw refusal('its "_meta" has a number that would be rounded');
}

function refusalOf(change: Alteration<IndexTable>): string | undefined {
  const { table, definition, columns, constraints, indexes, sequences } = change;
  if (table.objects) return 'be altered apart from its documents';
  if (definition.name !== table.name || definition.placement) return 'be renamed';
  if (Object.keys(definition.options).length > 0) return 'take options';
  if (constraints.length > 0 || !isSameJson(definition.primaryKey, table.primaryKey)) return 'change its constraints';
  if (indexes.some(({ after }) => after?.isUnique)) return 'have a unique index';
  if (sequences.length > 0) return 'own a sequence';
  if (columns.some(({ after }) => !after)) return 'lose a column';
  const changesColumn = columns.some(
    ({ before, after }) => before && after && !isSameJson(essenceOf(before), essenceOf(after)),
  );
  return changesColumn ? 'change a column' : undefined;
}

function essenceOf(column: SourceColumn): unknown[] {
  const { name, type, modifiers = [], notNull, notNullName, identity } = column;
  return [name, type, modifiers, notNull, notNullName, column.default, identity, column.enum];
}

function withColumn(table: IndexTable, column: SourceColumn): IndexTable {
  const mapping = present(table.mappings[0]);
  const property = PLAIN_PROPERTIES[column.type];
  const hint = 'A table made by CREATE TABLE can have any column.';
  if (!property || column.modifiers?.length || column.enum)
    throw unsupported('a mapping alone cannot keep this type', hint);
  if (column.notNull || column.default) throw unsupported('a mapping alone cannot keep NOT NULL or a default', hint);
  if (!isPlainField(column.name) || Object.hasOwn({ ...mapping.properties, ...mapping.runtime }, column.name)) {
    throw unsupported(`"${column.name}" cannot be the name of a new field of this index`, hint);
  }
  const shape = {
    mapping: readMapping({ properties: { [column.name]: property } }, STOCK_DEFAULTS),
    indices: [table.target],
  };
  const added = mergeColumns([shape], { isArray: () => false });
  const shown = table.columns.filter((each) => !each.hidden);
  const isBefore = shown.map(({ name, fields }) => fields.length === 0 || name.replaceAll('.', '\0') < column.name);
  return {
    ...table,
    columns: shown.toSpliced(isBefore.lastIndexOf(true) + 1, 0, ...added),
    mappings: [{ ...mapping, properties: { ...mapping.properties, [column.name]: property } }],
  };
}
