/** What the rounds after a grouping's first have in common. */

import type { Row } from '../../../catalog/types.js';
import { gathered } from '../../kit/batches.js';
import { declined } from '../../source.js';
import type { Part } from '../connect/connection.js';
import type { Groups } from '../translate/query.js';
import type { Span } from '../translate/timeline.js';
import { tagsOfPart } from './found-groups.js';
import type { Ask } from './reader.js';

/** A group of the first round. */
export interface CountedGroup {
  readonly tags: Row;
  /** Its bucket, or all of time. */
  readonly span: Span;
  /** How many values a holistic aggregate has in it. */
  readonly count: number;
}

/** The store keeps all of a group's values in its memory, at about 100 bytes each. */
export const MAX_HELD_VALUES = 5_000_000;

export const TOO_MANY_VALUES = declined('a group has more values than the store should hold');
export const CHANGED = declined('the points changed between two rounds');

export function collect(ask: Ask, statements: readonly string[]): Promise<Part[]> {
  return gathered(ask(statements));
}

/** Runs a statement that has the grouping's keys. Gives a way to find the row of each group. */
export async function askEachGroup(
  ask: Ask,
  groups: Groups,
  statement: string,
): Promise<(group: CountedGroup) => Row | undefined> {
  const rows = new Map<string, Row>();
  const nameOf = (tags: Row, start: unknown): string => JSON.stringify([tags, groups.grid && String(start)]);
  for (const part of await collect(ask, [statement])) {
    const tags = tagsOfPart(part, groups.tags);
    for (const cells of part.values) rows.set(nameOf(tags, cells[0]), cells);
  }
  return ({ tags, span }) => rows.get(nameOf(tags, span.from));
}
