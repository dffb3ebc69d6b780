import { parseEpochMicros } from '../../catalog/time.js';
import { isTextType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { type Call, callWith, type Expr } from '../../planner/expression.js';
import { OPERATORS } from '../../planner/operators.js';
import { patternTest, spelledAsPatterns } from '../kit/patterns/index.js';
import { all, type Condition } from './condition.js';
import { columnOf, type InfluxColumn, type Measurement, type Reference, soleReference } from './schema.js';
import {
  atAnyTime,
  boundaries,
  complement,
  during,
  END_OF_TIME,
  EVERY_POINT,
  hull,
  intersection,
  type Span,
  START_OF_TIME,
  type Timeline,
  union,
} from './timeline.js';
import { compares, comparesFields, isAmong, isPresent, matches, type Outcomes } from './value-tests.js';

/** The points for which a predicate is true, and when `inexact` gives a reason, perhaps others. */
export interface Selection {
  readonly timeline: Timeline;
  readonly inexact?: string;
}

/** Each range is a statement. */
const MAX_TIME_RANGES = 100;
/** The store tests each point against each number. */
const MAX_NUMBER_LIST = 100;

const unknown = (inexact: string): Selection => ({ timeline: EVERY_POINT, inexact });
const UNSUPPORTED = unknown('InfluxQL has no exact form of this condition');
const NO_POINT: Selection = { timeline: [] };

export function selectPoints(table: Measurement, predicate: Expr): Selection {
  return where(table, spelledAsPatterns(predicate), true);
}

/** The points for which `expr` has the value `truth`. Where it is NULL, it has neither. */
function where(table: Measurement, expr: Expr, truth: boolean): Selection {
  if (expr.kind === 'literal') return expr.value === (truth ? 't' : 'f') ? { timeline: EVERY_POINT } : NO_POINT;
  const column = columnOf(expr);
  if (column?.type === 'bool') return compareColumn(table, column, [false, true, false], truth ? 't' : 'f');
  if (expr.kind !== 'call') return UNSUPPORTED;

  const operand = present(expr.args[0]);
  if (expr.name === 'not') return where(table, operand, !truth);
  if (expr.name === 'and' || expr.name === 'or') {
    const terms = expr.args.map((term) => where(table, term, truth));
    return (expr.name === 'and') === truth ? every(terms) : some(terms);
  }
  const { inverse } = OPERATORS[expr.name];
  return truth || !inverse ? whereCall(table, expr, truth) : whereCall(table, { ...expr, name: inverse }, true);
}

function whereCall(table: Measurement, call: Call, truth: boolean): Selection {
  const operand = present(call.args[0]);
  switch (call.name) {
    case 'is true':
    case 'is false':
      return where(table, operand, call.name === 'is true');
    case 'is not true':
    case 'is not false':
      return others(where(table, operand, call.name === 'is not true'));
    case 'is not null':
      return whereNotNull(table, operand);
    case 'is null':
      return others(whereNotNull(table, operand));
    case 'is not distinct from':
      return whereSame(table, call);
    case 'is distinct from':
      return others(whereSame(table, call));
    default:
      return whereColumnTest(table, call, truth);
  }
}

function whereNotNull(table: Measurement, operand: Expr): Selection {
  const column = columnOf(operand);
  if (column?.role === 'time') return { timeline: EVERY_POINT };
  const reference = column && soleReference(column);
  return passing(reference && isPresent(table, reference));
}

function whereSame(table: Measurement, { args }: Call): Selection {
  const [operand, value] = args;
  if (value?.kind !== 'literal') return UNSUPPORTED;
  return where(table, value.value === null ? callWith('is null', [present(operand)]) : callWith('=', args), true);
}

/** A column against constants, or against another column. Only `starts_with`, which has no inverse, can be false. */
function whereColumnTest(table: Measurement, { name, args }: Call, truth: boolean): Selection {
  const column = columnOf(args[0]);
  if (!column) return UNSUPPORTED;
  const reference = soleReference(column);
  if (!reference && column.role !== 'time') return unknown(`InfluxQL cannot test "${column.name}" (${column.comment})`);

  const { holdsWhen } = OPERATORS[name];
  const otherColumn = columnOf(args[1]);
  const other = otherColumn && soleReference(otherColumn);
  if (holdsWhen && reference && other) return passing(comparesFields(reference, holdsWhen, other));

  const values = args.slice(1).map((arg) => (arg.kind === 'literal' && arg.type === column.type ? arg.value : null));
  if (values.length === 0 || !values.every((value) => value !== null)) return UNSUPPORTED;
  if (name === 'in' || name === 'not in') return whereListed(table, column, values, name === 'not in');
  if (holdsWhen) return compareColumn(table, column, holdsWhen, present(values[0]));

  const match = isTextType(column.type) ? patternTest(name, present(values[0])) : undefined;
  if (!match || !reference) return UNSUPPORTED;
  if (!match.pattern) return unknown('the pattern has no exact form in InfluxQL');
  return passing(matches(table, reference, match.pattern, match.negated === truth));
}

function compareColumn(table: Measurement, column: InfluxColumn, when: Outcomes, value: string): Selection {
  if (column.role !== 'time') {
    const reference = soleReference(column);
    return passing(reference && compares(table, reference, when, value));
  }
  const shown = shownAs(value);
  const spans = [{ from: START_OF_TIME, to: shown.from }, shown, { from: shown.to, to: END_OF_TIME }];
  return { timeline: union(spans.filter((_, index) => when[index]).map(during)) };
}

/** The nanoseconds that are cut to a `timestamptz`. */
function shownAs(value: string): Span {
  const infinity = value.startsWith('-') ? 2n * START_OF_TIME : END_OF_TIME;
  const from = (parseEpochMicros(value) ?? infinity) * 1000n;
  return { from, to: from + 1000n };
}

function whereListed(table: Measurement, column: InfluxColumn, values: readonly string[], negated: boolean): Selection {
  const reference = soleReference(column);
  if (reference && isTextType(column.type)) return passing(isAmong(table, reference, values, negated));
  if (reference && column.type !== 'bool' && values.length > MAX_NUMBER_LIST) {
    const inexact = `a list of more than ${MAX_NUMBER_LIST} numbers is slow in InfluxDB`;
    return { ...(negated ? UNSUPPORTED : passing(rangeOf(table, reference, values))), inexact };
  }
  const terms = values.map((value) => compareColumn(table, column, [negated, !negated, negated], value));
  return negated ? every(terms) : some(terms);
}

/** From the least of the numbers to the greatest. */
function rangeOf(table: Measurement, field: Reference, values: readonly string[]): Condition | undefined {
  if (field.type === 'unsigned' || values.includes('NaN')) return undefined;
  const parse = field.type === 'float' ? Number : BigInt;
  const least = values.reduce((a, b) => (parse(b) < parse(a) ? b : a));
  const greatest = values.reduce((a, b) => (parse(b) > parse(a) ? b : a));
  const bounds = [
    compares(table, field, [false, true, true], least),
    compares(table, field, [true, true, false], greatest),
  ];
  return all(bounds.filter((bound) => bound !== undefined));
}

function passing(condition: Condition | undefined): Selection {
  return condition ? { timeline: atAnyTime(condition) } : UNSUPPORTED;
}

function others({ timeline, inexact }: Selection): Selection {
  if (inexact) return unknown(inexact);
  const rest = complement(timeline);
  return rest ? { timeline: rest } : unknown('InfluxDB 3 cannot test for a missing field');
}

function every(terms: readonly Selection[]): Selection {
  return connect(terms, intersection);
}

function some(terms: readonly Selection[]): Selection {
  return connect(terms, union);
}

function connect(terms: readonly Selection[], combine: (timelines: readonly Timeline[]) => Timeline): Selection {
  const timelines = terms.map((term) => term.timeline);
  const pieces = timelines.flat();
  if (boundaries(pieces).length <= 2 * MAX_TIME_RANGES) {
    return { timeline: combine(timelines), inexact: terms.find((term) => term.inexact)?.inexact };
  }
  return { timeline: during(present(hull(pieces))), inexact: `it has more than ${MAX_TIME_RANGES} ranges of time` };
}
