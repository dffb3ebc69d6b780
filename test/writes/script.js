import { seeded } from '../support/random.js';

/** Seeded statements on the table `$t`, which has the key `time, host` and the columns of `columnsFor`. */

const HOSTS = ['a', 'A', 'b', 'é', 'e', "o'k", 'x,y=z', 'two words'];
const TEXTS = ['', ' ', 'a', 'a ', 'A', 'ß', '😀', "it's", '"q"', 'back\\slash', 'NULL', '0', '%_', 'a,b'];
const FLOATS = ['0', '0.1', '-2.5', '1e-7', '1.7976931348623157e308', '123456789.12345679'];

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** InfluxDB has few types, no way to make a field NULL again, and no way to move a point. */
export function columnsFor(isPoints) {
  return `n int8, x float8, s text, b bool${isPoints ? '' : ', d numeric(20,3), day date, r float4, v varchar(5)'}`;
}

export function* script(seed, length, isPoints) {
  const { pick, integer, chance, several } = seeded(seed);
  const time = () => `timestamptz '${pick(['1969-12-31', '2024-02-29'])} 23:59:59.99999${integer(4, 9)}+00'`;
  const host = () => quoted(pick(HOSTS));
  const constants = {
    n: () => pick([String(integer(-5, 5)), String(integer(-5, 5)), '9007199254740993', '2.5']),
    x: () => `float8 '${pick(FLOATS)}'`,
    s: () => quoted(pick(TEXTS)),
    b: () => pick(['true', 'false']),
    ...(!isPoints && {
      d: () => pick(['0', '1.0005', '-12345678901234567.891', '7.25']),
      day: () => `date '${pick(['1066-10-14', '1969-12-31', '2024-02-29'])}'`,
      r: () => pick(['0.1', '16777217', '-3.5']),
      v: () => quoted(pick(['', 'abc', 'abcde  ', '😀😀😀😀😀', ...(chance(0.1) ? ['too long'] : [])])),
    }),
  };
  const fields = Object.keys(constants);
  const all = ['time', 'host', ...fields].join(', ');
  const value = (name) => (name !== 'n' && chance(0.2) ? 'NULL' : constants[name]());
  const row = () => `(${time()}, ${host()}, ${fields.map(value).join(', ')})`;

  const test = () =>
    pick([
      () => `t.host ${pick(['=', '<>', '<'])} ${host()}`,
      () => `t.time ${pick(['=', '<', '>='])} ${time()}`,
      () => `t.n % ${integer(2, 3)} = 0`,
      () => `t.s ${pick(['=', '>'])} ${constants.s()}`,
      () => `t.${pick(fields)} IS ${pick(['', 'NOT '])}NULL`,
      () => 't.b',
      () => `t.n < (SELECT avg(n) FROM $t)`,
      () => `t.host IN (SELECT host FROM $t WHERE n > ${integer(-3, 3)})`,
      () => `EXISTS (SELECT FROM $t o WHERE o.host = t.host AND o.time < t.time)`,
    ])();
  const condition = () => several(1, 2, test).join(pick([' AND ', ' AND ', ' OR ']));
  const assignment = () =>
    pick([
      () => `n = t.n + ${integer(1, 3)}`,
      () => `s = left(coalesce(t.s, '') || t.host, 9), b = NOT coalesce(t.b, false)`,
      () => `(n, x) = (length(t.host), t.n / 3.0)`,
      () => `n = (SELECT count(*) FROM $t o WHERE o.host = t.host)`,
      () => (chance(0.3) ? 'n = 10 / (t.n % 2)' : 'n = -t.n'),
      () => ((name) => `${name} = ${isPoints ? constants[name]() : value(name)}`)(pick(fields)),
    ])();
  const returning = () =>
    pick(['', '', ` RETURNING ${all.replace(/\w+/g, 't.$&')}`, ' RETURNING t.n * 2, upper(t.host)']);
  const onConflict = () =>
    pick([
      ' ON CONFLICT DO NOTHING',
      ' ON CONFLICT (time, host) DO UPDATE SET n = t.n + excluded.n',
      " ON CONFLICT (time, host) DO UPDATE SET s = 'met' WHERE t.n > excluded.n",
    ]);
  const insert = () => `INSERT INTO $t AS t (${all}) VALUES ${several(1, 4, row).join(', ')}`;
  const hosts = () => `(VALUES (${host()}), (${host()}), (${host()})) j (host)`;

  const writes = [
    () => insert() + returning(),
    () => insert() + onConflict() + returning(),
    () => insert() + onConflict() + returning(),
    () => `INSERT INTO $t AS t (host, n, time) VALUES (${host()}, ${constants.n()}, ${time()})${returning()}`,
    () => `INSERT INTO $t AS t (time, host, n) SELECT ${time()}, host, count(*) FROM $t GROUP BY host${onConflict()}`,
    () => `UPDATE $t t SET ${assignment()} WHERE ${condition()}${returning()}`,
    () => `UPDATE $t t SET ${assignment()} WHERE ${condition()}${returning()}`,
    () => `UPDATE $t t SET n = length(j.host) FROM ${hosts()} WHERE j.host = t.host${returning()}`,
    () => `DELETE FROM $t t WHERE (${condition()}) AND ${test()}${returning()}`,
    () => `DELETE FROM $t t USING ${hosts()} WHERE j.host = t.host AND ${test()}${returning()}`,
    () => (chance(0.1) ? 'TRUNCATE $t' : insert()),
    ...(isPoints ? [] : [() => `UPDATE $t t SET host = ${host()} WHERE t.host = ${host()}${returning()}`]),
  ];
  const reads = [
    () => `SELECT ${all} FROM $t t WHERE ${condition()}`,
    () => 'SELECT host, count(*), count(s), sum(n), max(time) FROM $t GROUP BY host',
    () => `SELECT time, host FROM $t ORDER BY n DESC, time, host LIMIT 3`,
  ];
  const statement = () => pick(chance(0.75) ? writes : reads)();

  for (let step = 0; step < length; step++) {
    if (chance(0.25)) {
      yield 'BEGIN';
      yield* several(0, 2, statement);
      if (chance(0.5)) yield* ['SAVEPOINT p', ...several(1, 2, statement), pick(['ROLLBACK TO p', 'RELEASE p'])];
      yield* several(1, 2, statement);
      yield `SELECT ${all} FROM $t`;
      yield pick(['COMMIT', 'COMMIT', 'ROLLBACK']);
    } else yield statement();
    yield `SELECT ${all} FROM $t`;
  }
}
