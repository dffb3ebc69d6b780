/** Statements about sequences, schemas, enums, views and comments. Each gives nothing if it has no use now. */
import { freeName, maybe, placed, some, words } from './choices.js';
import { filter, listOf, quoted } from './values.js';

const LABELS = ['low', 'mid', 'high', 'Top', 'so so', 'off'];

const cascade = (random) => maybe(random, 0.5, 'CASCADE');
const lasting = (relations) => relations.filter(({ isTemporary }) => !isTemporary);

function sequence(context) {
  const { random, model } = context;
  const known = random.pick(model.sequences);
  if (!known || random.chance(0.25)) {
    const name = freeName(random, ['x_s1', 'x_s2'], model.sequences);
    const options = ['', 'START 10 INCREMENT 3', 'AS smallint', 'MAXVALUE 3 CYCLE', 'MAXVALUE 2', 'INCREMENT -1'];
    return name && words('CREATE SEQUENCE', placed(context, name), random.pick(options));
  }
  const table = random.pick(model.tables);
  return random.pick([
    `ALTER SEQUENCE ${known.name} RESTART`,
    `ALTER SEQUENCE ${known.name} RESTART WITH ${random.integer(1, 90)}`,
    `ALTER SEQUENCE ${known.name} INCREMENT BY ${random.integer(1, 4)}`,
    `ALTER SEQUENCE ${known.name} AS ${random.pick(['bigint', 'integer'])}`,
    `ALTER SEQUENCE ${known.name} RENAME TO ${random.pick(['x_s1', 'x_s2'])}`,
    `ALTER SEQUENCE ${known.name} OWNED BY ${table ? `${table.name}.${quoted(table.columns[0].name)}` : 'NONE'}`,
    words('DROP SEQUENCE', known.name, cascade(random)),
  ]);
}

function schema({ random, model }) {
  if (model.schemas.length === 0) return words('CREATE SCHEMA', maybe(random, 0.5, 'IF NOT EXISTS'), 'x_app');
  return random.pick([
    'CREATE SCHEMA x_app',
    'CREATE SCHEMA IF NOT EXISTS x_app',
    words('DROP SCHEMA x_app', cascade(random)),
  ]);
}

function enumType(context) {
  const { random, model } = context;
  const [known] = model.enums;
  if (!known) {
    const labels = [...new Set(['mid', ...some(random, LABELS, 4)])].map((label) => `'${label}'`);
    return `CREATE TYPE ${placed(context, 'x_level')} AS ENUM (${labels.join(', ')})`;
  }
  const [label, old] = [random.pick(LABELS), random.pick(known.labels)];
  return random.pick([
    words(`ALTER TYPE ${known.name} ADD VALUE`, maybe(random, 0.4, 'IF NOT EXISTS'), `'${label}'`),
    `ALTER TYPE ${known.name} ADD VALUE '${label}' ${random.pick(['BEFORE', 'AFTER'])} '${old}'`,
    `ALTER TYPE ${known.name} RENAME VALUE '${old}' TO '${label}'`,
    `ALTER TYPE ${known.name} RENAME TO ${random.pick(['x_level', 'x_grade'])}`,
    words('DROP TYPE', known.name, cascade(random)),
  ]);
}

function viewQuery(context, from) {
  const { random, model } = context;
  const columns = listOf(some(random, from.columns, 3).map(({ name }) => name));
  const first = quoted(from.columns[0].name);
  const other = random.pick(lasting(model.tables)) ?? from;
  return random.pick([
    `SELECT * FROM ${from.name}`,
    `SELECT ${columns} FROM ${from.name} WHERE ${filter(context, from)}`,
    `SELECT ${columns}, count(*) AS total FROM ${from.name} GROUP BY ${columns}`,
    `SELECT l.${first} AS one, r.${quoted(random.pick(other.columns).name)} AS another FROM ${from.name} l
     LEFT JOIN ${other.name} r ON l.${first}::text = r.${quoted(other.columns[0].name)}::text`.replace(/\n +/, ' '),
  ]);
}

function view(context) {
  const { random, model } = context;
  const known = random.pick(model.views);
  if (known && random.chance(0.5))
    return random.chance(0.3)
      ? `ALTER VIEW ${known.name} RENAME TO ${random.pick(['x_v1', 'x_v2'])}`
      : words('DROP VIEW', known.name, cascade(random));
  const name = random.pick(['x_v1', 'x_v2']);
  // A view reads no view that could come to read it.
  const from = random.pick(lasting([...model.tables, ...(model.views.length === 1 ? model.views : [])]));
  if (!from) return undefined;
  const verb = from.kind === 'r' && random.chance(0.4) ? 'CREATE OR REPLACE VIEW' : 'CREATE VIEW';
  return `${verb} ${placed(context, name)} AS ${viewQuery(context, from)}`;
}

function materializedView(context) {
  const { random, model } = context;
  const [known] = model.materialized;
  const withNoData = maybe(random, 0.15, 'WITH NO DATA');
  if (known && random.chance(0.3)) return `DROP MATERIALIZED VIEW ${known.name}`;
  if (known) return words('REFRESH MATERIALIZED VIEW', known.name, withNoData);
  const from = random.pick(lasting([...model.tables, ...model.views]));
  return from && words('CREATE MATERIALIZED VIEW', placed(context, 'x_mv'), 'AS', viewQuery(context, from), withNoData);
}

function comment({ random, model }) {
  const all = (kind, objects) => objects.map(({ name }) => `${kind} ${name}`);
  const targets = [
    all('TABLE', model.tables),
    all('VIEW', model.views),
    all('MATERIALIZED VIEW', model.materialized),
    all('SEQUENCE', model.sequences),
    all('TYPE', model.enums),
    model.schemas.map((name) => `SCHEMA ${name}`),
    model.tables.flatMap(({ indexes }) => all('INDEX', indexes)),
    model.tables.flatMap(({ name, constraints }) => constraints.map((k) => `CONSTRAINT ${quoted(k.name)} ON ${name}`)),
    [...model.tables, ...model.views].flatMap(({ name, columns }) =>
      columns.map((c) => `COLUMN ${name}.${quoted(c.name)}`),
    ),
  ];
  const target = random.pick(random.pick(targets));
  return target && `COMMENT ON ${target} IS ${random.pick(["'plain'", "'it''s \\ \"é\"'", '\'{"a": 1}\'', 'NULL'])}`;
}

export const OBJECT_STATEMENTS = [
  [4, sequence],
  [1.5, schema],
  [3, enumType],
  [3, view],
  [2.5, materializedView],
  [5, comment],
];
