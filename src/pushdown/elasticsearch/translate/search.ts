/** The functions that only the store can answer: full-text search, and the search for near vectors. */

import { SqlError, SqlState } from '../../../errors.js';
import { type Call, constantText, fieldOf } from '../../../planner/expression.js';
import { declined, exact } from '../../source.js';
import { type IndexColumn, isMapped } from '../table.js';
import type { Dsl } from './dsl.js';
import type { Translation } from './leaves.js';

const NEAREST = { usual: 10, most: 10_000 };
/** How many vectors each shard looks at, at the least. */
const CANDIDATES = 100;

export function search({ name, args: [subject, operand, count] }: Call): Translation {
  const text = constantText(operand);
  if (text === undefined) return declined(`the ${name === 'knn' ? 'vector' : 'text'} for ${name}() is not a constant`);
  const leaf = (query: Dsl, column?: IndexColumn, count?: number): Translation =>
    exact({ kind: 'leaf', query, column, nearest: count ? { search: query, count } : undefined, scores: true });
  if (name === 'query_string') return leaf({ query_string: { query: text } });
  const column = fieldOf<IndexColumn>(subject?.kind === 'cast' ? subject.args[0] : subject);
  if (!column) return declined(`the first argument of ${name}() is not a column`);
  if (name !== 'knn') {
    return column.matchable
      ? leaf({ [name]: { [column.path]: text } }, column)
      : declined(`"${column.name}" is not indexed for searches`);
  }

  const k = count ? Number(constantText(count)) : NEAREST.usual;
  if (Number.isNaN(k)) return declined('the number of rows for knn() is not a constant');
  if (k < 1 || k > NEAREST.most)
    throw new SqlError(SqlState.invalidParameterValue, `knn() finds from 1 to ${NEAREST.most} rows`);
  const { path: field } = column;
  const vector = vectorIn(text);
  const mappings = new Set(column.fields.filter(isMapped).map(({ mapping }) => mapping));
  switch ([...mappings].join()) {
    case 'dense_vector':
      return leaf(
        { knn: { field, query_vector: vector, num_candidates: Math.min(NEAREST.most, Math.max(CANDIDATES, 2 * k)) } },
        column,
        k,
      );
    case 'knn_vector':
      return leaf({ knn: { [field]: { vector, k } } }, column, k);
    case '':
      return exact({ kind: 'or', terms: [] });
    default:
      return declined(`"${column.name}" is not a field of vectors`);
  }
}

/** As JSON or as an array of SQL. */
function vectorIn(text: string): number[] {
  const items = /^\s*(?:\[(.*)\]|\{(.*)\})\s*$/s.exec(text)?.slice(1).join('').split(',');
  const vector = items?.map((item) => (item.trim() ? Number(item) : Number.NaN));
  if (vector?.every(Number.isFinite)) return vector;
  throw new SqlError(
    SqlState.invalidTextRepresentation,
    'the vector for knn() must be a list of numbers, such as [0.1, 0.2]',
  );
}
