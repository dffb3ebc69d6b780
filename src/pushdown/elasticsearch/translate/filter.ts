import { parseArray } from '../../../catalog/arrays.js';
import { elementType, isArrayType } from '../../../catalog/types.js';
import type { Call, Expr } from '../../../planner/expression.js';
import { constantText, fieldOf } from '../../../planner/expression.js';
import { OPERATORS } from '../../../planner/operators.js';
import { all, any } from '../../kit/condition.js';
import type { FilterLanguage } from '../../kit/filter.js';
import { conjoin, NO_EQUIVALENT, spellsAs, translateFilter } from '../../kit/filter.js';
import { declined, exact } from '../../source.js';
import type { IndexColumn, IndexTable } from '../table.js';
import { isMapped } from '../table.js';
import type { Condition } from './condition.js';
import { complement } from './condition.js';
import type { Dsl } from './dsl.js';
import type { Translation } from './leaves.js';
import { flawOf, isAmong, isBeyond, isMatchedBy, isNotNull, isWithin } from './leaves.js';

export const columnOf = fieldOf<IndexColumn>;

/** The documents for which the predicate is true. */
export function conditionOf(table: IndexTable, predicate: Expr): Translation {
  const language: FilterLanguage<Condition, IndexColumn> = {
    and: (terms) => exact(all(terms)),
    or: (terms) => exact(any(terms)),
    not: (condition) => exact(complement(condition)),
    isNotNull,
    isAmong: (column, values) => isAmong(table, column, values),
    compares: (column, operator, bound) => isBeyond(table, column, operator, bound),
    matches: (column, pattern) => isMatchedBy(table, column, pattern),
    call: (call) => (OPERATORS[call.name].storeOnly ? search(call) : containment(table, call)),
  };
  return translateFilter(language, predicate);
}

/** That a list has some elements, or that an address lies in a network. */
function containment(table: IndexTable, { name, args }: Call): Translation {
  const [subject, operand] = name === '= any' ? args.toReversed() : args;
  const [column, text] = [columnOf(subject), constantText(operand)];
  if (!column || text === undefined || !operand?.type || operand.type === 'unknown') return NO_EQUIVALENT;
  if (!spellsAs(elementType(column.type), elementType(operand.type))) return NO_EQUIVALENT;
  if (!isArrayType(column.type)) {
    const isNetworkTest = name === '<<' || name === '<<=' || name === '&&';
    return isNetworkTest ? isWithin(table, column, text, name === '<<') : NO_EQUIVALENT;
  }
  if (name === '= any') return isAmong(table, column, [text]);
  if (name !== '&&' && name !== '@>') return NO_EQUIVALENT;

  const elements = parseArray(text) ?? [];
  if (elements.length === 0 || !elements.every((element) => element !== null)) return NO_EQUIVALENT;
  if (name === '&&') return isAmong(table, column, elements);
  const tests = elements.map((element) => isAmong(table, column, [element]));
  return conjoin(tests, (terms) => exact(all(terms)));
}

function search({ name, args: [subject, words] }: Call): Translation {
  if (words?.kind !== 'literal' || words.value === null) return declined(`the text for ${name}() is not a constant`);
  const leaf = (query: Dsl, column?: IndexColumn): Translation => exact({ kind: 'leaf', query, column, scores: true });
  if (name === 'query_string') return leaf({ query_string: { query: words.value } });
  const column = columnOf(subject?.kind === 'cast' ? subject.args[0] : subject);
  if (!column) return declined(`the first argument of ${name}() is not a column`);
  if (!column.matchable) return declined(flawOf(column, 'is not indexed as text'));
  return leaf({ [name]: { [column.fields.find(isMapped)?.path ?? column.name]: words.value } }, column);
}
