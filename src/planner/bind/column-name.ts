import type { Node, SelectStmt } from 'libpg-query';
import { as, nodeType, unmodelled } from './syntax.js';

/** The name that PostgreSQL gives a select-list item with no alias. Outer queries and ORDER BY can refer to it. */
export function columnName(node: Node | undefined): string {
  return ownName(node) ?? fallbackName(node) ?? '?column?';
}

function lastName(nodes: readonly Node[] | undefined): string | undefined {
  return nodes?.map((node) => as('String', node)?.sval).findLast((name) => name !== undefined);
}

/** A name that survives casts and CASE around it. */
function ownName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('ColumnRef' in node) return lastName(node.ColumnRef.fields);
  if ('A_Indirection' in node) return lastName(node.A_Indirection.indirection) ?? ownName(node.A_Indirection.arg);
  if ('FuncCall' in node) return lastName(node.FuncCall.funcname);
  if ('TypeCast' in node) return ownName(node.TypeCast.arg);
  if ('CollateClause' in node) return ownName(node.CollateClause.arg);
  if ('CaseExpr' in node) return ownName(node.CaseExpr.defresult);
  if ('A_Expr' in node) return node.A_Expr.kind === 'AEXPR_NULLIF' ? 'nullif' : undefined;
  if ('MinMaxExpr' in node) return node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest';
  if ('SQLValueFunction' in node) return node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, '').toLowerCase();
  if ('SubLink' in node) {
    const { subLinkType, subselect } = node.SubLink;
    if (subLinkType === 'EXPR_SUBLINK') return firstColumnName(as('SelectStmt', subselect));
    return KEYWORD_NAMES[subLinkType ?? ''];
  }
  return KEYWORD_NAMES[nodeType(node)];
}

const KEYWORD_NAMES: Readonly<Record<string, string>> = {
  EXISTS_SUBLINK: 'exists',
  ARRAY_SUBLINK: 'array',
  A_ArrayExpr: 'array',
  RowExpr: 'row',
  CoalesceExpr: 'coalesce',
  GroupingFunc: 'grouping',
};

function fallbackName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('TypeCast' in node) return lastName(node.TypeCast.typeName?.names);
  if ('CollateClause' in node) return fallbackName(node.CollateClause.arg);
  if ('A_Indirection' in node) return fallbackName(node.A_Indirection.arg);
  return 'CaseExpr' in node ? 'case' : undefined;
}

function firstColumnName(query: SelectStmt | undefined): string {
  if (query?.larg) return firstColumnName(query.larg);
  if (query?.valuesLists) return 'column1';
  const target = as('ResTarget', query?.targetList?.[0]);
  if (as('A_Star', as('ColumnRef', target?.val)?.fields?.at(-1))) return unmodelled('the name of a subquery of *');
  return target?.name ?? columnName(target?.val);
}
