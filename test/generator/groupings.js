import { anyZone, ZONES } from './constants.js';
import { UNITS } from './predicates.js';

/**
 * `big` holds both ends of `int8`. Added as floats, they swallow the small values that come between them, so
 * PostgreSQL's own sum depends on the order in which it meets the rows.
 */
function cancelsAsFloats(choice) {
  return /(THEN|ELSE) \S*big\b/.test(choice) && /(THEN|ELSE) \S*(cost|ratio)\b/.test(choice);
}

/** Makes group keys and measures. */
export function groupings({ chance, pick }, columns, predicate) {
  const of = (...families) => pick(columns.filter(({ family }) => families.includes(family))).sql;
  const width = () => pick(['5 minutes', '90 minutes', '1 hour', '7 hours', '1 day', '1 week']);

  const span = () => pick([1, 60, 300, 3600, 86400]);

  const EPOCH_COUNTS = [
    (epoch, seconds) => `${pick(['floor', 'trunc', 'round', 'ceil'])}(${epoch} / ${seconds})`,
    (epoch, seconds) => `${pick([epoch, `floor(${epoch})`])}::int8 / ${seconds} * ${seconds}`,
    (epoch, seconds) =>
      `${pick(['floor', 'trunc'])}((${epoch} ${pick(['+ 90.5', '- 3600', '- 1711843200'])}) / ${seconds})`,
    (epoch, seconds) => `floor(${epoch} * 1000 / ${seconds * 1000})`,
  ];
  const BUCKETS = [
    (t) => `date_trunc('${pick(UNITS)}', ${t})`,
    (t) => `date_trunc('${pick(UNITS)}', ${t})`,
    (t) => `date_trunc('${pick(UNITS)}', ${t}, '${pick(ZONES)}')`,
    (t) => `date_trunc('${pick(UNITS)}', ${t} AT TIME ZONE ${anyZone(pick)})`,
    (t) => `date_trunc('${pick(UNITS)}', ${t} AT TIME ZONE ${anyZone(pick)} AT TIME ZONE ${anyZone(pick)})`,
    (t) => pick(EPOCH_COUNTS)(`extract(epoch FROM ${t}${chance(0.2) ? ` AT TIME ZONE ${anyZone(pick)}` : ''})`, span()),
    (t) => `${t}::date`,
    (t) => `CAST(CAST(${t} AS date) AS timestamptz)`,
    (t) => `date_trunc('week', ${t} + interval '1 day') + interval '-1 day'`,
    (t) => `date_trunc('hour', ${t}) + interval '5 minutes' * floor(extract(minute FROM ${t}) / 5)`,
    (t) => `date_bin('${width()}', ${t}, '${pick(['2000-01-01', '2024-03-31 00:10:00.5', '1960-01-01 00:00+03'])}')`,
    (t) => `time_bucket('${width()}', ${t}::timestamptz)`,
    (t, seconds = span()) => `floor(extract(epoch FROM ${t}) / ${seconds}) * ${seconds}`,
    (t) => `extract(${pick(['hour', 'dow', 'month'])} FROM ${t})`,
  ];
  const EXPRESSIONS = [
    () => `upper(${of('text')})`,
    () => `coalesce(${of('text')}, 'a')`,
    () => `length(${of('text')})`,
    () => `status / 100`,
    () => `(${predicate(0)})`,
    () => `CASE WHEN ${predicate(0)} THEN 'yes' ELSE 'no' END`,
  ];
  const binned = () => pick(['status', 'retries', 'person', 'bytes', 'cost', 'ratio']);
  const bound = () => pick(['0', '0.1', '0.3', '1', '2.5', '-1.5', '200', '404', '1000.5']);
  /** A group of floats shows 0 or -0, whichever it meets first. Adding 0 makes both 0. */
  const BINS = [
    (n = pick(['status', 'retries', 'person', 'bytes', 'big']), size = pick([2, 7, 100, -100])) =>
      pick([`${n} / ${size} * ${size}`, `${n} - ${n} % ${size}`, `(${n}::numeric + 50) / ${size} > 1`]),
    () =>
      `${pick(['floor', 'ceil', 'trunc', 'round'])}(${binned()} ${pick(['/ 100', '/ 2.5', '* 10.0', '/ 0.1'])}) + 0`,
    () => pick([`(${binned()} / 2.0)::int4`, `round(${binned()}::numeric, ${pick([1, 0, -2])})`]),
    () =>
      `width_bucket(${binned()}, ${pick(['0, 1, 10', '0, 5000, 7', '-2.5, 2.5, 5', '500, -100, 6', '0.1, 0.4, 3'])})`,
    (n = binned()) =>
      `CASE WHEN ${n} < ${bound()} THEN 'low' WHEN ${n} ${pick(['<=', '=', '<>'])} ${bound()} THEN 'mid' END`,
  ];
  const branch = () => `WHEN ${predicate(0)} THEN ${pick(['1', '0.5', 'NULL::int4', of('number'), of('number')])}`;
  const CHOICES = [
    () => `CASE ${branch()} ELSE ${pick(['0', '2.50', of('number')])} END`,
    () => `CASE ${branch()} ${branch()}${pick(['', ' ELSE 0', ` ELSE ${of('number')}`])} END`,
    () => `${pick(['coalesce', 'nullif'])}(${of('number')}, ${pick(['0', '200', '0.5'])})`,
    () => `(${predicate(0)})::int4`,
    () => 'bytes::numeric',
  ];
  const small = () => pick(['status', 'retries', 'person', 'bytes']);
  const ARITHMETIC = [
    () => `${small()}::int8 ${pick(['*', '+', '-'])} ${pick(['1024', '-3', '0.25'])}`,
    () => `${pick(['1', '100', '2.5'])} - ${pick([small(), 'cost'])}`,
    () => `-(${small()}::float8 / ${pick(['8', '-1000.0'])} + 1)`,
  ];
  const within = (...families) => `WITHIN GROUP (ORDER BY ${of(...families)}${pick(['', '', ' DESC'])})`;
  const fraction = () => pick(['0', '0.1', '0.5', '0.5', '0.95', '0.999', '1']);
  const spread = () => pick([small(), small(), 'cost', 'big']);
  const MEASURES = [
    () => `${pick(['sum', 'avg', 'min', 'max'])}(${pick([`${small()}::int8`, 'cost'])} ${pick(['+', '-'])} ${small()})`,
    () => `${pick(['sum', 'avg'])}(100 - ${small()}::int8 * 8 + ${pick([small(), 'cost / 4'])})`,
    () => `${pick(['stddev', 'stddev_pop', 'var_samp', 'var_pop'])}(${spread()})`,
    () => `${pick(['sum', 'avg', 'min', 'max'])}(${pick(ARITHMETIC)()})`,
    () => `${pick(['min', 'max'])}(${pick([small(), 'cost'])} / ${pick(['7', '-2', '1000.0'])})`,
    () => `percentile_${pick(['cont', 'disc'])}(${fraction()}) ${within('number')}`,
    () => `mode() ${within('text', 'bool', 'date')}`,
    () => 'count(*)',
    () => 'count(*)',
    () => `count(${pick(columns).sql})`,
    () => `count(DISTINCT ${of('text', 'number', 'bool', 'inet')})`,
    () => `${pick(['sum', 'avg'])}(${of('number')})`,
    () => `${pick(['sum', 'avg'])}(${of('number')})`,
    () => `${pick(['min', 'max'])}(${of('number')})`,
    () => `${pick(['min', 'max'])}(${of('number', 'time', 'text', 'date')})`,
    () => `${pick(['bool_and', 'bool_or'])}(${of('bool')})`,
    () => `sum(CASE WHEN ${predicate(1)} THEN ${pick(['1', 'bytes'])}${pick(['', ' ELSE 0'])} END)`,
    (name = pick(['sum', 'avg', 'count', 'max']), value = pick(CHOICES)()) =>
      `${name !== 'count' && cancelsAsFloats(value) ? 'max' : name}(${value})`,
  ];

  return {
    key() {
      if (chance(0.3)) return pick(BUCKETS)(of('time'));
      if (chance(0.15)) return pick(BINS)();
      return chance(0.15) ? pick(EXPRESSIONS)() : pick(columns).sql;
    },
    measure: () => pick(MEASURES)() + (chance(0.15) ? ` FILTER (WHERE ${predicate(1)})` : ''),
    /** These never involve a float sum, whose last digits could fall on either side of a bound. */
    exactMeasure: () =>
      pick(['count(*)', `count(${pick(columns).sql})`, 'sum(retries)', 'max(person)', 'min(bytes)', 'avg(status)']),
  };
}
