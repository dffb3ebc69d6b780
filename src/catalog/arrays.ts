import type { Value } from './types.js';

const NEEDS_QUOTES = /^$|^null$|[{},"\\ \t\n\r\v\f]/i;

export function formatArray(elements: readonly Value[]): string {
  const quote = (element: Value): string => {
    if (element === null) return 'NULL';
    return NEEDS_QUOTES.test(element) ? `"${element.replace(/["\\]/g, '\\$&')}"` : element;
  };
  return `{${elements.map(quote).join(',')}}`;
}

/** The elements of an array as PostgreSQL prints it; undefined unless it has one dimension that starts at 1. */
export function parseArray(value: string): Value[] | undefined {
  return !value.startsWith('{') || value.startsWith('{{') ? undefined : elementsIn(value);
}

/** What `unnest` gives for an array of any number of dimensions, or for NULL. */
export function elementsIn(array: Value): Value[] {
  const items = (array ?? '').replace(/^\[[^=]*=/, '').matchAll(/"((?:[^"\\]|\\.)*)"|[^,{}]+/gs);
  return Array.from(items, ([bare, quoted]) => {
    if (quoted !== undefined) return quoted.replace(/\\(.)/gs, '$1');
    return bare === 'NULL' ? null : bare;
  });
}
