import { present } from '../../../errors.js';
import { describeChange } from '../../commit/order.js';
import { isSameJson } from '../../commit/same-json.js';
import type { IndexTable } from '../table.js';
import type { NetChanges, NetTable } from './net-changes.js';
import type { ObjectDifference } from './objects.js';
import { belongsInRegister } from './register.js';
import type { SchemaStep } from './steps.js';

export interface SchemaSteps {
  readonly beforeRows: readonly SchemaStep[];
  readonly afterRows: readonly SchemaStep[];
}

/**
 * What is new comes before the rows and what is old goes after them, so that a reader never finds a table without its
 * type, and the rows of a renamed table are always somewhere. Only an index whose name is needed again goes early.
 */
export function schemaSteps({ tables, objects }: NetChanges): SchemaSteps {
  const [coming, going] = [objects.filter(({ after }) => after), objects.filter(({ after }) => !after)];
  const [first, last] = tables.length === 0 && coming.length > 0 ? [objects, []] : [coming, going];
  return {
    beforeRows: [...objectSteps(first), ...tables.flatMap(stepsBeforeRows)],
    afterRows: [
      ...tables.flatMap(({ before, after }) =>
        before && !after ? dropStep(before, belongsInRegister(mappingOf(before))) : [],
      ),
      ...objectSteps(last),
    ],
  };
}

function objectSteps(changes: readonly ObjectDifference[]): SchemaStep[] {
  const what = changes.map((change) => describeChange({ kind: 'object', ...change })).join(', ');
  return changes.length === 0 ? [] : [{ kind: 'objects', what, changes }];
}

function stepsBeforeRows({ index, before, after, isDropped, alterations }: NetTable): SchemaStep[] {
  if (!after) return [];
  const mappings = mappingOf(after);
  if (!before || isDropped) {
    const { name } = after;
    return [
      ...(before ? [dropStep(before, false)] : []),
      { kind: 'create', what: `"${name}" created`, index, name, mappings },
    ];
  }
  const old = mappingOf(before);
  const added = Object.entries(mappings.properties ?? {}).filter(
    ([name]) => !Object.hasOwn(old.properties ?? {}, name),
  );
  const _meta = isSameJson(old._meta, mappings._meta) ? undefined : mappings._meta;
  const what = [...new Set(alterations)].join(', ');
  return [{ kind: 'map', what, index, mappings: { _meta, properties: Object.fromEntries(added) } }];
}

function dropStep({ name, target }: IndexTable, isRegistered: boolean): SchemaStep {
  return { kind: 'drop', what: `"${name}" dropped`, index: target, isRegistered };
}

function mappingOf({ mappings }: IndexTable): IndexTable['mappings'][number] {
  return present(mappings[0]);
}
