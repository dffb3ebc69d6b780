import { keyOf, type SchemaObject } from '../../../catalog/objects.js';
import { SqlError } from '../../../errors.js';
import { describeChange } from '../../commit/order.js';
import { isSameJson } from '../../commit/same-json.js';
import type { SchemaChange } from '../../schema.js';
import { isHomeOf } from '../discover/copies.js';
import { declarationIn } from '../discover/declaration.js';
import type { Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { alteredTable } from './alterations.js';
import { createdTable } from './definitions.js';
import type { ObjectDifference } from './objects.js';

/** What becomes of one index. */
export interface NetTable {
  readonly index: string;
  /** As the transaction found it in the store. */
  readonly before?: IndexTable;
  readonly after?: IndexTable;
  /** The stored index goes, so `after` is a new one. */
  readonly isDropped?: boolean;
  /** A new table is made from what the transaction knew of the stored one. */
  readonly isRedefined?: boolean;
  /** Each change in place, for `Progress`. */
  readonly alterations: readonly string[];
}

/** What all of a transaction's changes of schema come to. */
export interface NetChanges {
  readonly tables: readonly NetTable[];
  readonly objects: readonly ObjectDifference[];
  /** Those that no sequence has any longer. */
  readonly spentCounters: readonly string[];
}

/** A table that is created and dropped again leaves nothing, and one that is altered several times changes once. */
export function netChanges(changes: readonly SchemaChange<IndexTable>[], options: Options): NetChanges {
  const tables = new Map<string, NetTable>();
  const objects = new Map<string, ObjectDifference>();
  const counters = new Set<string>();
  const setObject = (key: string, before: SchemaObject | undefined, after: SchemaObject | undefined): void =>
    void objects.set(key, { ...(objects.get(key) ?? { before }), after });

  for (const change of changes) {
    if (change.kind === 'object') {
      const { before, after } = change;
      if (before) setObject(keyOf(before), before, undefined);
      if (after) setObject(keyOf(after), undefined, after);
      if (before?.kind === 'sequence' && before.counter) counters.add(before.counter);
    } else if (change.kind === 'create') {
      const after = createdTable(change.definition, options);
      tables.set(after.target, { index: after.target, alterations: [], ...tables.get(after.target), after });
    } else {
      const { table } = change;
      const net = tables.get(table.target) ?? { index: table.target, before: table, alterations: [] };
      const fate: Partial<NetTable> =
        change.kind === 'drop'
          ? { after: undefined, isDropped: true, isRedefined: net.isRedefined || (!net.isDropped && change.isReplaced) }
          : { after: alteredTable(change), alterations: [...net.alterations, describeChange(change)] };
      tables.set(net.index, { ...net, ...fate });
      if (ownsCounters(table)) for (const { counter } of table.sequences ?? []) if (counter) counters.add(counter);
    }
  }

  for (const { after } of tables.values())
    for (const { counter = '' } of after?.sequences ?? []) counters.delete(counter);
  for (const { after } of objects.values()) if (after?.kind === 'sequence') counters.delete(after.counter ?? '');
  const isChanged = ({ before, after, isDropped }: NetTable): boolean =>
    before && after && !isDropped ? !isSameJson(before.mappings, after.mappings) : Boolean(before ?? after);
  return {
    tables: [...tables.values()].filter(isChanged),
    objects: [...objects.values()].filter(({ before, after }) => !isSameJson(before, after)),
    spentCounters: [...counters],
  };
}

/** A copy of an index counts with the original. */
function ownsCounters({ mappings: [mapping = {}], target }: IndexTable): boolean {
  const declaration = declarationIn(mapping);
  return declaration !== undefined && !(declaration instanceof SqlError) && isHomeOf(declaration, target);
}
