import type { Node } from 'libpg-query';
import type { View } from '../../catalog/table.js';
import { statementsIn } from './statements.js';

const known = new WeakMap<View, readonly Node[]>();

/** The syntax trees of a view's text. Undefined if it does not parse, which is for validation to report. */
export function treesOf(view: View): readonly Node[] | undefined {
  try {
    const trees = known.get(view) ?? statementsIn(view.sql).map(({ tree }) => tree);
    known.set(view, trees);
    return trees;
  } catch {
    return undefined;
  }
}
