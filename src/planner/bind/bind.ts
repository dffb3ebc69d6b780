import type { Statement } from '../parse.js';
import { columnsOf, type Plan } from '../plan.js';
import { rejectPlaceholders } from '../series/calls.js';
import type { Environment } from './environment.js';
import { bindOpaque } from './opaque-statement.js';
import { bindSubquery } from './query.js';
import { NO_NAMES } from './scope.js';
import { rewrittenCalls } from './series.js';
import { expect, Unmodelled, unmodelled } from './syntax.js';

/** Turns a query that the engine has accepted into an operator tree, with one column for each of `columnNames`. */
export function bind(statement: Statement, columnNames: readonly string[], environment: Environment): Plan {
  const rewritten = rewrittenCalls(statement.tree);
  const scope = {
    ...NO_NAMES,
    environment: { ...environment, hasPoints: rewritten.includes('lttb') },
    ctes: new Map(),
  };
  try {
    const plan = bindSubquery(expect('SelectStmt', statement.tree), scope);
    if (rewritten.length > 0) rejectPlaceholders(plan);
    return columnsOf(plan).length === columnNames.length ? plan : unmodelled('the columns of this select list');
  } catch (error) {
    if (error instanceof Unmodelled) return bindOpaque(statement, columnNames, environment, error.message);
    throw error;
  }
}
