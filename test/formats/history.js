/** Index names are shared by all tests, and the declared name is part of what is stored, so it is the same each time. */
export const PREFIX = 'format1_';

const [ORDERS, ODD, EMPTY, GONE] = ['orders', 'Odd name', 'empty', 'gone'].map((name) => `"${PREFIX}${name}"`);
const TAGS = /\s+WITH \(tags = '[^']*'\)/;

/** The statement as PostgreSQL takes it. */
export const forOracle = (sql) => sql.replace(TAGS, '');

const TYPED = `
  id serial PRIMARY KEY, code uuid NOT NULL, "net.price" numeric(8,2) DEFAULT 9.5, label varchar(12), note text,
  placed timestamptz, local timestamp(3), day date, paid bool DEFAULT false, small int2, ratio float4, data jsonb, raw bytea`;

const typedHistory = (more) => [
  `CREATE TABLE ${ORDERS} (${TYPED})`,
  `INSERT INTO ${ORDERS} (code, "net.price", label, note, placed, local, day, paid, small, ratio, data, raw) VALUES
     ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 10.10, 'Ünï ', E'two\\nlines', '2024-02-29 23:59:59.999999+00',
      '1969-07-20 20:17:40.5', '2024-02-29', true, -32768, 0.1, '{"a": [1, null]}', '\\x00ff')`,
  `INSERT INTO ${ORDERS} (code) VALUES ('00000000-0000-0000-0000-000000000000')`,
  `ALTER TABLE ${ORDERS} ADD added uuid`,
  `CREATE TABLE ${ODD} (region text, "N" int8, PRIMARY KEY (region, "N"))`,
  `INSERT INTO ${ODD} VALUES ('', 9007199254740993), ('#1', 1), ('a', 1), ('A', 1)`,
  `CREATE TABLE ${EMPTY} (${more})`,
];

const TYPED_FUTURE = [
  `INSERT INTO ${ORDERS} (code) VALUES ('11111111-1111-1111-1111-111111111111') RETURNING id, "net.price", paid`,
  `INSERT INTO ${ORDERS} (id, code) VALUES (1, '11111111-1111-1111-1111-111111111111')`,
  `INSERT INTO ${ORDERS} (id) VALUES (70)`,
  `UPDATE ${ORDERS} SET added = code, note = NULL WHERE id = 1`,
  `INSERT INTO ${ODD} VALUES ('', 9007199254740993), ('#1', 1), ('b', 2) ON CONFLICT DO NOTHING`,
  `UPDATE ${ODD} SET "N" = 5 WHERE region = 'A'`,
];

/** For each kind of store: the `past` that a release ran, the `future` that this build runs, and the `tables`. */
export const HISTORIES = {
  search: {
    past: [
      ...typedHistory('at time, span interval, host inet, tags text[], text json'),
      `CREATE TABLE ${GONE} (id serial)`,
      `DROP TABLE ${GONE}`,
    ],
    future: [...TYPED_FUTURE, `INSERT INTO ${EMPTY} VALUES ('12:00', '1 mon', '10.0.0.0/8', '{a,NULL}', '{ }')`],
    tables: [ORDERS, ODD, EMPTY],
  },
  mysql: {
    past: typedHistory('at timestamptz(0), big int8'),
    future: [...TYPED_FUTURE, `INSERT INTO ${EMPTY} VALUES ('2024-01-01 12:00+05', 1)`],
    tables: [ORDERS, ODD, EMPTY],
  },
  influxdb: {
    past: [
      `CREATE TABLE ${ORDERS} (at timestamptz NOT NULL, host varchar(12), cores int4 DEFAULT 4, load float8, note text,
         PRIMARY KEY (at, host)) WITH (tags = 'host')`,
      `INSERT INTO ${ORDERS} VALUES ('2024-02-29 23:59:59.999999+00', 'a b,c', 2, 0.1, 'say "hi"')`,
      `ALTER TABLE ${ORDERS} ADD added int2`,
      `CREATE TABLE ${ODD} (time timestamptz, "Is up" bool)`,
      `INSERT INTO ${ODD} VALUES ('1969-07-20 20:17:40+00', true)`,
      `CREATE TABLE ${EMPTY} (time timestamptz, site text, n int8) WITH (tags = 'site')`,
      `CREATE TABLE ${GONE} (time timestamptz, n int8)`,
      `DROP TABLE ${GONE}`,
    ],
    future: [
      `INSERT INTO ${ORDERS} (at, host) VALUES ('2024-03-01Z', 'b') RETURNING cores`,
      `INSERT INTO ${ORDERS} VALUES ('2024-02-29 23:59:59.999999+00', 'a b,c', 1)`,
      `UPDATE ${ORDERS} SET added = cores, note = NULL WHERE host <> 'b'`,
      `INSERT INTO ${EMPTY} VALUES ('2024-01-01Z', 's', 9007199254740993)`,
    ],
    tables: [ORDERS, ODD, EMPTY],
  },
};
