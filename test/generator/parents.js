import { jsonValue } from '../conformance/stores/json.js';
import { quote } from './constants.js';

const KEYS = [
  'host',
  'level',
  'label',
  'message',
  'path',
  'status',
  'bytes',
  'cost',
  'ok',
  'tags',
  'codes',
  'geo.city',
];

/** Queries of the documents whose objects are a table's rows: by EXISTS over that table, and by tests of their JSON. */
export function parents({ chance, integer, pick, several }, { name, columns, rows, parent }, predicate) {
  /** A key, and as JSON one of the scalars that some row has under it. */
  function member() {
    const key = pick(KEYS);
    const value = [pick(rows)[key]].flat()[0] ?? null;
    return [key, jsonValue(columns[key], value), value];
  }
  const object = () =>
    `{${several(1, 2, member).map(([key, json]) => `"${key}":${columns[key].endsWith('[]') ? `[${json}]` : json}`)}}`;
  const comparison = (root) => {
    const [key, json] = member();
    return `${root}."${key}"${pick(['', '', '[*]'])} ${pick(['==', '==', '==', '>', '<=', '!='])} ${json}`;
  };
  const condition = (root) =>
    several(1, 3, () => (chance(0.1) ? `!(${comparison(root)})` : comparison(root))).join(pick([' && ', ' || ']));

  function ofJson() {
    const column = pick(parent.json);
    const [key, , value] = member();
    const first = column === 'items' && chance(0.7) ? `items->${integer(0, 1)}` : column;
    return pick([
      () => `${column} @> ${quote(column === 'items' && chance(0.8) ? `[${several(1, 2, object)}]` : object())}`,
      () => `${first}->>${quote(key)} = ${quote(value ?? '')}`,
      () => `${first}#>>${quote(`{${key}}`)} IN (${quote(value ?? 'x')}, 'warn')`,
      () => `${column} @? ${quote(`$[*] ? (${condition('@')})`)}`,
      () => `${column} @@ ${quote(condition('$'))}`,
      () => `jsonb_path_exists(${column}, ${quote(`$ ? (${condition('@')})`)}::jsonpath)`,
    ])();
  }

  function ofObjects() {
    const rest = chance(0.9) ? ` AND (${predicate(pick([0, 1, 1]))})` : '';
    if (chance(0.2)) return `(p._id, p._index) IN (SELECT _id, _index FROM ${name} WHERE true${rest})`;
    const key = `c._id = p._id${chance(0.9) ? ' AND c._index = p._index' : ''}`;
    return `${pick(['', '', 'NOT '])}EXISTS (SELECT 1 FROM ${name} c WHERE ${key}${rest})`;
  }

  return () => {
    const tests = several(1, pick([1, 1, 2]), () => (chance(0.5) ? ofJson() : ofObjects())).join(
      pick([' AND ', ' OR ']),
    );
    return `SELECT ${pick(['n', 'count(*), sum(n)'])} FROM ${parent.name} p WHERE ${tests}`;
  };
}
