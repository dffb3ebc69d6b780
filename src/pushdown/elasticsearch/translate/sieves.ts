/** Tests of a column whose terms are not quite its values. The store rules out what it can, and the rest are strays. */

import { isArrayType } from '../../../catalog/types.js';
import { itemsOf } from '../../kit/patterns/pattern.js';
import { exact } from '../../source.js';
import type { IndexColumn, IndexTable, Mirror, Sieve } from '../table.js';
import { anyOf, type Dsl, NOTHING, range, terms } from './dsl.js';
import type { Translation, ValueTest } from './leaves.js';

/** The documents that surely pass, and those that may. */
interface Sifted {
  readonly sure?: Dsl;
  readonly unsure: Dsl;
}

const MAX_RANGES = 100;
/** A `wildcard` field indexes runs of three characters. */
const SHORTEST_RUN = 3;

export function bySieve(table: IndexTable, column: IndexColumn, test: ValueTest): Translation | undefined {
  const { sieve, type } = column;
  const { passes } = test;
  if (!sieve || !passes || isArrayType(type)) return undefined;
  const sifted =
    sieve.kind === 'rounded'
      ? byMargins(sieve, test)
      : sieve.kind === 'wildcard'
        ? byRuns(table, sieve.field, column.mirror?.mapping === 'wildcard', test)
        : byTerms(sieve.mirror, test);
  return (
    sifted &&
    exact({
      kind: 'leaf',
      query: sifted.sure ?? NOTHING,
      unsure: sifted.unsure === NOTHING ? undefined : sifted.unsure,
      column,
      test: (value) => value !== null && passes(value),
      comparesValue: sifted.sure !== undefined,
      costly: sieve.kind === 'wildcard' || (sieve.kind === 'terms' && sieve.mirror.isCostly),
    })
  );
}

/** The store rounds the bounds as well, so they lie twice the margin away. */
function byMargins(
  { field, relative, absolute, largest }: Sieve & { kind: 'rounded' },
  { values, bound }: ValueTest,
): Sifted | undefined {
  const numbers = (bound ? [bound[1]] : (values ?? [Number.NaN])).map(Number);
  if (numbers.length > MAX_RANGES || !numbers.every((number) => Math.abs(number) < largest)) return undefined;
  const spans = numbers.map((number) => {
    const margin = 2 * (relative * Math.abs(number) + absolute);
    return { gte: number - margin, lte: number + margin };
  });
  const [span] = spans;
  const sure = bound && span && range(field, bound[0].startsWith('>') ? { gte: span.lte } : { lte: span.gte });
  return { sure, unsure: anyOf(spans.map((each) => range(field, each))) };
}

/** OpenSearch finds no empty string in such a field, and reads `*` in a term or a prefix as a wildcard in some versions. */
function byRuns(
  { maxTerms }: IndexTable,
  field: string,
  hasDocValues: boolean,
  { values, pattern }: ValueTest,
): Sifted | undefined {
  if (values?.every((value) => /^[^*?\\]+$/.test(value))) {
    const found = terms(field, values, maxTerms);
    // Without doc values, only a look at the document shows whether it has several.
    return hasDocValues ? { sure: found, unsure: NOTHING } : { unsure: found };
  }
  const texts = values
    ? values.length === 1
      ? values
      : []
    : pattern
      ? itemsOf(pattern).flatMap((it) => (it.kind === 'text' ? it.text : []))
      : [];
  const [run] = texts.flatMap((text) => text.match(/[\w ./:-]+/g) ?? []).sort((a, b) => b.length - a.length);
  return run && run.length >= SHORTEST_RUN ? { unsure: { wildcard: { [field]: `*${run}*` } } } : undefined;
}

/** Equal strings have equal terms, but the terms may be in another order. */
function byTerms(mirror: Mirror, { query, values }: ValueTest): Sifted | undefined {
  const asked = mirror.mapping === 'keyword' && !values ? undefined : query(mirror);
  return asked && { unsure: anyOf([asked, mirror.gap?.documents ?? NOTHING]) };
}
