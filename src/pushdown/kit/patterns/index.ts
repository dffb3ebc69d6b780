import type { OperatorName } from '../../../planner/operators.js';
import { parseLike } from './like.js';
import { ANY_TEXT, type Pattern, sequence, text } from './pattern.js';
import { parseRegex } from './regex.js';

export * from './pattern.js';
export { spelledAsPatterns } from './spellings.js';

/** What a matching operator asks of a value that is not NULL. */
export interface PatternTest {
  /** Undefined when the operand is not certain to mean the same in a store, or is an error in PostgreSQL. */
  readonly pattern: Pattern | undefined;
  readonly negated: boolean;
}

/** The test that `value <operator> operand` makes; undefined for an operator that matches no patterns. */
export function patternTest(operator: OperatorName, operand: string): PatternTest | undefined {
  switch (operator) {
    case 'like':
    case 'not like':
    case 'ilike':
    case 'not ilike':
      return { pattern: parseLike(operand, operator.endsWith('ilike')), negated: operator.startsWith('not') };
    case '~':
    case '!~':
    case '~*':
    case '!~*':
      return { pattern: parseRegex(operand, operator.endsWith('*')), negated: operator.startsWith('!') };
    case 'starts_with':
      return { pattern: sequence([text(operand), ANY_TEXT]), negated: false };
    default:
      return undefined;
  }
}
