import { z } from 'zod';
import type { Constraint, Index, ObjectName, SchemaObject, Sequence } from '../../catalog/objects.js';

/** The types of `catalog/objects.ts`, for checking what a store gives back. */

const names = z.array(z.string());
const flag = z.boolean().optional();
const integer = z.string().regex(/^-?\d+$/);
const action = z.enum(['NO ACTION', 'RESTRICT', 'CASCADE', 'SET NULL', 'SET DEFAULT']);

const NAMED = { schema: z.string().optional(), name: z.string() };
const COMMENTED = { comment: z.string().optional() };
const RULE = { name: z.string(), isNative: flag, ...COMMENTED };
const DEFERRABLE = { deferral: z.enum(['immediate', 'deferred']).optional() };

export const OBJECT_NAME: z.ZodType<ObjectName> = z.object(NAMED);

export const CONSTRAINT: z.ZodType<Constraint> = z.discriminatedUnion('kind', [
  z.object({
    kind: z.enum(['primary', 'unique']),
    ...RULE,
    ...DEFERRABLE,
    columns: names,
    indexComment: z.string().optional(),
    nullsAreEqual: flag,
  }),
  z.object({ kind: z.literal('check'), ...RULE, expression: z.string(), isUnverified: flag }),
  z.object({
    kind: z.literal('foreign'),
    ...RULE,
    ...DEFERRABLE,
    columns: names,
    parent: z.string(),
    parentColumns: names,
    onUpdate: action,
    onDelete: action,
    setColumns: names.optional(),
    matchesFully: flag,
    isUnverified: flag,
  }),
]);

export const INDEX: z.ZodType<Index> = z.object({
  ...RULE,
  isUnique: flag,
  definition: z.string(),
  keys: names,
  predicate: z.string().optional(),
  nullsAreEqual: flag,
});

const sequence = z.object({
  kind: z.literal('sequence'),
  ...NAMED,
  ...COMMENTED,
  type: z.enum(['int2', 'int4', 'int8']),
  start: integer,
  increment: integer,
  min: integer,
  max: integer,
  cache: integer,
  cycles: flag,
  column: z.string().optional(),
  isIdentity: flag,
  counter: z.string().optional(),
  restart: integer.optional(),
});

export const SEQUENCE: z.ZodType<Sequence> = sequence;

export const SCHEMA_OBJECT: z.ZodType<SchemaObject> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('schema'), name: z.string(), ...COMMENTED }),
  z.object({ kind: z.literal('enum'), ...NAMED, ...COMMENTED, labels: names }),
  sequence,
  z.object({
    kind: z.literal('view'),
    ...NAMED,
    ...COMMENTED,
    sql: z.string(),
    columnComments: z.record(z.string(), z.string()).optional(),
    contents: z.enum(['filled', 'unfilled']).optional(),
  }),
]);
