import type { Node, TypeName } from 'libpg-query';
import { isScalarType, type SqlType } from '../../catalog/types.js';
import type { Expr, Opaque } from '../expression.js';
import { quoteIdentifier } from '../sql/quote.js';
import { as, builtinName, expect, names, unmodelled } from './syntax.js';

/** Writing the SQL of opaque expressions. */

export type Piece = string | Expr;

export function separated(items: readonly (readonly Piece[])[], separator = ', '): Piece[] {
  return items.flatMap((item, index) => (index > 0 ? [separator, ...item] : item));
}

export function commaList(items: readonly Expr[]): Piece[] {
  return separated(items.map((item) => [item]));
}

/** The text must be one term of the grammar: a call, a keyword, or something in parentheses. */
export function template(
  pieces: readonly Piece[],
  facts: Partial<Omit<Opaque, 'kind' | 'parts' | 'args'>> = {},
): Opaque {
  const parts = [''];
  const args: Expr[] = [];
  for (const piece of pieces) {
    if (typeof piece === 'string') parts[parts.length - 1] += piece;
    else {
      args.push(piece);
      parts.push('');
    }
  }
  return { kind: 'opaque', parts, args, type: undefined, ...facts };
}

export function qualifiedName(nodes: readonly Node[] | undefined): string {
  return names(nodes).map(quoteIdentifier).join('.');
}

export function operatorText(nodes: readonly Node[] | undefined): string {
  const parts = names(nodes);
  const symbol = parts.pop() ?? '';
  return parts.length === 0 ? symbol : `OPERATOR(${parts.map(quoteIdentifier).join('.')}.${symbol})`;
}

/** A quoted type name takes its modifiers as plain numbers, an interval's field mask included. */
export function typeText(type: TypeName): string {
  const modifiers = (type.typmods ?? []).map((node) => {
    const { ival } = expect('A_Const', node);
    return ival ? (ival.ival ?? 0) : unmodelled('a type modifier that is no integer');
  });
  const brackets = type.arrayBounds ? '[]' : '';
  return `${qualifiedName(type.names)}${modifiers.length > 0 ? `(${modifiers.join()})` : ''}${brackets}`;
}

export function modelledType(type: TypeName): SqlType | undefined {
  const name = builtinName(type.names);
  if (!name || !isScalarType(name)) return undefined;
  return type.arrayBounds ? `${name}[]` : name;
}

/** Whether a node is the integer constant that ORDER BY and GROUP BY take for a position, and which. */
export function ordinal(node: Node | undefined): number | undefined {
  return as('A_Const', node)?.ival?.ival;
}
