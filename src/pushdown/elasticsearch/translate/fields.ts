/** The parts of a search that ask for values beside `_source`. */

import { isArrayType } from '../../../catalog/types.js';
import type { Json, JsonObject } from '../../kit/json/parse.js';
import { type Field, isMapped, type Origin } from '../table.js';
import { DATE_OUTPUT } from './dates.js';
import type { Selection } from './selection.js';

const MAX_DOC_VALUE_FIELDS = 100;

/** The name of the clause that matches the documents whose value this field lacks. */
export function lackOf(field: string | undefined): string {
  return `lacks ${field}`;
}

/**
 * Asks for the values that `_source` does not hold, and for the store's reading of the `wanted` dates. For those, doc
 * values are faster, and some versions fail to read a number with a fraction from `_source` again. But they lose the order
 * of a list, and only so many may be asked for.
 */
export function fieldRequests(
  { table, columns }: Selection,
  wanted: (date: Field) => boolean,
  source: readonly string[] | false | undefined,
): JsonObject {
  const requests = new Map<string, { request: Origin['request']; asked: Json }>();
  const add = (request: Origin['request'], field: string, format?: string): void =>
    void requests.set(field, { request, asked: format ? { field, format } : field });
  const askedIn = (part: Origin['request']): Json[] =>
    [...requests.values()].flatMap(({ request, asked }) => (request === part ? [asked] : []));

  for (const { type, mirror, fields } of columns) {
    const hasDocValues = !isArrayType(type) && !table.objects && mirror?.fidelity === 'exact' && mirror.docValues;
    for (const field of new Set(fields.filter(isMapped))) {
      const { origin, path, isRetyped } = field;
      const isDate = field.type === 'timestamptz' && !isRetyped;
      // OpenSearch takes no format for a derived field, which has no mirror, and prints it in this one anyway.
      if (origin)
        add(origin.request, origin.field, isDate && (field.mirror || origin.isFallback) ? DATE_OUTPUT : undefined);
      else if (isDate && type.startsWith('timestamptz') && wanted(field)) {
        const isQuick =
          hasDocValues && mirror.field === path && askedIn('docvalue_fields').length < MAX_DOC_VALUE_FIELDS;
        add(isQuick ? 'docvalue_fields' : 'fields', path, DATE_OUTPUT);
      }
    }
  }
  const parts = (['docvalue_fields', 'stored_fields', 'fields'] as const).map((part) => [part, askedIn(part)] as const);
  // Asking for stored fields switches `_source` off, unless it is asked for too.
  const _source = source ?? (askedIn('stored_fields').length > 0 || undefined);
  return { _source, ...Object.fromEntries(parts.filter(([, asked]) => asked.length > 0)) };
}
