import { seeded } from '../support/random.js';

/** A year of container shipping, in eight tables. Money is in cents. `time` is when a row's subject began. */
export function freight() {
  const { chance, integer, pick } = seeded(5);
  const orNull = (share, value) => (chance(share) ? null : value);
  const day = (n) => new Date(Date.UTC(2024, 0, 1) + n * 86_400_000).toISOString();

  function table(name, count, columns, row) {
    const rows = Array.from({ length: count }, (_, i) => {
      const values = Object.entries({ id: i + 1, ...row(i) }).map(([key, value]) => [key, value?.toString() ?? null]);
      return {
        time: new Date(Date.UTC(2024, 0, 1) + Math.floor((i * 365 * 1440) / count) * 60_000).toISOString(),
        ...Object.fromEntries(values),
      };
    });
    return { name, columns: { id: 'int8', time: 'timestamptz', ...columns }, rows };
  }

  // Some names differ in case, accents or a trailing space only, which MySQL's collation does not see.
  const PORTS = [
    ...['Hamburg', 'Göteborg', 'Goteborg', 'Le Havre', 'Gdańsk'].map((name) => [name, 'Europe']),
    ...['Busan', 'busan', '上海', 'Colombo'].map((name) => [name, 'Asia']),
    ...['Santos', 'Callao', 'Veracruz'].map((name) => [name, 'Americas']),
    ...['Durban', 'Tema'].map((name) => [name, 'Africa']),
    ['McMurdo', null],
  ];
  const CARRIERS = ['Albatross', 'Borealis', 'borealis', 'Cormorant', 'Dunlin', 'Eider', 'Fulmar'];
  const GOODS = ['coffee', 'Coffee', 'timber', 'steel', 'toys', 'frozen fish', 'frozen fruit', 'café tables', 'wine'];
  const REMARKS = ['keep dry', 'late pickup, urgent', 'URGENT', 'customs hold, then urgent release', 'fragile'];

  return [
    table('ports', PORTS.length, { name: 'text', coast: 'text', depth: 'int8' }, (i) => ({
      name: PORTS[i][0],
      coast: PORTS[i][1],
      depth: integer(10, 18),
    })),
    table('carriers', CARRIERS.length, { name: 'text', home: 'int8', alliance: 'text' }, (i) => ({
      name: CARRIERS[i],
      home: integer(1, 14),
      alliance: ['North', 'South', 'north', null][i % 4],
    })),
    table('vessels', 30, { name: 'text', carrier: 'int8', slots: 'int8', draught: 'int8' }, (i) => ({
      name: `${pick(['Star', 'star', 'Wave', 'Étoile'])} ${i + 1}`,
      carrier: integer(1, 6),
      slots: integer(2, 12) * 5,
      draught: integer(9, 16),
    })),
    table('shippers', 60, { name: 'text', port: 'int8', sector: 'text', credit: 'int8' }, (i) => ({
      name: `${pick(['Acme', 'ACME', "O'Neil", 'Zeta', 'Ørsted'])} ${i + 1}`,
      port: orNull(0.08, integer(1, 15)),
      sector: pick(['food', 'food ', 'Food', 'industry', 'retail']),
      credit: orNull(0.1, integer(-20, 200) * 10_000),
    })),
    table(
      'voyages',
      120,
      { vessel: 'int8', origin: 'int8', target: 'int8', promised: 'timestamptz', arrived: 'timestamptz' },
      (i) => ({
        vessel: integer(1, 27),
        origin: integer(1, 14),
        target: integer(1, 14),
        promised: day(i * 3 + 25),
        arrived: orNull(0.08, day(i * 3 + 25 + integer(-3, 6))),
      }),
    ),
    table('bookings', 500, { shipper: 'int8', state: 'text', rebate: 'int8', remark: 'text' }, () => ({
      shipper: Math.min(integer(1, 52), integer(1, 52)),
      state: pick(['paid', 'paid', 'paid', 'open', 'Open', 'cancelled']),
      rebate: pick([0, 0, 5, 10, 15]),
      remark: orNull(0.5, pick(REMARKS)),
    })),
    table(
      'boxes',
      1500,
      { booking: 'int8', voyage: 'int8', goods: 'text', tonnes: 'float8', fee: 'int8', chilled: 'bool' },
      () => ({
        booking: integer(1, 480),
        voyage: orNull(0.04, integer(1, 115)),
        goods: pick(GOODS),
        tonnes: integer(8, 240) / 8,
        fee: integer(400, 4000) * 100,
        chilled: chance(0.25),
      }),
    ),
    table('claims', 150, { box: 'int8', cause: 'text', asked: 'int8', granted: 'int8' }, () => ({
      box: orNull(0.03, integer(1, 1500)),
      cause: pick(['water', 'Water', 'delay', 'theft', 'crushed']),
      asked: integer(100, 9000) * 100,
      granted: orNull(0.3, integer(0, 3000) * 100),
    })),
  ];
}
