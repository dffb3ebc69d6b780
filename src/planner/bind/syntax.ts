import type { Node, RangeVar, SelectStmt } from 'libpg-query';

/** Reading libpg-query's syntax trees, where each node is an object with one key: its type. */

type KeysOfUnion<T> = T extends unknown ? keyof T : never;
export type NodeType = KeysOfUnion<Node>;
export type NodeOf<Type extends NodeType> = Extract<Node, Record<Type, unknown>>[Type];

/**
 * Unwinds the binder from syntax that it does not model. The statement then runs as an opaque node, which is
 * slower and just as correct.
 */
export class Unmodelled extends Error {}

export function unmodelled(what: string): never {
  throw new Unmodelled(what);
}

export function nodeType(node: Node): NodeType {
  return Object.keys(node)[0] as NodeType;
}

/** The node's fields, if it is of this type. */
export function as<Type extends NodeType>(type: Type, node: Node | undefined): NodeOf<Type> | undefined {
  return (node as Partial<Record<Type, NodeOf<Type>>> | undefined)?.[type];
}

export function expect<Type extends NodeType>(type: Type, node: Node | undefined): NodeOf<Type> {
  return as(type, node) ?? unmodelled(node ? nodeType(node) : `a missing ${type}`);
}

export function names(nodes: readonly Node[] | undefined): string[] {
  return (nodes ?? []).map((node) => expect('String', node).sval ?? '');
}

export function listItems(node: Node | undefined): Node[] {
  return as('List', node)?.items ?? [];
}

/** The name of a function, operator or type, if it can only mean the one in `pg_catalog`. */
export function builtinName(nodes: readonly Node[] | undefined): string | undefined {
  const parts = names(nodes);
  return parts.length === 1 || parts.at(-2) === 'pg_catalog' ? parts.at(-1) : undefined;
}

/** Every node of a type, at any depth. */
export function findAll<Type extends NodeType>(type: Type, tree: unknown, found: NodeOf<Type>[] = []): NodeOf<Type>[] {
  if (typeof tree !== 'object' || tree === null) return found;
  if (type in tree) found.push((tree as Record<Type, NodeOf<Type>>)[type]);
  for (const child of Object.values(tree)) findAll(type, child, found);
  return found;
}

/** The relations that a query names, less those that are its own common table expressions. */
export function relationsIn(tree: unknown, ctes: readonly string[] = [], found: RangeVar[] = []): RangeVar[] {
  if (typeof tree !== 'object' || tree === null) return found;
  const relation = as('RangeVar', tree as Node);
  if (relation && (relation.schemaname || !ctes.includes(relation.relname ?? ''))) found.push(relation);

  const { withClause } = tree as SelectStmt;
  const definitions = (withClause?.ctes ?? []).map((node) => expect('CommonTableExpr', node));
  const own = definitions.map((cte) => cte.ctename ?? '');
  definitions.forEach((cte, index) => {
    relationsIn(cte.ctequery, [...ctes, ...(withClause?.recursive ? own : own.slice(0, index))], found);
  });
  const visible = own.length > 0 ? [...ctes, ...own] : ctes;
  for (const key in tree) {
    if (key !== 'withClause' && key !== 'lockingClause') relationsIn(tree[key as keyof object], visible, found);
  }
  return found;
}
