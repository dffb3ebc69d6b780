/** Index names are shared by all tests, and the declared name is part of what is stored, so it is the same each time. */
export const prefixOf = (version) => `format${version}_`;

const [ORDERS, ODD, EMPTY, GONE] = ['orders', 'Odd name', 'empty', 'gone'].map((name) => `"${prefixOf(1)}${name}"`);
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

/** The first format's serial column is an identity, and its key and sequence have the names that PostgreSQL gives. */
const ALTERED = [
  `ALTER TABLE ${ORDERS} RENAME note TO remark`,
  `ALTER TABLE ${ORDERS} ADD CONSTRAINT priced CHECK ("net.price" > 0), DROP COLUMN label`,
  `ALTER TABLE ${ORDERS} ADD label text`,
  `CREATE UNIQUE INDEX format1_codes ON ${ORDERS} (code)`,
  `INSERT INTO ${ORDERS} (code) VALUES ('00000000-0000-0000-0000-000000000000')`,
  `INSERT INTO ${ORDERS} (code, "net.price") VALUES ('22222222-2222-2222-2222-222222222222', 0)`,
  `SELECT nextval('format1_orders_id_seq')`,
  `ALTER TABLE ${ORDERS} ALTER small TYPE int8`,
  `INSERT INTO ${ORDERS} (code) VALUES ('22222222-2222-2222-2222-222222222222') RETURNING id`,
  `ALTER TABLE ${ODD} DROP CONSTRAINT "format1_Odd name_pkey"`,
  `INSERT INTO ${ODD} VALUES ('a', 1)`,
];

const VERSION_1 = {
  search: {
    past: [
      ...typedHistory('at time, span interval, host inet, tags text[], text json'),
      `CREATE TABLE ${GONE} (id serial)`,
      `DROP TABLE ${GONE}`,
    ],
    future: [
      ...TYPED_FUTURE,
      `INSERT INTO ${EMPTY} VALUES ('12:00', '1 mon', '10.0.0.0/8', '{a,NULL}', '{ }')`,
      ...ALTERED,
    ],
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

const VERSION_2 = {
  search: {
    past: [
      `CREATE TYPE format2_mood AS ENUM ('sad', 'ok', 'glad')`,
      'CREATE SEQUENCE format2_tickets AS int4 START 100 INCREMENT 10',
      'CREATE SCHEMA format2_app',
      `CREATE TABLE format2_people (id int8 GENERATED ALWAYS AS IDENTITY (START 5) CONSTRAINT format2_who PRIMARY KEY,
         email varchar(40) CONSTRAINT reachable NOT NULL, age int4 CHECK (age >= 0), mood format2_mood DEFAULT 'ok', gone text)`,
      'CREATE UNIQUE INDEX format2_emails ON format2_people (lower(email)) WHERE age > 0',
      `CREATE TABLE format2_app.visits (id serial, ticket int4 DEFAULT nextval('format2_tickets') UNIQUE,
         person int8 REFERENCES format2_people ON DELETE CASCADE DEFERRABLE)`,
      `INSERT INTO format2_people (email, age, mood, gone) VALUES ('A@x', 30, 'glad', 'old'), ('b@x', 0, DEFAULT, 'old')`,
      'INSERT INTO format2_app.visits (person) VALUES (5), (6)',
      'ALTER TABLE format2_people DROP gone',
      'ALTER TABLE format2_people RENAME age TO years',
      `COMMENT ON TABLE format2_people IS 'Everyone'`,
      `COMMENT ON COLUMN format2_people.mood IS 'Today'`,
      `CREATE VIEW format2_glad AS SELECT id, email FROM format2_people WHERE mood > 'ok'`,
      'CREATE MATERIALIZED VIEW format2_total AS SELECT count(*) FROM format2_people',
    ],
    future: [
      `SELECT obj_description('format2_people'::regclass), col_description('format2_people'::regclass, attnum)
         FROM pg_attribute WHERE attrelid = 'format2_people'::regclass AND attname = 'mood'`,
      `SELECT conname, contype, condeferrable FROM pg_constraint
         WHERE conrelid IN ('format2_people'::regclass, 'format2_app.visits'::regclass) ORDER BY 1`,
      `INSERT INTO format2_people (email) VALUES ('c@x') RETURNING *`,
      `INSERT INTO format2_people (id, email) VALUES (9, 'd@x')`,
      `INSERT INTO format2_people (email, years) VALUES ('a@x', 1)`,
      `INSERT INTO format2_people (email, years) VALUES ('e@x', -1)`,
      'INSERT INTO format2_app.visits (person) VALUES (7) RETURNING *',
      'INSERT INTO format2_app.visits (person) VALUES (99)',
      'DELETE FROM format2_people WHERE id = 6',
      'ALTER TABLE format2_people ADD gone text',
      `UPDATE format2_people SET mood = 'glad' WHERE id = 7`,
      `INSERT INTO format2_people (email) VALUES ('f@x')`,
      'REFRESH MATERIALIZED VIEW format2_total',
    ],
    // An enum's OID is not PostgreSQL's, so those rows are compared as JSON.
    tables: [
      '(SELECT to_jsonb(p) FROM format2_people p) people',
      'format2_app.visits',
      'format2_glad',
      'format2_total',
    ],
  },
};

/** By format and kind of store: the `past` that a release ran, the `future` that this build runs, and the `tables`. */
export const HISTORIES = { 1: VERSION_1, 2: VERSION_2 };
