import { z } from 'zod';
import { INDEX } from '../../commit/objects.js';
import { asStored } from '../../commit/same-json.js';
import type { IndexTable } from '../table.js';
import type { Property } from './mapping.js';

/** What SQL has said of an index that CREATE TABLE did not make. It is kept in the mapping, and binds no row. */
export type Annotations = z.output<typeof ANNOTATIONS>;

const KEY = 'pgspan_annotations';

const ANNOTATIONS = z.object({
  /** A copy of the mapping, as in the next index of a rollover, must not claim the same names. */
  index: z.string(),
  comment: z.string().optional(),
  columns: z.array(z.object({ name: z.string(), comment: z.string() })),
  indexes: z.array(INDEX).readonly(),
});

export function asAnnotated(table: IndexTable): IndexTable {
  const stored = table.kind === 'index' && !table.objects ? table.mappings[0]?._meta?.[KEY] : undefined;
  const annotations = stored === undefined ? undefined : ANNOTATIONS.safeParse(stored).data;
  if (annotations?.index !== table.target) return table;
  const comments = new Map(annotations.columns.map(({ name, comment }) => [name, comment]));
  const columns = table.columns.map((column) =>
    column.comment === comments.get(column.name) ? column : { ...column, comment: comments.get(column.name) },
  );
  return { ...table, columns, comment: annotations.comment, indexes: annotations.indexes };
}

export function hasAnnotations({ _meta: meta }: Property): boolean {
  return meta?.[KEY] !== undefined;
}

/** A mapping that has never had any is left alone until there is something to say. */
export function withAnnotations(mapping: Property, annotations: Annotations): Property {
  const { comment, columns, indexes } = annotations;
  const isEmpty = comment === undefined && columns.length + indexes.length === 0;
  if (isEmpty && !hasAnnotations(mapping)) return mapping;
  return { ...mapping, _meta: { ...mapping._meta, [KEY]: asStored(annotations) } };
}
