import { isTextType } from '../../../catalog/types.js';
import { and, type Call, call, constantText, type Expr, isCall, literal, or } from '../../../planner/expression.js';
import { rewriteExpr } from '../../../planner/traverse.js';

/**
 * Spells tests of `lower`, `upper`, `left` and `right` as patterns on their operand, for a store that has patterns
 * but no functions. Metabase writes each "contains" as `lower(x) LIKE`.
 */
export function spelledAsPatterns(predicate: Expr): Expr {
  return rewriteExpr(predicate, (expr) => (expr.kind === 'call' && asPattern(expr)) || expr);
}

/** Each value of a list becomes a pattern. */
const MAX_LIST = 50;

function asPattern({ name, args: [subject, ...operands] }: Call): Expr | undefined {
  if (subject?.kind !== 'call' || subject.type !== 'text' || operands.length > MAX_LIST) return undefined;
  const values = operands.flatMap((operand) => (isTextType(operand.type) ? (constantText(operand) ?? []) : []));
  if (values.length === 0 || values.length < operands.length) return undefined;
  const [text, count] = subject.args as [Expr, Expr?];
  const isEquality = name === '=' || name === '<>' || name === 'in' || name === 'not in';
  const isNegated = name === '<>' || name === 'not in' || name === 'not like';
  const matching = (operator: 'like' | 'ilike', pattern: (value: string) => string): Expr =>
    (isNegated ? and : or)(
      values.map((value) => call(isNegated ? `not ${operator}` : operator, text, literal('text', pattern(value)))),
    );

  if (isCall(subject, 'left') || isCall(subject, 'right')) {
    if (!isEquality || values.some((value) => String([...value].length) !== constantText(count))) return undefined;
    return matching('like', (value) => (subject.name === 'left' ? `${escaped(value)}%` : `%${escaped(value)}`));
  }
  // Under collation C only ASCII letters have a case. One of the other case can never match.
  const otherCase = subject.name === 'lower' ? /[A-Z]/ : subject.name === 'upper' ? /[a-z]/ : undefined;
  if (!otherCase || values.some((value) => otherCase.test(value))) return undefined;
  if (name === 'like' || name === 'not like') return matching('ilike', (value) => value);
  if (name === 'starts_with') return matching('ilike', (value) => `${escaped(value)}%`);
  return isEquality ? matching('ilike', escaped) : undefined;
}

function escaped(text: string): string {
  return text.replace(/[%_\\]/g, '\\$&');
}
