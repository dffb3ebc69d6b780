import type { SourceColumn } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types.js';
import { isArrayType, isIntegerType, isTextType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import {
  type Call,
  type Column,
  callWith,
  constantText,
  type Expr,
  fieldOf,
  isNull,
  literal,
} from '../../planner/expression.js';
import { OPERATORS } from '../../planner/operators.js';
import type { Answer } from '../source.js';
import { declined, isDeclined, superset } from '../source.js';
import { type Pattern, patternTest, spelledAsPatterns } from './patterns/index.js';
import { type Related, relatedIn } from './related.js';

export type Inequality = '<' | '<=' | '>' | '>=';

/**
 * What a store can say about rows, where `Rows` is its own description of a set of them. A test must pass no row in
 * which its column is NULL. Values are of the column's type, and never NULL.
 */
export interface FilterLanguage<Rows, Field extends SourceColumn = SourceColumn> {
  /** The rows in all of the sets, which for no sets is every row. */
  and(terms: readonly Rows[]): Answer<Rows>;
  or(terms: readonly Rows[]): Answer<Rows>;
  /** All the other rows, those with NULLs included. */
  not(rows: Rows): Answer<Rows>;

  isNotNull(column: Field): Answer<Rows>;
  isAmong(column: Field, values: readonly string[]): Answer<Rows>;
  compares(column: Field, operator: Inequality, bound: string): Answer<Rows>;
  matches?(column: Field, pattern: Pattern): Answer<Rows>;

  /** These two are otherwise made of `not` and `isNotNull`. */
  isNotAmong?(column: Field, values: readonly string[]): Answer<Rows>;
  doesNotMatch?(column: Field, pattern: Pattern): Answer<Rows>;

  /** The rows for which any other call is true. */
  call?(call: Call): Answer<Rows>;
  /** For a translator that `takesSubqueries`. */
  hasRelated?(related: Related): Answer<Rows>;
}

export const NO_EQUIVALENT = declined('the store has no exact equivalent');
const NO_SUCH_SUBQUERY = declined('it reads a subquery');
const NO_SUCH_PATTERN = declined('the store has no equivalent of this pattern');

/** The rows for which a predicate is true, by SQL's three values, in the words of a store that has two. */
export function translateFilter<Rows, Field extends SourceColumn>(
  language: FilterLanguage<Rows, Field>,
  predicate: Expr,
): Answer<Rows> {
  return new FilterTranslator(language).where(spelledAsPatterns(predicate), true);
}

class FilterTranslator<Rows, Field extends SourceColumn> {
  constructor(private readonly language: FilterLanguage<Rows, Field>) {}

  /** The rows for which `expr` has the value `truth`. Where it is NULL, it has neither. */
  where(expr: Expr, truth: boolean): Answer<Rows> {
    const value = truth ? 't' : 'f';
    if (expr.kind === 'literal') return expr.value === value ? this.language.and([]) : this.language.or([]);
    if (expr.kind === 'column') return this.where(callWith('=', [expr, literal('bool', value)]), true);
    if (expr.kind === 'subquery') {
      const related = relatedIn(expr);
      const having = (related && this.language.hasRelated?.(related)) ?? NO_SUCH_SUBQUERY;
      return truth ? having : this.#allBut(having);
    }
    if (expr.kind !== 'call') return NO_EQUIVALENT;
    const { name, args } = expr;
    if (name === 'not') return this.where(present(args[0]), !truth);
    if (name === 'and' || name === 'or') {
      const terms = args.map((term) => this.where(term, truth));
      return (name === 'and') === truth ? this.#every(terms) : disjoin(terms, (taken) => this.language.or(taken));
    }
    const { inverse } = OPERATORS[name];
    if (truth) return this.#whereTrue(expr);
    return inverse ? this.#whereTrue(callWith(inverse, args)) : this.#test(expr, true);
  }

  #whereTrue(call: Call): Answer<Rows> {
    const { name, args } = call;
    const operand = present(args[0]);
    switch (name) {
      case 'is true':
      case 'is false':
        return this.where(operand, name === 'is true');
      case 'is not null': {
        const column = fieldOf<Field>(operand);
        return column ? this.language.isNotNull(column) : NO_EQUIVALENT;
      }
      case 'is not distinct from': {
        const [other, constant] = operand.kind === 'literal' ? args.toReversed() : args;
        if (!other || constant?.kind !== 'literal') return NO_EQUIVALENT;
        return this.#whereTrue(isNull(constant) ? callWith('is null', [other]) : callWith('=', [other, constant]));
      }
      // These are never NULL.
      case 'is null':
      case 'is not true':
      case 'is not false':
      case 'is distinct from':
        return this.#allBut(this.where(call, false));
      default:
        return this.#test(call, false);
    }
  }

  /** The rows for which the call is true, or with `isNegated` false. */
  #test(call: Call, isNegated: boolean): Answer<Rows> {
    const { language } = this;
    const { name, args } = call;
    const [subject, ...operands] = args;
    const { commutator, strict } = OPERATORS[name];
    if (commutator && subject?.kind === 'literal' && operands[0]?.kind === 'column') {
      return this.#test(callWith(commutator, args.toReversed()), isNegated);
    }
    const column = fieldOf<Field>(subject);
    const values = operands.flatMap((operand) => constantText(operand) ?? []);
    const other = (): Answer<Rows> => language.call?.(call) ?? NO_EQUIVALENT;
    if (!column || values.length === 0 || values.length < operands.length) return isNegated ? NO_EQUIVALENT : other();

    /** A strict test of one column against constants is NULL just where the column is. */
    const fails = (passing: Answer<Rows>): Answer<Rows> => {
      const parts = [this.#allBut(passing), language.isNotNull(column)];
      return parts.find(isDeclined) ?? this.#every(parts);
    };
    const value = present(values[0]);
    if (operands.every((operand) => isComparable(subject as Column, operand))) {
      if (name === '=' || name === 'in') return language.isAmong(column, values);
      if (name === '<>' || name === 'not in') {
        return language.isNotAmong?.(column, values) ?? fails(language.isAmong(column, values));
      }
      if (OPERATORS[name].holdsWhen) return language.compares(column, name as Inequality, value);
      const match = isTextType(subject?.type) ? patternTest(name, value) : undefined;
      if (match) {
        const { pattern } = match;
        if (!pattern || !language.matches) return NO_SUCH_PATTERN;
        if (match.negated === isNegated) return language.matches(column, pattern);
        return language.doesNotMatch?.(column, pattern) ?? fails(language.matches(column, pattern));
      }
    }
    if (!isNegated) return other();
    return strict ? fails(other()) : NO_EQUIVALENT;
  }

  /** A superset has no complement: that would lack rows. */
  #allBut(answer: Answer<Rows>): Answer<Rows> {
    return answer.kind === 'exact' ? this.language.not(answer.query) : declined(answer.reason);
  }

  #every(terms: readonly Answer<Rows>[]): Answer<Rows> {
    return conjoin(terms, (taken) => this.language.and(taken));
  }
}

