import type { Constraint, Index, ObjectName } from '../../../../catalog/objects.js';
import { constraintText } from '../../../../planner/sql/definitions.js';
import { quoteIdentifier } from '../../../../planner/sql/quote.js';
import type { Difference } from '../../../schema.js';
import type { Phase, Script } from './script.js';

/** What a table is called before the phase `rename`, and from then on. */
export interface TableNames {
  readonly old: ObjectName;
  readonly new: ObjectName;
}

const PHASE_OF: Readonly<Record<Constraint['kind'], Phase>> = {
  primary: 'keys',
  unique: 'keys',
  check: 'checks',
  foreign: 'foreign keys',
};

export function changeConstraint(script: Script, table: TableNames, { before, after }: Difference<Constraint>): void {
  const { schemas } = script;
  const name = schemas.qualified(table.new);
  const kept = before && after && isAlterable(before, after) ? before : undefined;
  if (before && !kept) {
    const text = `ALTER TABLE ${schemas.qualified(table.old)} DROP CONSTRAINT ${quoteIdentifier(before.name)}`;
    script.add(before.kind === 'foreign' ? 'drop foreign keys' : 'drop rules', text);
  }
  if (!after) return;
  const own = quoteIdentifier(after.name);
  const alter = (clause: string): void => script.add(PHASE_OF[after.kind], `ALTER TABLE ${name} ${clause}`, table.new);
  if (kept) {
    if (kept.name !== after.name) alter(`RENAME CONSTRAINT ${quoteIdentifier(kept.name)} TO ${own}`);
    if (deferralOf(kept) !== deferralOf(after)) alter(`ALTER CONSTRAINT ${own} ${deferralOf(after)}`);
    if (isUnverified(kept) && !isUnverified(after)) alter(`VALIDATE CONSTRAINT ${own}`);
  } else {
    const text = constraintText(after, {
      column: quoteIdentifier,
      parent: (parent, columns) =>
        `${schemas.qualified(script.parents.get(parent) ?? { name: parent })} (${columns.map(quoteIdentifier)})`,
      expression: (expression) => schemas.inStore(expression),
    });
    alter(`ADD ${text}`);
  }
  script.comment(`CONSTRAINT ${own} ON ${name}`, kept?.comment, after.comment);
  const index = schemas.qualified({ ...table.new, name: after.name });
  script.comment(`INDEX ${index}`, kept && indexCommentOf(kept), indexCommentOf(after));
}

export function changeIndex(script: Script, table: TableNames, { before, after }: Difference<Index>): void {
  const { schemas } = script;
  if (before && !after)
    script.add('drop rules', `DROP INDEX ${schemas.qualified({ ...table.old, name: before.name })}`);
  if (!after) return;
  const place = { ...table.new, name: after.name };
  if (before) {
    script.move('keys', 'INDEX', { ...place, name: before.name }, place);
  } else {
    const head = `CREATE ${after.isUnique ? 'UNIQUE ' : ''}INDEX ${quoteIdentifier(after.name)}`;
    script.add('keys', `${head} ON ${schemas.qualified(table.new)} ${schemas.inStore(after.definition)}`, table.new);
  }
  script.comment(`INDEX ${schemas.qualified(place)}`, before?.comment, after.comment);
}

/** The store can neither defer a key that exists, nor unlearn that a constraint holds. */
function isAlterable(before: Constraint, after: Constraint): boolean {
  if (isUnverified(after) && !isUnverified(before)) return false;
  return after.kind === 'foreign' || deferralOf(before) === deferralOf(after);
}

function deferralOf(constraint: Constraint): string {
  const deferral = 'deferral' in constraint && constraint.deferral;
  return deferral ? `DEFERRABLE INITIALLY ${deferral.toUpperCase()}` : 'NOT DEFERRABLE';
}

function indexCommentOf(constraint: Constraint): string | undefined {
  return 'indexComment' in constraint ? constraint.indexComment : undefined;
}

function isUnverified(constraint: Constraint): boolean {
  return 'isUnverified' in constraint && constraint.isUnverified === true;
}
