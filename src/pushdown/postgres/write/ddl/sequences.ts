import type { ObjectName, Sequence } from '../../../../catalog/objects.js';
import { sequenceOptions } from '../../../../planner/sql/definitions.js';
import { quoteIdentifier } from '../../../../planner/sql/quote.js';
import type { Difference, SchemaChange } from '../../../schema.js';
import { isSameName, placeOf, type Script } from './script.js';

/** A sequence, with the table that lists it. */
interface Placed extends Sequence {
  /** By the name that it is to have. */
  readonly table?: ObjectName;
  /** The store drops it by itself, with its column or its table. */
  readonly losesOwner?: boolean;
}

/** An identity's sequence comes and goes with the identity. All else about sequences is done here. */
export function changeSequences(script: Script): void {
  for (const { before, after } of joinMoves(script.changes.flatMap(differencesIn))) {
    if (after) define(script, before, after);
    else if (before && !before.isIdentity && !before.losesOwner) {
      script.add('drop sequences', `DROP SEQUENCE ${script.schemas.qualified(before)}`);
    }
  }
}

function define(script: Script, before: Placed | undefined, after: Placed): void {
  const { schemas } = script;
  const name = schemas.qualified(after);
  const options = optionsOf(after);
  if (before) {
    // One that a column owns has followed its table to any other schema.
    const from = after.table ? { schema: after.schema, name: before.name } : before;
    script.move('sequences', 'SEQUENCE', from, after);
    if (optionsOf(before) !== options || isRestart(before, after)) {
      const clauses = [optionsOf(before) !== options && options, isRestart(before, after) && restartOf(after)];
      script.add('sequences', `ALTER SEQUENCE ${name} ${clauses.filter(Boolean).join(' ')}`);
    }
  } else {
    if (!after.isIdentity) script.add('sequences', `CREATE SEQUENCE ${name} ${options}`);
    if (after.restart !== undefined) script.add('sequence owners', `ALTER SEQUENCE ${name} ${restartOf(after)}`);
  }
  if (!after.isIdentity && (before?.column !== after.column || !isSameName(before?.table, after.table))) {
    const owner = after.table ? `${schemas.qualified(after.table)}.${quoteIdentifier(after.column ?? '')}` : 'NONE';
    script.add('sequence owners', `ALTER SEQUENCE ${name} OWNED BY ${owner}`);
  }
  script.comment(`SEQUENCE ${name}`, before?.comment, after.comment);
}

function optionsOf(sequence: Sequence): string {
  return `AS ${sequence.type} ${sequenceOptions(sequence)}`;
}

function isRestart(before: Sequence, after: Sequence): boolean {
  return after.restart !== undefined && (before.restart === undefined || before.counter !== after.counter);
}

function restartOf({ restart, start }: Sequence): string {
  return `RESTART WITH ${BigInt(restart ?? start)}`;
}

function differencesIn(change: SchemaChange): Difference<Placed>[] {
  switch (change.kind) {
    case 'object': {
      const [before, after] = [change.before, change.after].map((one) => (one?.kind === 'sequence' ? one : undefined));
      return before || after ? [{ before, after }] : [];
    }
    case 'create':
      return change.definition.sequences.map((one) => ({ after: ownedBy(placeOf(change.definition), one) }));
    case 'alter': {
      const table = placeOf(change.definition);
      const isDropped = (name?: string): boolean =>
        change.columns.some(({ before, after }) => !after && before?.name === name);
      return change.sequences.map(({ before, after }) => ({
        before: before && { ...ownedBy(table, before), losesOwner: isDropped(before.column) },
        after: after && ownedBy(table, after),
      }));
    }
    case 'drop':
      return [];
  }
}

function ownedBy(table: ObjectName, sequence: Sequence): Placed {
  return sequence.column === undefined ? sequence : { ...sequence, schema: table.schema, table };
}

/** OWNED BY shows as a sequence that goes from one list and comes to another. It must keep its count. */
function joinMoves(differences: readonly Difference<Placed>[]): Difference<Placed>[] {
  const leaving = differences.flatMap(({ before, after }) =>
    before && !after && !before.isIdentity && !before.losesOwner ? before : [],
  );
  const joined = differences.map(({ before, after }) => ({
    before: before ?? leaving.find((one) => isSameName(one, after) && !after?.isIdentity),
    after,
  }));
  return joined.filter(({ before, after }) => after || !joined.some((one) => one.after && one.before === before));
}
