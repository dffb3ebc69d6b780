import type { CommonTableExpr, SelectStmt } from 'libpg-query';
import { present } from '../../errors.js';
import { type Column, cast, newColumn, resolveUnknown } from '../expression.js';
import { commonType } from '../operators.js';
import { type Cte, columnsOf, output, type Plan, type Project, project, type SetOperation } from '../plan.js';
import { bindRow } from './expression.js';
import { bindFrom, type From, relationOver } from './from.js';
import { innerScope, type Scope } from './scope.js';
import { bindSelect } from './select.js';
import { builtinName, expect, findAll, listItems, names, relationsIn, unmodelled } from './syntax.js';
import { bindVerbatimValues, verbatimIn } from './verbatim.js';

/** Whole queries: WITH, set operations and VALUES around a SELECT. */

/** A query inside `outer`, with its columns named and typed. */
export function bindSubquery(node: SelectStmt, outer: Scope): Plan {
  const { input, outputs } = bindQuery(node, outer);
  return project(
    input,
    outputs.map((o) => (o.expr.type === 'unknown' ? output(o.column.name, resolveUnknown(o.expr)) : o)),
  );
}

/** The same, but bare literals in its select list stay untyped, for a set operation or an INSERT to type. */
export function bindQuery(node: SelectStmt, outer: Scope): Project {
  const { scope, wrap } = bindWith(node, innerScope(outer));
  const from = bindBody(node, scope);
  if (node.lockingClause) {
    (scope.environment.effects ?? unmodelled('FOR UPDATE')).lock(node, from, { scope, wrap: wrap ?? ((plan) => plan) });
  }
  const body = bindSelect(node, from, scope);
  return wrap ? overWith(body, wrap) : body;
}

/** WITH must enclose the select list, whose subqueries may read it, while bare literals must stay on top. */
function overWith(body: Project, wrap: (plan: Plan) => Plan): Project {
  const typed = body.outputs.filter(({ expr }) => expr.type !== 'unknown');
  const outputs = body.outputs.map((o) => (typed.includes(o) ? output(o.column.name, o.column) : o));
  return project(wrap(project(body.input, typed)), outputs);
}

function bindBody(node: SelectStmt, scope: Scope): From {
  if (node.valuesLists) return relationOver(bindValues(node, scope), '*VALUES*');
  if (!node.larg) return bindFrom(node.fromClause ?? [], scope);
  return relationOver(combine(node, bindQuery(node.larg, scope), bindQuery(present(node.rarg), scope)), '');
}

function bindValues({ valuesLists = [] }: SelectStmt, scope: Scope): Plan {
  const verbatim = verbatimIn(valuesLists[0]);
  if (verbatim) return bindVerbatimValues(verbatim);
  const rows = valuesLists.map((list) => bindRow(listItems(list), scope));
  const columns = (rows[0] ?? []).map((_, i) =>
    newColumn(`column${i + 1}`, commonType(rows.map((row) => row[i]?.type))),
  );
  return { kind: 'values', columns, rows };
}

/** Where a column's type is known, both sides are cast to it, so that rules can move work across the operation. */
function combine(node: SelectStmt, left: Project, right: Project): SetOperation {
  const columns = left.outputs.map(({ column, expr }, i) =>
    newColumn(column.name, commonType([expr.type, right.outputs[i]?.expr.type])),
  );
  const coerce = ({ input, outputs }: Project): Project =>
    project(
      input,
      outputs.map((own, i) => {
        const type = columns[i]?.type;
        return type && type !== own.expr.type ? output(own.column.name, cast(own.expr, type)) : own;
      }),
    );
  const operation = node.op === 'SETOP_UNION' ? 'union' : node.op === 'SETOP_EXCEPT' ? 'except' : 'intersect';
  return { kind: 'setOperation', operation, all: node.all ?? false, left: coerce(left), right: coerce(right), columns };
}

/** As in PostgreSQL, an expression that is read once and has no side effects is inlined; the rest are computed once. */
export function bindWith(node: SelectStmt, outer: Scope): { scope: Scope; wrap?: (plan: Plan) => Plan } {
  const definitions = (node.withClause?.ctes ?? []).map((item) => expect('CommonTableExpr', item));
  const computed: { cte: Cte; definition: Plan }[] = [];
  let scope = outer;

  definitions.forEach((definition, index) => {
    const name = definition.ctename ?? '';
    const earlier = [...computed];
    const staged = scope.environment.effects?.stage(definition, { scope, wrap: (body) => under(earlier, body) });
    if (staged) {
      scope = { ...scope, ctes: new Map(scope.ctes).set(name, staged) };
      return;
    }
    const query = expect('SelectStmt', definition.ctequery);
    const named = node.withClause?.recursive ? relationsIn(query).filter((r) => !r.schemaname) : [];
    const reads = (other: CommonTableExpr): boolean => named.some((relation) => relation.relname === other.ctename);
    if (definition.search_clause || definition.cycle_clause) unmodelled('SEARCH or CYCLE');
    if (definitions.slice(index + 1).some(reads)) unmodelled('a WITH query that reads a later one');

    const aliases = names(definition.aliascolnames);
    const fresh = (plan: Plan): Column[] => columnsOf(plan).map((c, i) => newColumn(aliases[i] ?? c.name, c.type));
    const before = scope;
    const define = (read: () => Plan): Scope => ({ ...before, ctes: new Map(before.ctes).set(name, read) });
    const cte: Cte = { name, recursive: reads(definition) };

    if (!cte.recursive && isInlined(definition, node, scope)) {
      scope = define(() => {
        const plan = bindSubquery(query, before);
        return project(
          plan,
          columnsOf(plan).map((column, i) => output(aliases[i] ?? column.name, column)),
        );
      });
      return;
    }
    let plan: Plan;
    if (cte.recursive) {
      if (query.withClause) unmodelled('WITH inside a recursive query');
      const seed = bindSubquery(present(query.larg), before);
      scope = define(() => ({ kind: 'cteScan', cte, columns: fresh(seed) }));
      plan = combine(query, seed as Project, bindQuery(present(query.rarg), scope));
    } else {
      plan = bindSubquery(query, before);
      scope = define(() => ({ kind: 'cteScan', cte, columns: fresh(plan) }));
    }
    computed.push({ cte, definition: plan });
  });

  if (computed.length === 0) return { scope };
  return { scope, wrap: (body) => under(computed, body) };
}

function under(computed: readonly { cte: Cte; definition: Plan }[], body: Plan): Plan {
  return computed.reduceRight((input, item): Plan => ({ kind: 'with', ...item, input }), body);
}

function isInlined(definition: CommonTableExpr, query: SelectStmt, { environment }: Scope): boolean {
  const calls = findAll('FuncCall', definition.ctequery).map((call) => builtinName(call.funcname) ?? '');
  if (calls.some((name) => environment.builtins.functions.get(name)?.volatile)) return false;
  if (definition.ctematerialized === 'CTEMaterializeAlways') return false;
  const references = findAll('RangeVar', query).filter((r) => !r.schemaname && r.relname === definition.ctename);
  return references.length <= 1 || definition.ctematerialized === 'CTEMaterializeNever';
}
