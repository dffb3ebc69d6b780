import { parseEpochMicros } from '../../../catalog/time.js';
import { isNumberType, isTextType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Expr } from '../../../planner/expression.js';
import { OPERATORS } from '../../../planner/operators.js';
import { all } from '../../kit/condition.js';
import type { FilterLanguage } from '../../kit/filter.js';
import { conjoin, disjoin, NO_EQUIVALENT, translateFilter } from '../../kit/filter.js';
import { comparatorFor } from '../../kit/order.js';
import type { Answer } from '../../source.js';
import { declined, exact, isDeclined, superset } from '../../source.js';
import type { InfluxColumn, Measurement, Reference } from '../table.js';
import { columnOf, soleReference } from '../table.js';
import type { Condition } from './condition.js';
import type { Outcomes } from './leaves.js';
import { compares, comparesFields, isAmong, isPresent, matches } from './leaves.js';
import type { Span, Timeline } from './timeline.js';
import {
  atAnyTime,
  boundaries,
  complement,
  during,
  END_OF_TIME,
  EVERY_POINT,
  hull,
  intersection,
  START_OF_TIME,
  union,
} from './timeline.js';

type Selection = Answer<Timeline>;

/** Each range is a statement. */
const MAX_TIME_RANGES = 100;
/** The store tests each point against each number. */
const MAX_NUMBER_LIST = 100;

/** The points for which a predicate is true. */
export function selectPoints(table: Measurement, predicate: Expr): Selection {
  const language: FilterLanguage<Timeline, InfluxColumn> = {
    and: (terms) => connect(terms, intersection),
    or: (terms) => connect(terms, union),
    not(timeline) {
      const rest = complement(timeline);
      return rest ? exact(rest) : declined('InfluxQL cannot negate this condition');
    },
    isNotNull: (column) =>
      column.role === 'time' ? exact(EVERY_POINT) : passing(column, (it) => isPresent(table, it)),
    isAmong: (column, values) => listed(table, column, values, false),
    isNotAmong: (column, values) => listed(table, column, values, true),
    compares: (column, operator, bound) => compared(table, column, present(OPERATORS[operator].holdsWhen), bound),
    matches: (column, pattern) => passing(column, (it) => matches(table, it, pattern, false)),
    doesNotMatch: (column, pattern) => passing(column, (it) => matches(table, it, pattern, true)),
    call({ name, args }) {
      const [column, other] = args.map(columnOf);
      const [{ holdsWhen }, field] = [OPERATORS[name], other && soleReference(other)];
      return column && holdsWhen && field
        ? passing(column, (it) => comparesFields(it, holdsWhen, field))
        : NO_EQUIVALENT;
    },
  };
  return translateFilter(language, predicate);
}

/** The points, at any time, that pass a test of a tag or a field. */
function passing(column: InfluxColumn, test: (reference: Reference) => Condition | undefined): Selection {
  const reference = soleReference(column);
  if (!reference) return declined(`InfluxQL cannot test "${column.name}" (${column.remark ?? column.role})`);
  const condition = test(reference);
  return condition ? exact(atAnyTime(condition)) : NO_EQUIVALENT;
}

function compared(table: Measurement, column: InfluxColumn, when: Outcomes, value: string): Selection {
  if (column.role !== 'time') return passing(column, (it) => compares(table, it, when, value));
  const shown = shownAs(value);
  const spans = [{ from: START_OF_TIME, to: shown.from }, shown, { from: shown.to, to: END_OF_TIME }];
  return exact(union(spans.filter((_, index) => when[index]).map(during)));
}

/** The nanoseconds that are cut to a `timestamptz`. */
function shownAs(value: string): Span {
  const infinity = value.startsWith('-') ? 2n * START_OF_TIME : END_OF_TIME;
  const from = (parseEpochMicros(value) ?? infinity) * 1000n;
  return { from, to: from + 1000n };
}

function listed(table: Measurement, column: InfluxColumn, values: readonly string[], negated: boolean): Selection {
  if (isTextType(column.type)) return passing(column, (it) => isAmong(table, it, values, negated));
  if (isNumberType(column.type) && values.length > MAX_NUMBER_LIST) {
    const reason = `a list of more than ${MAX_NUMBER_LIST} numbers is slow in InfluxDB`;
    const range = passing(column, (it) => (negated ? undefined : rangeOf(table, it, values)));
    return isDeclined(range) ? declined(reason) : superset(range.query, reason);
  }
  const tests = values.map((value) => compared(table, column, [negated, !negated, negated], value));
  return negated
    ? conjoin(tests, (terms) => connect(terms, intersection))
    : disjoin(tests, (terms) => connect(terms, union));
}

/** From the least of the numbers to the greatest. */
function rangeOf(table: Measurement, field: Reference, values: readonly string[]): Condition | undefined {
  if (field.type === 'unsigned' || values.includes('NaN')) return undefined;
  const sorted = values.toSorted(comparatorFor(field.type === 'float' ? 'float8' : 'int8'));
  const bounds = [
    compares(table, field, [false, true, true], present(sorted[0])),
    compares(table, field, [true, true, false], present(sorted.at(-1))),
  ];
  return all(bounds.filter((bound) => bound !== undefined));
}

function connect(timelines: readonly Timeline[], combine: (timelines: readonly Timeline[]) => Timeline): Selection {
  const pieces = timelines.flat();
  if (boundaries(pieces).length <= 2 * MAX_TIME_RANGES) return exact(combine(timelines));
  return superset(during(present(hull(pieces))), `it has more than ${MAX_TIME_RANGES} ranges of time`);
}
