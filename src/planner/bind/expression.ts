import type { A_Indirection, CaseExpr, Node, SubLink, TypeCast } from 'libpg-query';
import { elementType, isArrayType, typeWithOid } from '../../catalog/types.js';
import { call, callWith, cast, type Expr, literal, newColumn, resolveUnknown } from '../expression.js';
import { commonType, type OperatorName } from '../operators.js';
import { columnsOf } from '../plan.js';
import { quoteIdentifier, quoteLiteral } from '../sql/quote.js';
import { isVolatile } from '../traverse.js';
import { bindConstant, bindValueFunction } from './constants.js';
import { comparable, isEnum, labelOf } from './enums.js';
import { addMeasure, bindCondition, bindFunction } from './functions.js';
import { bindOperation } from './operations.js';
import { bindSubquery } from './query.js';
import { expandStar, isStar, resolveColumn, type Scope } from './scope.js';
import { as, expect, type NodeOf, type NodeType, nodeType, unmodelled } from './syntax.js';
import { commaList, modelledType, operatorText, type Piece, qualifiedName, template, typeText } from './template.js';
import { bindVerbatim, verbatimIn } from './verbatim.js';

type Binders = { readonly [Type in NodeType]?: (node: NodeOf<Type>, scope: Scope) => Expr };

const BOOLEAN_TESTS: Readonly<Record<string, OperatorName>> = {
  IS_TRUE: 'is true',
  IS_NOT_TRUE: 'is not true',
  IS_FALSE: 'is false',
  IS_NOT_FALSE: 'is not false',
  IS_UNKNOWN: 'is null',
  IS_NOT_UNKNOWN: 'is not null',
};

const BINDERS: Binders = {
  A_Const: bindConstant,
  SQLValueFunction: bindValueFunction,
  ColumnRef: (node, scope) => resolveColumn(node, scope),
  A_Expr: (node, scope) => bindOperation(node, scope),
  FuncCall: (node, scope) => bindFunction(node, scope),
  TypeCast: bindCast,
  CaseExpr: bindCase,
  SubLink: bindSubLink,
  A_Indirection: bindIndirection,
  ParamRef: ({ number = 0 }, { environment }) => ({
    kind: 'parameter',
    number,
    type: typeWithOid(environment.parameterTypes[number - 1] ?? 0),
  }),
  BoolExpr: ({ boolop, args }, scope) =>
    callWith(boolop === 'AND_EXPR' ? 'and' : boolop === 'OR_EXPR' ? 'or' : 'not', bindAll(args, scope)),
  NullTest: ({ arg, nulltesttype }, scope) =>
    callWith(nulltesttype === 'IS_NULL' ? 'is null' : 'is not null', comparable([bindExpr(arg, scope)])),
  BooleanTest: ({ arg, booltesttype = 'IS_TRUE' }, scope) =>
    call(BOOLEAN_TESTS[booltesttype] as OperatorName, bindCondition(arg as Node, scope)),
  CoalesceExpr: ({ args }, scope) => callWith('coalesce', bindAll(args, scope)),
  MinMaxExpr: ({ op, args }, scope) => {
    const items = bindAll(args, scope);
    const type = commonType(items.map((item) => item.type));
    return template([op === 'IS_LEAST' ? 'LEAST(' : 'GREATEST(', ...commaList(items), ')'], { type });
  },
  A_ArrayExpr: ({ elements }, scope) => template(['ARRAY[', ...commaList(bindAll(elements, scope)), ']']),
  RowExpr: ({ args }, scope) =>
    template(['ROW(', ...commaList(bindRow(args, scope)), ')'], { trait: 'unfoldable', construct: 'row' }),
  CollateClause: ({ arg, collname }, scope) =>
    template(['(', bindExpr(arg, scope), ` COLLATE ${qualifiedName(collname)})`], { trait: 'unfoldable' }),
  MergeSupportFunc: (_, scope) => scope.mergeAction ?? unmodelled('merge_action() in a subquery'),
  GroupingFunc: ({ args }, scope) =>
    addMeasure({ name: 'grouping', args: bindAll(args, scope), column: newColumn('grouping', 'int4') }, scope),
};

export function bindExpr(node: Node | undefined, scope: Scope): Expr {
  if (!node) return unmodelled('a missing expression');
  const verbatim = verbatimIn(node);
  if (verbatim) return bindVerbatim(verbatim, bindAll(verbatim.args, scope));
  const type = nodeType(node);
  const bind = BINDERS[type] as ((fields: unknown, scope: Scope) => Expr) | undefined;
  return bind ? bind(as(type, node), scope) : unmodelled(type);
}

