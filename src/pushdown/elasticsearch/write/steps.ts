import { SqlError, SqlState } from '../../../errors.js';
import type { Progress } from '../../commit/progress.js';
import { tableExists } from '../../commit/refusals.js';
import { isSameJson } from '../../commit/same-json.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { ResponseError } from '../connect/errors.js';
import { mappingsOf } from '../discover/indices.js';
import type { Property } from '../discover/mapping.js';
import { pathOf } from '../table.js';
import { type Action, type Bulk, isTurnedAway, sendAll } from './bulk.js';
import { type ObjectDifference, StoredObjects } from './objects.js';
import { belongsInRegister, Register } from './register.js';
import type { Visibility } from './visibility.js';

export type Batches = AsyncIterable<readonly Action[]> | Iterable<readonly Action[]>;

/** `what` is for `Progress`. */
export type SchemaStep = { readonly what: string } & (
  | { readonly kind: 'create'; readonly index: string; readonly name: string; readonly mappings: Property }
  | { readonly kind: 'map'; readonly index: string; readonly mappings: Property }
  | { readonly kind: 'drop'; readonly index: string; readonly isRegistered?: boolean }
  | { readonly kind: 'objects'; readonly changes: readonly ObjectDifference[] }
);

/** One part of a commit. In a journal it is JSON, so its batches are then a list. */
export type Step = SchemaStep | (Bulk & { readonly kind: 'bulk'; readonly batches: Batches });

export interface Taking {
  readonly progress: Progress;
  readonly visibility: Visibility;
  /** The step may have been taken before, wholly or in part. It may then be sent again, too. */
  readonly mayBeRepeat: boolean;
}

/** PostgreSQL's 1,600 columns, each with a sub-field. */
const SETTINGS = { 'index.mapping.total_fields.limit': 3200 };

export async function takeStep(cluster: Cluster, step: Step, taking: Taking): Promise<void> {
  if (step.kind === 'bulk') return sendAll(cluster, step, step.batches, taking);
  const { progress } = taking;
  const change = (): Promise<void> =>
    progress.changing(step.what, () => changeSchema(cluster, step, taking), isUnchanged);
  if (step.kind !== 'drop' || !step.isRegistered) return change();
  return new Register(cluster).removeAfter(step.index, change, progress.context);
}

/** Comes before the commit's first step, so that a user who may not keep records is refused while all is as it was. */
export async function register(cluster: Cluster, steps: readonly SchemaStep[], progress: Progress): Promise<void> {
  for (const step of steps) {
    const declares = step.kind === 'create' || step.kind === 'map';
    if (declares && belongsInRegister(step.mappings)) await new Register(cluster).add(step.index, progress.context);
  }
}

async function changeSchema(cluster: Cluster, step: SchemaStep, taking: Taking): Promise<void> {
  const { progress, mayBeRepeat: repeatable } = taking;
  if (step.kind === 'objects') return new StoredObjects(cluster).change(step.changes, progress.context);
  const send = async (method: 'PUT' | 'DELETE', endpoint: string, body?: object): Promise<void> => {
    const request = { method, path: pathOf(step.index, endpoint), body: body && JSON.stringify(body), repeatable };
    await cluster.send(request, progress.context);
  };
  switch (step.kind) {
    case 'create':
      return send('PUT', '', { settings: SETTINGS, mappings: step.mappings }).catch(async (error) => {
        if (!(error instanceof ResponseError && error.types.includes('resource_already_exists_exception'))) throw error;
        if (!repeatable || !(await isDeclaredAs(cluster, step.index, step.mappings, progress)))
          throw tableExists(step.name);
      });
    case 'map':
      return send('PUT', '_mapping', step.mappings);
    case 'drop':
      return send('DELETE', '').catch((error) => {
        if (!(repeatable && error instanceof StaleSchemaError)) throw error;
      });
  }
}

/** Tells the index that a step's first try made from one that someone else has made. */
async function isDeclaredAs(
  cluster: Cluster,
  index: string,
  { _meta }: Property,
  progress: Progress,
): Promise<boolean> {
  const found = (await mappingsOf(cluster, index, progress.context))[index];
  return found?.isRebuilt === true || isSameJson(found?._meta?.pgspan, _meta?.pgspan);
}

/** Class 42 has the names that are taken, and the privileges that are refused. */
function isUnchanged(error: unknown): boolean {
  const { code } = SqlError.from(error);
  return code.startsWith('42') || code === SqlState.featureNotSupported || isTurnedAway(error);
}
