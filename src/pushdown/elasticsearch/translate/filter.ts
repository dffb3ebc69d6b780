import { parseArray } from '../../../catalog/arrays.js';
import { elementType, isArrayType } from '../../../catalog/types.js';
import type { Call, Expr } from '../../../planner/expression.js';
import { constantText, fieldOf } from '../../../planner/expression.js';
import { OPERATORS } from '../../../planner/operators.js';
import { all, any, leavesOf } from '../../kit/condition.js';
import type { FilterLanguage } from '../../kit/filter.js';
import { conjoin, NO_EQUIVALENT, spellsAs, translateFilter } from '../../kit/filter.js';
import { declined, exact } from '../../source.js';
import type { IndexColumn, IndexTable } from '../table.js';
import type { Condition } from './condition.js';
import { complement } from './condition.js';
import { byContents } from './contents.js';
import type { Translation } from './leaves.js';
import { isAmong, isBeyond, isMatchedBy, isNotNull, isWithin } from './leaves.js';
import { hasObjects } from './objects.js';
import { search } from './search.js';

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
    call: (call) => (OPERATORS[call.name].storeOnly ? search(call) : (byContents(call) ?? containment(table, call))),
    hasRelated: (related) => hasObjects(table, related),
  };
  const answer = translateFilter(language, predicate);
  // The store finds documents, so pgspan must be able to tell which of their objects pass.
  const isUntested = table.objects && answer.kind !== 'declined' && leavesOf(answer.query).some(({ test }) => !test);
  return isUntested ? declined('the store cannot say which objects pass this test') : answer;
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
