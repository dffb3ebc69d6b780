import { SqlError, SqlState } from '../errors.js';
import type { Statement } from '../planner/parse.js';

/** Refuses a statement before anything recurses into it. The wrapper that names a node's type is no level. */
export function checkDepth({ text, tree }: Statement, limit: number): void {
  // A level takes at least one character.
  if (text.length <= limit) return;
  const pending: [node: object, depth: number][] = [[tree, 0]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, depth] = next;
    if (depth > limit) {
      throw new SqlError(SqlState.statementTooComplex, 'stack depth limit exceeded', {
        hint: `A statement may nest ${limit} levels deep.`,
      });
    }
    for (const [key, child] of Object.entries(node)) {
      if (typeof child === 'object' && child !== null) pending.push([child, /^[a-z]/.test(key) ? depth + 1 : depth]);
    }
  }
}
