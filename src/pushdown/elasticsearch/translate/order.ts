import type { Value } from '../../../catalog/types.js';
import { isFloatType, isTextType } from '../../../catalog/types.js';
import type { SortKey } from '../../../planner/expression.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { INTEGER_MAPPINGS, isMetadata, SCORE } from '../table.js';
import { among } from './bounds.js';
import type { Dsl } from './dsl.js';
import { NOTHING, range, terms } from './dsl.js';
import { columnOf } from './filter.js';
import { mirrored } from './grouping.js';
import type { Ordering } from './query.js';

/** Documents that the store puts in the wrong place among others with a value that it takes for the same, or not. */
interface Tie {
  readonly documents: Dsl;
  /** Whether a row with this value may be out of place. */
  involves(value: Value): boolean;
}

export function orderingsOf(keys: readonly SortKey[]): Ordering[] | Declined {
  const order = keys.map((key, position) => orderingOf(key, position === keys.length - 1));
  return order.find(isDeclined) ?? (order as Ordering[]);
}

function orderingOf({ expr, descending, nullsFirst }: SortKey, isLast: boolean): Ordering | Declined {
  const given = columnOf(expr);
  if (given && isMetadata(given, SCORE)) return { column: given, descending, nullsFirst };
  const column = mirrored(given);
  if (isDeclined(column)) return column;
  if (!column.mirror.searchable && !isTextType(column.type)) return declined(`"${column.name}" is not indexed`);
  if (column.mirror.mapping === 'date_nanos' && !isLast) {
    return declined(`the store would break ties in "${column.name}" by nanoseconds`);
  }
  return { column, descending, nullsFirst };
}

/** The store sorts a missing number as the largest or smallest that it can hold, and -0 before 0. */
export function tieOf({ column: { mirror, type } }: Ordering, isLast: boolean): Tie | undefined {
  if (!mirror) return undefined;
  const { field, mapping } = mirror;
  if (mapping === 'long' || mapping === 'integer') {
    const extremes = INTEGER_MAPPINGS.get(mapping)?.map(String) ?? [];
    return {
      documents: among(mirror, extremes, extremes.length) ?? NOTHING,
      involves: (value) => value === null || extremes.includes(value),
    };
  }
  if (mapping === 'date_nanos') {
    const documents = range(field, { lt: 1, format: 'epoch_millis' });
    return { documents, involves: (value) => value === null || value.startsWith('1970-01-01') };
  }
  if (!isFloatType(type) || isLast) return undefined;
  return { documents: terms(field, ['-0.0']), involves: (value) => value === '0' || value === '-0' };
}
