import { present, SqlError, SqlState } from '../../../errors.js';
import { describeChange } from '../../commit/order.js';
import type { Progress } from '../../commit/progress.js';
import { tableExists } from '../../commit/refusals.js';
import type { SchemaChange } from '../../schema.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { ResponseError } from '../connect/errors.js';
import type { Options } from '../options.js';
import { type IndexTable, pathOf } from '../table.js';
import { type Action, type Bulk, isTurnedAway, sendAll } from './bulk.js';
import { createdTable, widenedTable } from './definitions.js';
import { Sequences } from './sequences.js';
import type { Visibility } from './visibility.js';

export type Batches = AsyncIterable<readonly Action[]> | Iterable<readonly Action[]>;

/** One part of a commit. In a journal it is JSON, so its batches are then a list. */
export type Step =
  | {
      readonly kind: 'create';
      readonly what: string;
      readonly index: string;
      readonly name: string;
      readonly mappings: object;
    }
  | { readonly kind: 'map'; readonly what: string; readonly index: string; readonly mappings: object }
  | { readonly kind: 'drop'; readonly what: string; readonly index: string; readonly sequences: readonly string[] }
  | (Bulk & { readonly kind: 'bulk'; readonly batches: Batches });

export interface Taking {
  readonly progress: Progress;
  readonly visibility: Visibility;
  /** The step may have been taken before, wholly or in part. It may then be sent again, too. */
  readonly mayBeRepeat: boolean;
}

/** PostgreSQL's 1,600 columns, each with a sub-field. */
const SETTINGS = { 'index.mapping.total_fields.limit': 3200 };

export function schemaStep(change: SchemaChange<IndexTable>, options: Options): Step {
  const what = describeChange(change);
  if (change.kind === 'create') {
    const { name, target, mappings } = createdTable(change.definition, options);
    return { kind: 'create', what, index: target, name, mappings: present(mappings[0]) };
  }
  const { table } = change;
  if (change.kind === 'drop') {
    const sequences = table.declaration?.columns.flatMap(({ sequence }) => sequence ?? []) ?? [];
    return { kind: 'drop', what, index: table.target, sequences };
  }
  const { _meta, properties = {} } = present(widenedTable(table, change.column).mappings[0]);
  const old = table.mappings[0]?.properties ?? {};
  const added = Object.fromEntries(Object.entries(properties).filter(([name]) => !Object.hasOwn(old, name)));
  return { kind: 'map', what, index: table.target, mappings: { _meta: table.declaration && _meta, properties: added } };
}

export async function takeStep(cluster: Cluster, step: Step, taking: Taking): Promise<void> {
  if (step.kind === 'bulk') return sendAll(cluster, step, step.batches, taking);
  const { progress, mayBeRepeat: repeatable } = taking;
  const send = async (method: 'PUT' | 'DELETE', endpoint: string, body?: object): Promise<void> => {
    const request = { method, path: pathOf(step.index, endpoint), body: body && JSON.stringify(body), repeatable };
    await cluster.send(request, progress.context);
  };
  const change = (): Promise<void> => {
    switch (step.kind) {
      case 'create':
        return send('PUT', '', { settings: SETTINGS, mappings: step.mappings }).catch((error) => {
          if (!(error instanceof ResponseError && error.types.includes('resource_already_exists_exception')))
            throw error;
          if (!repeatable) throw tableExists(step.name);
        });
      case 'map':
        return send('PUT', '_mapping', step.mappings);
      case 'drop':
        return send('DELETE', '').catch((error) => {
          if (!(repeatable && error instanceof StaleSchemaError)) throw error;
        });
    }
  };
  const isUnchanged = (error: unknown): boolean =>
    SqlError.from(error).code === SqlState.duplicateTable || isTurnedAway(error);
  await progress.changing(step.what, change, isUnchanged);
  if (step.kind !== 'drop') return;
  for (const sequence of step.sequences) await new Sequences(cluster).forget(sequence, progress.context);
}
