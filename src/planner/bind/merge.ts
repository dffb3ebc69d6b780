import type { MergeStmt, MergeWhenClause } from 'libpg-query';
import { present } from '../../errors.js';
import { and, call, callWith, type Expr, literal, newColumn, TRUE } from '../expression.js';
import { columnsOf, filter, output, type Plan, passThrough, project } from '../plan.js';
import { bindFrom } from './from.js';
import { bindCondition } from './functions.js';
import { merge, type Scope } from './scope.js';
import { expect, unmodelled } from './syntax.js';
import type { Written } from './write.js';
import { selecting, type WriteTarget } from './write-target.js';

export interface BoundMerge extends Written {
  readonly kind: 'merge';
  /** For each row that a clause acts on: the clause's number, the handle, then `returning.columns` or the new row. */
  readonly rows: Plan;
  readonly clauses: readonly MergeClause[];
}

export interface MergeClause {
  readonly command: 'INSERT' | 'UPDATE' | 'DELETE' | 'NOTHING';
  /** The positions that an update assigns. */
  readonly changed: readonly number[];
  /** Those that an insert leaves to the store. */
  readonly left: readonly number[];
}

/** One outer join of the source with the table, in which each row picks the first clause that fits it. */
export function bindMerge(
  { sourceRelation, joinCondition, mergeWhenClauses = [] }: MergeStmt,
  written: WriteTarget,
): BoundMerge {
  const whens = mergeWhenClauses.map((item) => expect('MergeWhenClause', item));
  const source = bindFrom([present(sourceRelation)], written.scope);
  const both = { ...written.scope, ...merge(source, written.from) };
  const handle = written.handle();
  const marker = output('is_source', TRUE);
  const [hasSource, hasTarget] = [marker.column, present(handle[0])].map((it) => call('is not null', it)) as [
    Expr,
    Expr,
  ];
  const kinds: Record<string, { fits: Expr; scope: Scope }> = {
    MERGE_WHEN_MATCHED: { fits: and([hasSource, hasTarget]), scope: both },
    MERGE_WHEN_NOT_MATCHED_BY_TARGET: { fits: call('not', hasTarget), scope: { ...written.scope, ...source } },
    MERGE_WHEN_NOT_MATCHED_BY_SOURCE: { fits: call('not', hasSource), scope: { ...written.scope, ...written.from } },
  };
  const bound = whens.map((when) => {
    const { fits, scope } = present(kinds[when.matchKind ?? 'MERGE_WHEN_MATCHED']);
    return {
      fits: and([fits, ...(when.condition ? [bindCondition(when.condition, scope)] : [])]),
      ...bindAction(when, scope, written),
    };
  });

  const joined: Plan = {
    kind: 'join',
    type: whens.some(({ matchKind }) => matchKind === 'MERGE_WHEN_NOT_MATCHED_BY_SOURCE') ? 'full' : 'left',
    left: project(source.plan, [...columnsOf(source.plan).map(passThrough), marker]),
    right: written.from.plan,
    condition: bindCondition(present(joinCondition), both),
  };
  const numberOf = (n: number): Expr => literal('int4', bound[n]?.clause.command === 'NOTHING' ? null : String(n));
  const chosen = output(
    'clause',
    callWith('case', [...bound.flatMap(({ fits }, n) => [fits, numberOf(n)]), literal('int4', null)]),
  );
  const byClause = (valueIn: (n: number) => Expr | undefined, otherwise: Expr): Expr => {
    const branches = bound.flatMap((_, n) => {
      const value = valueIn(n);
      return value ? [call('=', chosen.column, numberOf(n)), value] : [];
    });
    return branches.length > 0 ? callWith('case', [...branches, otherwise]) : otherwise;
  };

  const mergeAction = newColumn('merge_action', 'text');
  const returning = written.returning({ ...both, mergeAction });
  const row = (returning?.columns ?? written.row).map((column, position) =>
    column === mergeAction
      ? byClause((n) => literal('text', bound[n]?.clause.command ?? null), literal('text', null))
      : byClause((n) => bound[n]?.values.get(position), column),
  );
  const acting = filter(project(joined, [...columnsOf(joined).map(passThrough), chosen]), [
    call('is not null', chosen.column),
  ]);
  return {
    kind: 'merge',
    target: written.target,
    rows: written.wrap(selecting(acting, [chosen.column, ...handle, ...row])),
    clauses: bound.map(({ clause }) => clause),
    returning,
  };
}

function bindAction(
  { commandType = 'CMD_NOTHING', targetList, values: given, override }: MergeWhenClause,
  scope: Scope,
  written: WriteTarget,
): { clause: MergeClause; values: ReadonlyMap<number, Expr> } {
  const command = commandType.slice('CMD_'.length) as MergeClause['command'];
  if (command !== 'INSERT') {
    const values = written.assignments(targetList ?? [], scope);
    return { clause: { command, changed: [...values.keys()], left: [] }, values };
  }
  if (override === 'OVERRIDING_USER_VALUE') unmodelled('OVERRIDING USER VALUE');
  const cells = present(written.newRows(targetList, [written.items(given, scope)])[0]);
  return {
    clause: { command, changed: [], left: cells.flatMap((cell, position) => (cell ? [] : position)) },
    values: new Map(cells.flatMap((cell, position) => (cell ? [[position, cell] as const] : []))),
  };
}
