import type { Node } from 'libpg-query';
import { type Expr, newColumn } from '../expression.js';
import type { OpaquePlan } from '../plan.js';
import { separated, template } from './template.js';

/**
 * A part of a huge statement, as text. It stands in the syntax tree for more nodes than could be planned without pausing
 * the other sessions, and only the engine reads it.
 */
export interface Verbatim {
  /** An expression that reads each of `args` as `OPERANDS.p1` and so on, or else a whole VALUES list. */
  readonly sql: string;
  readonly args: readonly Node[];
  /** For VALUES, whether each column is in `sql`. One of an INSERT that is DEFAULT in every row is not. */
  readonly columns?: readonly boolean[];
}

export const OPERANDS = 'pgspan_operands';

export function verbatimIn(node: Node | undefined): Verbatim | undefined {
  return (node as { Verbatim?: Verbatim } | undefined)?.Verbatim;
}

export function bindVerbatim({ sql }: Verbatim, args: readonly Expr[]): Expr {
  if (args.length === 0) return template([sql]);
  const operands = separated(args.map((arg, position) => [arg, ` AS p${position + 1}`]));
  return template([`(SELECT ${sql} FROM (SELECT `, ...operands, `) ${OPERANDS})`]);
}

export function bindVerbatimValues({ sql, columns = [] }: Verbatim): OpaquePlan {
  return {
    kind: 'opaque',
    form: 'statement',
    parts: [sql],
    args: [],
    inputs: [],
    columns: columns.filter(Boolean).map((_, position) => newColumn(`column${position + 1}`, undefined)),
    volatile: true,
  };
}
