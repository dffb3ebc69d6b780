import type { Node } from 'libpg-query';
import { equivalent } from '../equivalence.js';
import { type Column, type Expr, literal, mapArgs, newColumn } from '../expression.js';
import { type Aggregate, columnsOf, type Measure, type Output, type Plan } from '../plan.js';
import { columnSet, freeColumns, substitute } from '../traverse.js';
import type { Scope } from './scope.js';
import { as, unmodelled } from './syntax.js';

type Sets = number[][];

/** GROUP BY, and the rewriting of what comes after it in terms of its keys. */
export class GroupBinder {
  readonly #keys: Output[] = [];
  readonly #sets: Sets;

  constructor(
    clause: readonly Node[],
    distinct: boolean,
    private readonly input: Plan,
    private readonly scope: Scope,
    private readonly bindKey: (node: Node) => Expr,
  ) {
    const sets = clause
      .map((item) => this.#setsOf(item))
      .reduce((a, b) => a.flatMap((x) => b.map((y) => [...x, ...y])), [[]])
      .map((set) => [...new Set(set)].sort((a, b) => a - b));
    this.#sets = distinct ? [...new Map(sets.map((set) => [set.join(), set])).values()] : sets;
  }

  /**
   * Call it last: rewriting can add keys. The arguments of GROUPING become positions in the keys, so that they still
   * name the same ones after rules have rewritten those.
   */
  aggregate(calls: readonly Measure[]): Aggregate {
    const isPlain = this.#sets.length === 1 && !calls.some((own) => own.name === 'grouping');
    const position = (arg: Expr): Expr => {
      const index = this.#keys.findIndex((key) => equivalent(key.expr, arg));
      return index < 0 ? unmodelled('this argument of GROUPING') : literal('int4', String(index));
    };
    const measures = calls.map((own) => (own.name === 'grouping' ? { ...own, args: own.args.map(position) } : own));
    return { kind: 'aggregate', input: this.input, keys: this.#keys, measures, sets: isPlain ? undefined : this.#sets };
  }

  /** The expression over the aggregate's columns instead of its input's. */
  rewrite(expr: Expr): Expr {
    // A constant is the key only where it is that very select-list item.
    const key = this.#keys.find((k) => k.expr === expr || (expr.kind !== 'literal' && equivalent(k.expr, expr)));
    if (key) return key.column;
    if (expr.kind === 'column') return this.#dependent(expr);
    const rewritten = mapArgs(expr, (arg) => this.rewrite(arg));
    if (rewritten.kind !== 'subquery') return rewritten;
    const outer = [...freeColumns(rewritten.plan).values()];
    return substitute(rewritten, new Map(outer.map((column) => [column.id, this.rewrite(column)])));
  }

  /**
   * A column that is no key is allowed when every grouping set has its table's primary key, and then grouping by it
   * changes nothing.
   */
  #dependent(column: Column): Column {
    if (!columnSet(columnsOf(this.input)).has(column.id)) return column;
    const scan = this.scope.relations.find((relation) => relation.scan?.columns.includes(column))?.scan;
    const isKey = (name: string): boolean =>
      this.#keys.some(
        ({ expr }, position) =>
          scan?.columns.some((own) => own === expr && own.field?.name === name) &&
          this.#sets.every((set) => set.includes(position)),
      );
    if (column.type === 'json' || !scan?.table.native.primaryKey?.every(isKey)) {
      return unmodelled(`the ungrouped column ${column.name}`);
    }
    const position = this.#position(column);
    for (const set of this.#sets) set.push(position);
    return (this.#keys[position] as Output).column;
  }

  #position(expr: Expr): number {
    const known = this.#keys.findIndex((key) => equivalent(key.expr, expr));
    if (known >= 0) return known;
    return this.#keys.push({ column: newColumn(expr.kind === 'column' ? expr.name : 'key', expr.type), expr }) - 1;
  }

  /** `(a, b)` is a list of keys here, not a row. */
  #positions(node: Node): number[] {
    const row = as('RowExpr', node);
    if (row?.row_format !== 'COERCE_IMPLICIT_CAST') return [this.#position(this.bindKey(node))];
    return (row.args ?? []).flatMap((arg) => this.#positions(arg));
  }

  #setsOf(node: Node): Sets {
    const set = as('GroupingSet', node);
    if (!set) return [this.#positions(node)];
    const content = set.content ?? [];
    if (set.kind === 'GROUPING_SET_SETS') return content.flatMap((item) => this.#setsOf(item));
    const groups = content.map((item) => this.#positions(item));
    if (set.kind === 'GROUPING_SET_CUBE') {
      return groups.reduce<Sets>((sets, group) => sets.flatMap((subset) => [[...subset, ...group], subset]), [[]]);
    }
    return Array.from({ length: groups.length + 1 }, (_, dropped) => groups.slice(0, groups.length - dropped).flat());
  }
}
