/** Types, constants and conditions. Values are few, so that keys collide and conditions hold. */

const TYPES = [
  ...['integer', 'integer', 'integer', 'bigint', 'smallint', 'text', 'text', 'varchar(8)', 'varchar(20)'],
  ...['numeric(8,2)', 'boolean', 'date', 'timestamptz'],
];

const FAMILIES = [
  ['integer', /^(integer|bigint|smallint)$/],
  ['text', /^(text|varchar|character varying)/],
  ['numeric', /^numeric/],
  ['boolean', /^boolean$/],
  ['date', /^date$/],
  ['timestamp', /^timestamp/],
];

export const familyOf = ({ type }) => FAMILIES.find(([, pattern]) => pattern.test(type))?.[0] ?? 'enum';
export const isNumber = (column) => ['integer', 'numeric'].includes(familyOf(column));
export const isText = (column) => familyOf(column) === 'text';
export const quoted = (name) => (/^[a-z_0-9]+$/.test(name) ? name : `"${name}"`);
export const listOf = (names) => names.map(quoted).join(', ');

export function literal(value) {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value ?? 'NULL');
}

export function anyType({ random, model }) {
  return model.enums.length > 0 && random.chance(0.2) ? random.pick(model.enums).name : random.pick(TYPES);
}

export function constant({ random, model }, column) {
  const makers = {
    integer: () => random.integer(0, random.chance(0.5) ? 6 : 40),
    text: () => random.pick(['a', 'A', 'b', 'B', 'ab', 'Ab', 'a ', '', 'é', "o'k", '7', '12', 'zed']),
    numeric: () => random.integer(0, 24) / 4,
    boolean: () => random.chance(0.5),
    date: () => `2024-02-${random.integer(20, 29)}`,
    timestamp: () => `2024-03-0${random.integer(1, 5)} 12:00:00${random.pick(['', '.25'])}+00`,
    enum: () => random.pick(model.enums.find(({ name }) => name === column.type)?.labels ?? [null]),
  };
  return literal(makers[familyOf(column)]());
}

/** One that the column's type does not take. */
export function badConstant(column) {
  if (column.type.includes('varying')) return `'${'long'.repeat(10)}'`;
  return isNumber(column) ? '99999999999999999999' : "'neither'";
}

/** A condition that a CHECK or a partial index can have, and that most values meet. */
export function rule(context, columns) {
  const { random } = context;
  const column = random.pick(columns);
  const name = quoted(column.name);
  const other = quoted(random.pick(columns).name);
  const forms = [`${name} <> ${constant(context, column)}`, `${name} IS NOT NULL OR ${other} IS NOT NULL`];
  if (isNumber(column)) forms.push(`${name} > 0`, `${name} BETWEEN 0 AND 35`, `${name} NOT IN (3, 4)`);
  if (isText(column)) forms.push(`length(${name}) < 3`, `${name} <> ''`, `${name} NOT LIKE 'A%'`);
  return random.pick(forms);
}

/** A condition for WHERE, which often picks out one row that is there. */
export function filter(context, table) {
  const { random } = context;
  const column = random.chance(0.5) ? table.columns[0] : random.pick(table.columns);
  const value = table.rows?.length > 0 ? literal(random.pick(table.rows)[column.name]) : constant(context, column);
  if (value === 'NULL') return `${quoted(column.name)} IS NULL`;
  return `${quoted(column.name)} ${random.pick(['=', '=', '=', '=', '<', '>=', '<>'])} ${value}`;
}
