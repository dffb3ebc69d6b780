import { BUSY_TIMES, EDGE_TIMES, VALUES } from '../conformance/dataset.js';

export const ZONES = ['UTC', 'Europe/Berlin', 'America/New_York', 'Asia/Kathmandu', 'Australia/Lord_Howe'];

/** Other ways to write a zone after AT TIME ZONE. */
const ZONE_SPELLINGS = ["'EST'", "'CET'", "'Japan'", "'GB'", "'+05:30'", "'UTC+3'", "interval '-08:00'"];

export const quote = (text) => `'${text.replaceAll("'", "''")}'`;

export const anyZone = (pick) => pick([...ZONES.map(quote), ...ZONE_SPELLINGS]);

/** Numbers that have another type than most columns, or lie at the end of some type's range or beyond it. */
const ODD_NUMBERS = ['0.5', '-0.5', '200.5', '2e2', '32768', '-2147483649', '9007199254740992.5', '1e19', '-1e30'];
const ODD_FLOATS = ["'NaN'::float8", "'Infinity'::float8", "'-0'::float8", '0.1::float4', '9007199254740992::float8'];
const NETWORKS = ['10.0.0.0/24', '10.0.0.0/8', '10.0.0.1/32', '10.0.0.9/16', '0.0.0.0/0', '::/0', '2001:db8::/32'];

/** Makes constants that lie on, or just beside, the values of a column. `bind` may turn a text into a parameter. */
export function constants({ chance, integer, pick, several }, bind) {
  /** A value of the column, as text. */
  const sample = ({ name }) => pick(VALUES[name] ?? [String(integer(0, name === 'bytes' ? 5000 : 40))]);

  function instant() {
    if (chance(0.4)) return pick(EDGE_TIMES).replace('Z', pick(['Z', 'Z', 'Z', '5Z', '456Z']));
    const step = pick([1, 60_000, 3_600_000]);
    const hours = integer(-30 * 3_600_000, 30 * 3_600_000);
    return new Date(Date.parse(pick(BUSY_TIMES)) + hours - (hours % step)).toISOString();
  }
  const day = () => instant().slice(0, 10);

  function time() {
    return pick([
      () => bind(instant()),
      () => bind(instant()),
      () => bind(instant()),
      () => bind(instant().replace('Z', '')),
      () => `date '${day()}'`,
      () => `timestamp '${instant().replace('Z', '')}'`,
      () => `timestamptz '${instant()}' - interval '${pick(['1 day', '90 minutes', '1 month'])}'`,
      () => pick(["'infinity'", "'-infinity'", "'0001-01-01'", "'9999-12-31'", "date_trunc('year', now())"]),
    ])();
  }

  function number(column) {
    if (chance(0.1)) return pick(ODD_NUMBERS);
    if (chance(0.03)) return pick(ODD_FLOATS);
    return chance(0.3) ? bind(sample(column)) : `(${sample(column)})`;
  }

  function text(column) {
    const value = sample(column);
    return bind(pick([value, value, value, value, value.toUpperCase(), `${value} `, [...value].slice(0, 2).join('')]));
  }

  /** A pattern made of a piece of a value. `any` and `one` are the wildcards; `special` is what needs a backslash. */
  function pattern(column, any, one, special) {
    const letters = [...sample(column)].slice(pick([0, 0, 1, -3])).slice(0, integer(1, 8));
    const piece = letters.map((letter) => (chance(0.12) ? pick([any, one]) : letter.replace(special, '\\$&')));
    return piece.join('');
  }

  return {
    day,
    time,
    wallTime: () => instant().replace('Z', ''),
    sample,
    of(column) {
      if (chance(0.02)) return 'NULL';
      if (column.family === 'number') return number(column);
      if (column.family === 'time') return time();
      return column.family === 'text' ? text(column) : bind(sample(column));
    },
    network: () => quote(pick(NETWORKS)),
    element: (column) => quote(pick(VALUES[column.name].flat())),
    array: (column) => `ARRAY[${several(0, 2, () => quote(pick(VALUES[column.name].flat())))}]::${column.type}`,
    /** A piece of a value, or all of it, after a function such as `lower`. */
    changed: (column, change) => bind(change(sample(column))),
    like: (column, change = String) =>
      bind(change(pick(['', '%']) + pattern(column, '%', '_', /[%_\\]/) + pick(['', '%', '%']))),
    similar(column) {
      const branches = several(1, 2, () => pattern(column, '%', '_', /[%_\\|*+?(){}[\]]/));
      return quote(`${pick(['', '%'])}(${branches.join('|')})${pick(['', '%', '[a-z0-9]*'])}`);
    },
    regex(column) {
      const piece = () => pattern(column, pick(['.*', '[a-z]+', '\\d?', '[^b]']), '.', /[.^$\\|*+?(){}[\]]/);
      return bind(several(1, 2, () => pick(['', '^']) + piece() + pick(['', '', '$'])).join('|'));
    },
  };
}