type Connective<Rows> = (terms: readonly Rows[]) => Answer<Rows>;

/** An AND can do without a term, and then keeps too many rows. */
export function conjoin<Rows>(terms: readonly Answer<Rows>[], and: Connective<Rows>): Answer<Rows> {
  const taken = terms.flatMap((term) => (isDeclined(term) ? [] : [term.query]));
  return taken.length === 0 ? present(terms[0]) : loosened(and(taken), terms);
}

/** An OR needs all its terms. */
export function disjoin<Rows>(terms: readonly Answer<Rows>[], or: Connective<Rows>): Answer<Rows> {
  const taken = terms.flatMap((term) => (isDeclined(term) ? [] : [term.query]));
  return terms.find(isDeclined) ?? loosened(or(taken), terms);
}

/** What is made of terms is exact only if they all are. */
function loosened<Rows>(answer: Answer<Rows>, terms: readonly Answer<Rows>[]): Answer<Rows> {
  const inexact = terms.find(isDeclined) ?? terms.find((term) => term.kind === 'superset');
  return answer.kind === 'exact' && inexact ? superset(answer.query, inexact.reason) : answer;
}

/** Whether the constant's text means the same as a value of the scalar column. */
function isComparable({ type }: Column, constant: Expr): boolean {
  return type !== undefined && !isArrayType(type) && spellsAs(type, constant.type);
}

/** Whether the values of type `other`, as text, are values of `own` that compare alike. */
export function spellsAs(own: SqlType, other: Expr['type']): boolean {
  if (isTextType(own)) return isTextType(other);
  if (isIntegerType(other)) return isIntegerType(own) || own === 'numeric';
  return own === other || (own === 'inet' && other === 'cidr');
}
