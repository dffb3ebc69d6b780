import { anyZone, quote, ZONES } from './constants.js';

const COMPARISONS = ['=', '=', '<>', '<', '<=', '>', '>='];
export const UNITS = ['minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'];

/** Gives a function that makes a condition nested at most `depth` deep. None can raise an error. */
export function predicates({ chance, pick, several }, columns, constant) {
  const not = () => (chance(0.3) ? 'NOT ' : '');
  const compared = (left, right) =>
    chance(0.85) ? `${left} ${pick(COMPARISONS)} ${right}` : `${right} ${pick(COMPARISONS)} ${left}`;
  const isNull = (c) => `${c.sql} IS ${not()}NULL`;
  const comparison = (c) => compared(c.sql, constant.of(c));

  const ordered = [
    comparison,
    comparison,
    comparison,
    isNull,
    (c) => `${c.sql} ${not()}BETWEEN ${chance(0.3) ? 'SYMMETRIC ' : ''}${constant.of(c)} AND ${constant.of(c)}`,
    (c) => `${c.sql} IS ${not()}DISTINCT FROM ${constant.of(c)}`,
  ];
  const listed = [
    (c) => `${c.sql} ${not()}IN (${several(1, 4, () => constant.of(c)).join(', ')})`,
    (c) =>
      `${c.sql} ${pick(['= ANY', '<> ALL'])} (ARRAY[${several(0, 3, () => quote(constant.sample(c)))}]::${c.type}[])`,
  ];

  const lower = (text) => text.toLowerCase();
  const upper = (text) => text.toUpperCase();
  const cut = (from, to) => (text) => [...text].slice(from, to).join('');
  const COMPUTED_TEXT = [
    (c) => `lower(${c.sql}) ${not()}LIKE ${constant.like(c, pick([lower, lower, String]))}`,
    (c) => `upper(${c.sql}) ${not()}LIKE ${constant.like(c, upper)}`,
    (c) => compared(`lower(${c.sql})`, constant.changed(c, pick([lower, lower, String]))),
    (c) => `upper(${c.sql}) ${not()}IN (${several(1, 3, () => constant.changed(c, upper)).join(', ')})`,
    (c) => `starts_with(lower(${c.sql}), ${constant.changed(c, (text) => lower(cut(0, 2)(text)))})`,
    (c) => compared(`left(${c.sql}, 2)`, constant.changed(c, cut(0, 2))),
    (c) => `right(${c.sql}, 1) ${not()}IN (${several(1, 2, () => constant.changed(c, cut(-1))).join(', ')})`,
    (c) => compared(`length(${c.sql})`, pick(['0', '5', '256'])),
    (c) => compared(`coalesce(${c.sql}, '')`, constant.of(c)),
  ];

  const BY_FAMILY = {
    number: [
      ...ordered,
      ...ordered,
      ...listed,
      ...listed,
      (c) => compared(c.sql, pick(columns.filter(({ family }) => family === 'number')).sql),
      (c) => compared(`coalesce(${c.sql}, 0)`, constant.of(c)),
    ],
    text: [
      ...ordered,
      ...listed,
      (c) => `${c.sql} ${not()}LIKE ${constant.like(c)}`,
      (c) => `${c.sql} ${not()}ILIKE ${constant.like(c)}`,
      (c) => `${c.sql} ${pick(['~', '~', '!~', '~*', '!~*'])} ${constant.regex(c)}`,
      (c) => `${c.sql} ${not()}SIMILAR TO ${constant.similar(c)}`,
      (c) => `starts_with(${c.sql}, ${constant.of(c)})`,
      (c) => pick(COMPUTED_TEXT)(c),
      (c) => pick(COMPUTED_TEXT)(c),
    ],
    time: [
      ...ordered,
      (c) => `${c.sql} ${not()}IN (${several(1, 3, constant.time).join(', ')})`,
      (c) => compared(`${c.sql}::date`, quote(constant.day())),
      (c) => compared(`date_trunc('${pick(UNITS)}', ${c.sql})`, chance(0.5) ? quote(constant.day()) : constant.time()),
      (c) => compared(`(${c.sql} AT TIME ZONE '${pick(ZONES)}')::date`, quote(constant.day())),
      (c) => compared(`(${c.sql} AT TIME ZONE ${anyZone(pick)})`, quote(constant.wallTime())),
      (c) => compared(`extract(${pick(['hour', 'dow'])} FROM ${c.sql})`, pick(['0', '2', '6'])),
    ],
    bool: [
      (c) => c.sql,
      comparison,
      (c) => `${c.sql} IS ${not()}${pick(['TRUE', 'FALSE', 'UNKNOWN'])}`,
      (c) => `${c.sql} IS ${not()}DISTINCT FROM ${constant.of(c)}`,
    ],
    date: [...ordered, ...listed],
    inet: [
      ...ordered,
      ...listed,
      ...['<<', '<<=', '&&', '>>='].map((op) => (c) => `${c.sql} ${op} ${constant.network()}`),
    ],
    array: [
      isNull,
      (c) => `${constant.element(c)} = ANY (${c.sql})`,
      (c) => `${constant.element(c)} ${pick(COMPARISONS)} ${pick(['ANY', 'ALL'])} (${c.sql})`,
      (c) => `${c.sql} ${pick(['&&', '&&', '@>', '@>', '<@', '='])} ${constant.array(c)}`,
    ],
    json: [isNull, (c) => `${c.sql} ? 'a'`],
  };

  return function predicate(depth) {
    if (depth === 0 || chance(0.35)) {
      const column = pick(columns);
      return pick(BY_FAMILY[column.family])(column);
    }
    if (chance(0.2)) return `NOT (${predicate(depth - 1)})`;
    if (chance(0.05)) return `((${predicate(depth - 1)}) IS ${not()}${pick(['TRUE', 'FALSE', 'NULL'])})`;
    return `(${several(2, 3, () => predicate(depth - 1)).join(pick([' AND ', ' OR ']))})`;
  };
}