export function bindAll(nodes: readonly Node[] | undefined, scope: Scope): Expr[] {
  return (nodes ?? []).map((node) => bindExpr(node, scope));
}

/** A list in which `t.*` stands for the columns of `t`. */
export function bindRow(nodes: readonly Node[] | undefined, scope: Scope): Expr[] {
  return (nodes ?? []).flatMap((node) => {
    const ref = as('ColumnRef', node);
    return isStar(ref) ? expandStar(ref, scope).map((column) => column.expr) : [bindExpr(node, scope)];
  });
}

function bindCast({ arg, typeName = {} }: TypeCast, scope: Scope): Expr {
  const operand = bindExpr(arg, scope);
  const type = modelledType(typeName);
  if (type === 'text' && isEnum(operand)) return labelOf(operand);
  if (type && !typeName.typmods) return cast(operand, type);
  // A constant stays inside the text: `interval '1' day` reads its string by the modifier.
  const text = operand.kind === 'literal' && operand.type === 'unknown' ? operand.value : null;
  return template(['CAST(', text === null ? operand : quoteLiteral(text), ` AS ${typeText(typeName)})`], {
    type,
    construct: 'cast',
  });
}

function bindCase({ arg, args = [], defresult }: CaseExpr, scope: Scope): Expr {
  const operand = arg && resolveUnknown(bindExpr(arg, scope));
  const whens = args.map((node) => expect('CaseWhen', node));
  const results = whens.map((when) => bindExpr(when.result, scope));
  const otherwise = defresult ? bindExpr(defresult, scope) : literal('unknown', null);
  if (operand && (operand.type === undefined || isVolatile(operand))) {
    const branches = whens.flatMap((when, i): Piece[] => [
      ' WHEN ',
      bindExpr(when.expr, scope),
      ' THEN ',
      results[i] as Expr,
    ]);
    const type = commonType([otherwise, ...results].map((result) => result.type));
    return template(['CASE ', operand, ...branches, ' ELSE ', otherwise, ' END'], { type, construct: 'case' });
  }
  const condition = (node: Node): Expr =>
    operand ? call('=', operand, bindExpr(node, scope)) : bindCondition(node, scope);
  return callWith('case', [
    ...whens.flatMap((when, i) => [condition(when.expr as Node), results[i] as Expr]),
    otherwise,
  ]);
}

function bindSubLink({ subLinkType, subselect, testexpr, operName }: SubLink, scope: Scope): Expr {
  const plan = bindSubquery(expect('SelectStmt', subselect), scope);
  const columns = columnsOf(plan);
  const type = columns.length === 1 ? columns[0]?.type : undefined;
  switch (subLinkType) {
    case 'EXISTS_SUBLINK':
      return { kind: 'subquery', form: 'exists', args: [], plan, type: 'bool' };
    case 'EXPR_SUBLINK':
      return { kind: 'subquery', form: 'scalar', args: [], plan, type };
    case 'ARRAY_SUBLINK':
      return { kind: 'subquery', form: 'array', args: [], plan, type: type && `${elementType(type)}[]` };
    case 'ANY_SUBLINK':
    case 'ALL_SUBLINK': {
      const row = as('RowExpr', testexpr);
      const args = row ? bindRow(row.args, scope) : [bindExpr(testexpr, scope)];
      const form = subLinkType === 'ANY_SUBLINK' ? 'any' : 'all';
      return { kind: 'subquery', form, operator: operName ? operatorText(operName) : '=', args, plan, type: 'bool' };
    }
    default:
      return unmodelled(String(subLinkType));
  }
}

function bindIndirection({ arg, indirection = [] }: A_Indirection, scope: Scope): Expr {
  const base = bindExpr(arg, scope);
  const optional = (node: Node | undefined): Piece => (node ? bindExpr(node, scope) : '');
  const steps = indirection.flatMap((step): Piece[] => {
    const index = as('A_Indices', step);
    if (!index) return [`.${quoteIdentifier(expect('String', step).sval ?? '')}`];
    return ['[', optional(index.lidx), index.is_slice ? ':' : '', optional(index.uidx), ']'];
  });
  const isElement = indirection.every((step) => as('A_Indices', step) && !as('A_Indices', step)?.is_slice);
  const type = isElement && isArrayType(base.type) ? elementType(base.type) : undefined;
  return template(['((', base, ')', ...steps, ')'], { type });
}
