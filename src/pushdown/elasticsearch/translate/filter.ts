import { parseArray } from '../../../catalog/arrays.js';
import { elementType, isArrayType, isIntegerType, isTextType } from '../../../catalog/types.js';
import { argsOf, type Call, callWith, type Expr, literal, TRUE } from '../../../planner/expression.js';
import { OPERATORS, type OperatorName } from '../../../planner/operators.js';
import { patternTest, spelledAsPatterns } from '../../kit/patterns/index.js';
import { declined } from '../../source.js';
import { complement, type Junction } from '../condition.js';
import { type Dsl, EVERYTHING, NOTHING } from '../dsl.js';
import { type IndexColumn, type IndexTable, isMapped } from '../table.js';
import { flawOf, isAmong, isBeyond, isMatchedBy, isNotNull, isWithin, type Translation, translated } from './leaves.js';

const NO_EQUIVALENT = declined('the store has no exact equivalent');

/** The operators that are translated as "not NULL, and not the inverse". */
const NEGATIVES: ReadonlySet<OperatorName> = new Set(['<>', 'not in', 'not like', 'not ilike', '!~', '!~*']);

export function columnOf(expr: Expr | undefined): IndexColumn | undefined {
  return expr?.kind === 'column' ? (expr.field as IndexColumn | undefined) : undefined;
}

/** The rows for which the predicate is true. */
export function translateFilter(table: IndexTable, predicate: Expr): Translation {
  return whenTrue(table, spelledAsPatterns(predicate));
}

function whenTrue(table: IndexTable, expr: Expr): Translation {
  if (expr.kind === 'literal') return translated({ kind: 'leaf', query: expr.value === 't' ? EVERYTHING : NOTHING });
  if (expr.kind === 'column') return whenTrue(table, callWith('=', [expr, TRUE]));
  if (expr.kind !== 'call') return NO_EQUIVALENT;
  const { name, args } = expr;
  const [first = TRUE] = args;
  switch (name) {
    case 'and':
    case 'or':
      return join(
        name,
        args.map((arg) => whenTrue(table, arg)),
      );
    case 'is true':
      return whenTrue(table, first);
    case 'not':
    case 'is false':
      return whenFalse(table, first);
    case 'is not null': {
      const column = columnOf(first);
      return column ? isNotNull(column) : NO_EQUIVALENT;
    }
    case 'is not distinct from':
      if (!args.some((arg) => arg.kind === 'literal' && arg.value !== null)) return NO_EQUIVALENT;
      return whenTrue(table, callWith('=', args));
    case 'is null':
    case 'is not true':
    case 'is not false':
    case 'is distinct from':
      return allBut(whenTrue(table, inverseOf(expr) ?? expr));
    case 'match':
    case 'match_phrase':
    case 'query_string':
      return search(expr);
    default:
      return NEGATIVES.has(name) ? failsOnValue(table, inverseOf(expr) ?? expr) : onColumn(table, expr);
  }
}

function whenFalse(table: IndexTable, expr: Expr): Translation {
  if (expr.kind === 'column') return whenTrue(table, callWith('=', [expr, literal('bool', 'f')]));
  if (expr.kind !== 'call') return NO_EQUIVALENT;
  const { name, args } = expr;
  if (name === 'not') return whenTrue(table, args[0] ?? TRUE);
  if (name === 'and' || name === 'or')
    return join(
      name === 'and' ? 'or' : 'and',
      args.map((arg) => whenFalse(table, arg)),
    );
  if (name === 'query_string') return allBut(search(expr));
  const inverse = inverseOf(expr);
  if (inverse) return whenTrue(table, inverse);
  return OPERATORS[name].strict ? failsOnValue(table, expr) : NO_EQUIVALENT;
}

function inverseOf({ name, args }: Call): Call | undefined {
  const { inverse } = OPERATORS[name];
  return inverse && callWith(inverse, args);
}

/** For a test of one column against constants, which is NULL just when the column is. */
function failsOnValue(table: IndexTable, test: Expr): Translation {
  const column = argsOf(test).map(columnOf).find(Boolean);
  if (!column) return NO_EQUIVALENT;
  const parts = [allBut(whenTrue(table, test)), isNotNull(column)];
  return parts.find((part) => part.kind === 'declined') ?? join('and', parts);
}

