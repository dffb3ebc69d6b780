import type { FuncCall, Node } from 'libpg-query';
import { isTextType } from '../../catalog/types.js';
import { and, call, cast, constantText, type Expr } from '../expression.js';
import { measure } from '../plan.js';
import { ascending, invoke, NULL, REWRITTEN } from '../series/calls.js';
import { score } from '../series/scores.js';
import { timeBucket } from '../series/time-bucket.js';
import { bindExpr } from './expression.js';
import { addMeasure, bindCondition, bindWindow } from './functions.js';
import type { Named, Scope } from './scope.js';
import { as, builtinName, findAll, unmodelled } from './syntax.js';
import { template } from './template.js';

/** The functions that a statement calls and that only the planner can answer. */
export function rewrittenCalls(tree: Node): string[] {
  const called = findAll('FuncCall', tree).map((node) => builtinName(node.funcname) ?? '');
  return called.filter((name) => REWRITTEN.includes(name));
}

/** The columns of a point of `lttb`. */
export const POINT_COLUMNS = [
  { name: 'time', type: 'timestamptz' },
  { name: 'value', type: 'float8' },
] as const;

/** The fields of `(unnest(lttb(…))).*`, or undefined for any other select-list item. */
export function expandPoint(node: Node | undefined, scope: Scope): Named[] | undefined {
  const { arg, indirection = [] } = as('A_Indirection', node) ?? {};
  if (!arg || !as('A_Star', indirection[0]) || !rewrittenCalls(arg).includes('lttb')) return undefined;
  const point = bindExpr(arg, scope);
  return POINT_COLUMNS.map(({ name, type }) => ({ name, expr: template(['((', point, `)."${name}")`], { type }) }));
}

/** A call of a time-series function. Undefined for any other, and for one that needs nothing of its own. */
export function bindSeriesFunction(name: string, node: FuncCall, scope: Scope): Expr | undefined {
  if (name !== 'time_bucket' && !REWRITTEN.includes(name)) return undefined;
  if (name === 'time_bucket' && (node.args?.length ?? 0) < 3 && !as('NamedArgExpr', node.args?.at(-1)))
    return undefined;
  const given = new Arguments(node, scope);
  const all = (...names: string[]): Expr[] => given.inOrder(names).map((arg) => arg ?? NULL);
  switch (name) {
    case 'time_bucket':
      return bindTimeBucket(given);
    case 'time_bucket_gapfill': {
      const hasZone = given.has('timezone') || isZone(given.positional[2]);
      if (hasZone) return invoke(name, all('bucket_width', 'ts', 'timezone', 'start', 'finish'));
      return invoke(name, all('bucket_width', 'ts', 'start', 'finish').toSpliced(2, 0, NULL));
    }
    case 'locf':
      return invoke(name, all('value', 'prev', 'treat_null_as_missing'));
    case 'interpolate':
      return invoke(name, all('value', 'prev', 'next'));
    case 'lttb':
      return bindLttb(all('ts', 'value', 'resolution'), node, scope);
    case 'lag_by_time':
      return bindWindow(name, all('value', 'period', 'timezone'), node, scope);
    default:
      return score(bindWindow(name, all('value'), node, scope));
  }
}

class Arguments {
  readonly positional: Expr[] = [];
  readonly #named = new Map<string, Expr>();

  constructor({ args = [] }: FuncCall, scope: Scope) {
    for (const arg of args) {
      const named = as('NamedArgExpr', arg);
      if (named) this.#named.set(named.name ?? '', bindExpr(named.arg, scope));
      else this.positional.push(bindExpr(arg, scope));
    }
  }

  has(name: string): boolean {
    return this.#named.has(name);
  }

  inOrder(names: readonly string[]): (Expr | undefined)[] {
    return names.map((name, index) => this.positional[index] ?? this.#named.get(name));
  }
}

/** PostgreSQL takes any bare literal here for text. One that begins like a date or is a number can only be a start. */
function isZone(third: Expr | undefined): boolean {
  if (third?.type !== 'unknown') return isTextType(third?.type);
  return !/^\s*(?:\d{4}-|[+-]?\d+\s*$)/.test(constantText(third) ?? '0');
}

/** Only buckets of a `timestamptz` are pushed, so only those calls are brought into one form. */
function bindTimeBucket(given: Arguments): Expr | undefined {
  const [width = NULL, time = NULL] = given.inOrder(['bucket_width', 'ts']);
  if (time.type !== 'timestamptz') return undefined;
  const third = given.positional[2];
  if (third && third.type !== 'unknown' && !isTextType(third.type)) return undefined;
  const [, , zone, origin, offset] = given.inOrder(['bucket_width', 'ts', 'timezone', 'origin', 'offset']);
  return timeBucket(width, time, { zone, origin, offset });
}

/** An aggregate of three arguments would copy its state for every row, so the points are gathered in arrays. */
function bindLttb([ts = NULL, y = NULL, resolution = NULL]: readonly Expr[], node: FuncCall, scope: Scope): Expr {
  if (node.over || node.agg_distinct) return unmodelled('lttb() with OVER or DISTINCT');
  const point = [cast(ts, 'timestamptz'), cast(y, 'float8')];
  const chosen = node.agg_filter ? [bindCondition(node.agg_filter, scope)] : [];
  const isPoint = and([...point.map((part) => call('is not null', part)), ...chosen]);
  const arrays = point.map((part) =>
    addMeasure({ ...measure('array_agg', [part], isPoint), order: point.map(ascending) }, scope),
  );
  return invoke('pgspan_lttb', [...arrays, addMeasure(measure('min', [cast(resolution, 'int4')]), scope)]);
}
