import type { ObjectName } from '../../../../catalog/objects.js';
import type { SourceTable } from '../../../../catalog/table.js';
import { quoteIdentifier, quoteLiteral } from '../../../../planner/sql/quote.js';
import type { SchemaChange } from '../../../schema.js';
import type { Schemas } from '../../schemas.js';

/** The steps of a change of schema. In this order nothing is dropped while in use, or used before it is made. */
const PHASES = [
  'schemas',
  'types',
  'drop foreign keys',
  'drop defaults',
  'drop tables',
  'drop rules',
  'retype columns',
  'rename',
  'sequences',
  'columns',
  'sequence owners',
  'keys',
  'checks',
  'foreign keys',
  'comments',
  'drop sequences',
  'drop types',
  'drop schemas',
] as const;

export type Phase = (typeof PHASES)[number];

export interface DdlStatement {
  readonly text: string;
  /** A schema in which its bare names must be sought before the source's own. */
  readonly within?: string;
}

export function placeOf({ name, placement }: Pick<SourceTable, 'name' | 'placement'>): ObjectName {
  return placement ?? { name };
}

export function isSameName(a: ObjectName | undefined, b: ObjectName | undefined): boolean {
  return a?.name === b?.name && a?.schema === b?.schema;
}

/** Collects the native statements for the changes of one statement, in any order. */
export class Script {
  readonly #statements = new Map<Phase, DdlStatement[]>(PHASES.map((phase) => [phase, []]));

  /** `parents` has the place of each table that a foreign key may name, unless that is the source's own schema. */
  constructor(
    readonly schemas: Schemas,
    readonly changes: readonly SchemaChange[],
    readonly parents: ReadonlyMap<string, ObjectName>,
  ) {}

  get statements(): DdlStatement[] {
    return [...this.#statements.values()].flat();
  }

  /** `table` is given if the text holds the engine's expressions about it. */
  add(phase: Phase, text: string, table?: ObjectName): void {
    const within = table?.schema === undefined ? undefined : this.schemas.native(table.schema);
    this.#statements.get(phase)?.push({ text, within });
  }

  /** `target` is what follows COMMENT ON. */
  comment(target: string, before: string | undefined, after: string | undefined): void {
    if (before === after) return;
    this.add('comments', `COMMENT ON ${target} IS ${after === undefined ? 'NULL' : quoteLiteral(after)}`);
  }

  /** Renames and moves a table, a sequence or a type, as far as its names differ. */
  move(phase: Phase, noun: string, from: ObjectName, to: ObjectName): void {
    const { schemas } = this;
    if (from.name !== to.name) {
      this.add(phase, `ALTER ${noun} ${schemas.qualified(from)} RENAME TO ${quoteIdentifier(to.name)}`);
    }
    if (from.schema !== to.schema) {
      const schema = quoteIdentifier(schemas.native(to.schema));
      this.add(phase, `ALTER ${noun} ${schemas.qualified({ ...from, name: to.name })} SET SCHEMA ${schema}`);
    }
  }
}