function allBut(translation: Translation): Translation {
  if (translation.kind === 'declined') return translation;
  return translation.loose ? declined(translation.loose) : translated(complement(translation.condition));
}

/** An AND can do without a term, and then keeps too many rows. */
function join(kind: Junction['kind'], parts: readonly Translation[]): Translation {
  const taken = parts.filter((part) => part.kind === 'translated');
  const refused = parts.find((part) => part.kind === 'declined');
  if (refused && (kind === 'or' || taken.length === 0)) return refused;
  const terms = taken.flatMap(({ condition }) => (condition.kind === kind ? condition.terms : [condition]));
  return translated({ kind, terms }, refused?.reason ?? taken.find((part) => part.loose)?.loose);
}

function onColumn(table: IndexTable, expr: Call): Translation {
  const { name, args } = expr;
  const [left, ...operands] = args;
  const { commutator } = OPERATORS[name];
  if (left?.kind === 'literal' && operands[0]?.kind === 'column') {
    if (name === '= any') return onArray(table, '&&', operands[0], left, [left.value]);
    if (commutator) return onColumn(table, callWith(commutator, args.toReversed()));
  }
  const column = columnOf(left);
  const values = operands.flatMap((operand) => (operand.kind === 'literal' ? (operand.value ?? []) : []));
  const [value] = values;
  const [operand] = operands;
  if (!left || !column || !operand || value === undefined || values.length < operands.length) return NO_EQUIVALENT;
  if (isArrayType(column.type)) return onArray(table, name, left, operand, parseArray(value));
  if (!operands.every((each) => isComparable(column, each))) return NO_EQUIVALENT;

  if (name === '=' || name === 'in') return isAmong(table, column, values);
  if (name === '<' || name === '<=' || name === '>' || name === '>=') return isBeyond(table, column, name, value);
  if (name === '<<' || name === '<<=' || name === '&&') return isWithin(table, column, value, name === '<<');
  const test = isTextType(column.type) ? patternTest(name, value) : undefined;
  if (!test) return NO_EQUIVALENT;
  return test.pattern
    ? isMatchedBy(table, column, test.pattern)
    : declined('the store has no equivalent of this pattern');
}

function onArray(
  table: IndexTable,
  name: OperatorName,
  array: Expr,
  operand: Expr,
  elements?: (string | null)[],
): Translation {
  const column = columnOf(array);
  const values = elements?.filter((element) => element !== null) ?? [];
  if (!column || !isComparable(column, operand) || values.length === 0 || values.length !== elements?.length) {
    return NO_EQUIVALENT;
  }
  if (name === '&&') return isAmong(table, column, values);
  return name === '@>'
    ? join(
        'and',
        values.map((value) => isAmong(table, column, [value])),
      )
    : NO_EQUIVALENT;
}

/** Whether the literal's text, or that of its elements, means the same as a value of the column's type. */
function isComparable(column: IndexColumn, { type }: Expr): boolean {
  if (type === undefined || type === 'unknown') return false;
  const [own, other] = [elementType(column.type), elementType(type)];
  if (isTextType(own)) return isTextType(other);
  if (isIntegerType(own) || own === 'numeric') return isIntegerType(other) || other === 'numeric';
  return own === other || (own === 'inet' && other === 'cidr');
}

function search({ name, args: [subject, words] }: Call): Translation {
  if (words?.kind !== 'literal' || words.value === null) return declined(`the text for ${name}() is not a constant`);
  const leaf = (query: Dsl, column?: IndexColumn): Translation =>
    translated({ kind: 'leaf', query, column, scores: true });
  if (name === 'query_string') return leaf({ query_string: { query: words.value } });
  const column = columnOf(subject?.kind === 'cast' ? subject.args[0] : subject);
  if (!column) return declined(`the first argument of ${name}() is not a column`);
  if (!column.matchable) return declined(flawOf(column, 'is not indexed as text'));
  return leaf({ [name]: { [column.fields.find(isMapped)?.path ?? column.name]: words.value } }, column);
}
