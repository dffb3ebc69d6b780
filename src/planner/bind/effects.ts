import type { CommonTableExpr, LockingClause, Node, SelectStmt } from 'libpg-query';
import type { Table } from '../../catalog/table.js';
import type { Row, SqlType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { type Column, call, cast, type Expr, literal, newColumn } from '../expression.js';
import { columnsOf, output, type Plan, type Project, project } from '../plan.js';
import { freeColumns, nodesOf } from '../traverse.js';
import type { From } from './from.js';
import { bindSubquery } from './query.js';
import type { Scope } from './scope.js';
import { bindSelect } from './select.js';
import { as, expect, unmodelled } from './syntax.js';
import { template } from './template.js';
import { type BoundWrite, bindWrite, type Target } from './write.js';

/** What must be done, in order, before the main part of a statement can run. */
export type Effect = StagedQuery | RowLocking;

/** A WITH query that must run just once. Plans read it as a `fetched` node whose rows are this very `placeholder`. */
export interface StagedQuery {
  readonly kind: 'staged';
  readonly placeholder: readonly Row[];
  readonly query: BoundWrite | { readonly kind: 'query'; readonly rows: Plan };
}

/** FOR UPDATE and its kin. The query is then run on just the rows that were locked. */
export interface RowLocking {
  readonly kind: 'locking';
  /** For each row of the query, the `handle` of each scan in turn. */
  readonly rows: Plan;
  readonly scans: readonly LockedScan[];
}

export interface LockedScan {
  readonly table: Table;
  /** The very list that the scan has. */
  readonly columns: readonly Column[];
  /** The row's id and version, and then its primary key if it has one. */
  readonly handle: readonly Column[];
  readonly clause: LockingClause;
}

/** A column of a staged query, as the engine describes it. One of a type that is not modelled waits as text. */
export interface StagedColumn {
  readonly name: string;
  readonly type: SqlType | undefined;
  readonly typeName: string;
}

/** A query's WITH so far. */
export interface Enclosing {
  readonly scope: Scope;
  wrap(plan: Plan): Plan;
}

export class Effects {
  readonly list: Effect[] = [];

  constructor(
    private readonly staged: ReadonlyMap<CommonTableExpr, readonly StagedColumn[]>,
    /** Throws unless the statement may write the table, or lock its rows. */
    readonly targetOf: (table: Table | Node) => Target,
  ) {}

  /** Gives what makes a plan of the query's rows, if it is one of those to stage. */
  stage(definition: CommonTableExpr, enclosing: Enclosing): (() => Plan) | undefined {
    const [columns, tree] = [this.staged.get(definition), present(definition.ctequery)];
    if (!columns) return undefined;
    const typed = (plan: Plan): Plan =>
      project(
        plan,
        columnsOf(plan).map((it, n) => output(it.name, cast(it, columns[n]?.type ?? 'text'))),
      );
    const select = as('SelectStmt', tree);
    const write = select ? undefined : bindWrite(tree, this.targetOf(tree), enclosing);
    const returning = write?.returning && {
      ...write.returning,
      over: (rows: Plan) => typed(present(write.returning).over(rows)),
    };
    const query: StagedQuery['query'] = write
      ? { ...write, returning }
      : { kind: 'query', rows: typed(enclosing.wrap(bindSubquery(present(select), enclosing.scope))) };
    const placeholder: Row[] = [];
    this.list.push({ kind: 'staged', placeholder, query });
    return () => {
      const stored = columns.map(({ name, type }) => newColumn(name, type ?? 'text'));
      const outputs = columns.map(({ name, type, typeName }, n) =>
        output(
          name,
          type
            ? present(stored[n])
            : template(['CAST(', present(stored[n]), ` AS ${typeName})`], { construct: 'cast' }),
        ),
      );
      return project({ kind: 'fetched', columns: stored, rows: placeholder }, outputs);
    };
  }

  lock(node: SelectStmt, from: From, { scope, wrap }: Enclosing): void {
    const clauses = (node.lockingClause ?? []).map((item) => expect('LockingClause', item));
    const scans = from.relations.flatMap(({ name, scan, nullable }): LockedScan | [] => {
      const own = clauses.filter(
        ({ lockedRels }) => lockedRels?.some((it) => as('RangeVar', it)?.relname === name) ?? true,
      );
      const clause = own.toSorted((a, b) => STRENGTHS.indexOf(b.strength) - STRENGTHS.indexOf(a.strength))[0];
      if (!clause) return [];
      if (nullable) return unmodelled('FOR UPDATE on the nullable side of an outer join');
      if (!scan) return holdsScan(from.plan, from) ? unmodelled('FOR UPDATE on a view or a subquery') : [];
      const { id, version } = this.targetOf(scan.table);
      const handle = [id, version, ...(scan.table.native.primaryKey ?? [])].map(
        (field) =>
          scan.columns.find((it) => it.field?.name === field) ?? unmodelled(`FOR UPDATE on "${scan.table.name}"`),
      );
      return { ...scan, handle, clause };
    });
    const handles = scans.flatMap(({ handle }) => handle);
    const { input, outputs } = withSkippedRows(bindSelect(node, from, scope, handles));
    const rows = wrap(project(input, outputs.slice(outputs.length - handles.length)));
    const ctes = nodesOf(rows).flatMap((it) => (it.kind === 'with' ? it.cte : []));
    if (freeColumns(rows).size > 0 || nodesOf(rows).some((it) => it.kind === 'cteScan' && !ctes.includes(it.cte))) {
      unmodelled('FOR UPDATE in a subquery that reads an outer query');
    }
    if (scans.length > 0) this.list.push({ kind: 'locking', rows, scans });
  }
}

const STRENGTHS: readonly LockingClause['strength'][] = [
  'LCS_FORKEYSHARE',
  'LCS_FORSHARE',
  'LCS_FORNOKEYUPDATE',
  'LCS_FORUPDATE',
];

/** Whether a FROM reads a table other than by naming it. */
function holdsScan(plan: Plan, { relations }: From): boolean {
  return nodesOf(plan).some(
    (node) => node.kind === 'scan' && !relations.some(({ scan }) => scan?.columns === node.columns),
  );
}

/** PostgreSQL also locks the rows that OFFSET steps over. */
function withSkippedRows(plan: Project): Project {
  const { input } = plan;
  if (input.kind !== 'limit' || !input.offset) return plan;
  const offset: Expr = call('coalesce', input.offset, literal('int8', '0'));
  return { ...plan, input: { ...input, offset: undefined, count: input.count && call('+', input.count, offset) } };
}
