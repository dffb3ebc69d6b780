import type { Column, Expr } from '../planner/expression.js';
import type { Aggregate, Output, Remote } from '../planner/plan.js';
import { columnsOf } from '../planner/plan.js';
import type { RoundsPlan } from '../planner/rules/rule.js';
import { earliest } from '../planner/time/earliest.js';
import type { StepContext } from '../planner/time/steps.js';
import { expressionsOf, hasSubquery, isRowWise, isVolatile } from '../planner/traverse.js';
import type { Translator } from './source.js';
import { asBucket, FinerGrouping } from './split-aggregate.js';

/**
 * Offers a grouping to be answered in rounds. Its measures cannot be merged from finer groups, so a key may only be
 * computed from a time bucket, in the hope that no two buckets have the same key.
 */
export function offerInRounds(
  plan: Aggregate,
  input: Remote,
  translator: Translator,
  timeZone: string,
): RoundsPlan | undefined {
  const { aggregate, aggregateInRounds } = translator;
  const isRepeatable = expressionsOf(plan).every((expr) => !isVolatile(expr) && !hasSubquery(expr) && isRowWise(expr));
  if (!aggregate || !aggregateInRounds || plan.sets || !isRepeatable) return undefined;

  const contextOf = (column: Column): StepContext => ({ timeZone, since: earliest(column, input.answers) });
  const keyExprs = plan.keys.map(({ expr }) => expr);
  const finer = new FinerGrouping(aggregate.bind(translator, input.query), contextOf, keyExprs);
  const isGiven = (expr: Expr): boolean => expr.kind === 'column' || asBucket(expr, contextOf).kind === 'bucket';
  const isWhole = keyExprs.every(isGiven);
  const keys = plan.keys.map(({ column, expr }) => ({
    column,
    expr: isWhole ? asBucket(expr, contextOf) : finer.fromKeys(expr),
  }));
  const isCoarse = ({ expr }: Output): boolean => expr.kind === 'bucket' || keyExprs.includes(expr);
  if (!isWhole && (finer.refusal || finer.keys.length === 0 || !finer.keys.every(isCoarse))) return undefined;

  const answers: Aggregate = {
    kind: 'aggregate',
    input: input.answers,
    keys: isWhole ? keys : finer.keys,
    measures: plan.measures,
  };
  const answer = aggregateInRounds.call(translator, input.query, answers);
  if (answer.kind === 'declined') return undefined;
  return {
    remote: { ...input, query: answer.query, answers, columns: columnsOf(answers) },
    keys: isWhole ? undefined : keys,
  };
}
