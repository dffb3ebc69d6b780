/** Puts a table together from what is known of its indices. Nothing here reaches the store. */

import { MAX_COLUMNS } from '../../../catalog/table.js';
import { isArrayType, type SqlType } from '../../../catalog/types.js';
import { grouped } from '../../../runtime/grouped.js';
import { isPicked, matchesGlob, type Options } from '../options.js';
import { ID, INDEX, type IndexColumn, type IndexTable, POSITION, SCORE } from '../table.js';
import { asAnnotated } from './annotations.js';
import { mergeColumns, type Shape } from './columns.js';
import { asDeclared } from './declared-table.js';
import type { Feedback } from './feedback.js';
import type { MappedIndex } from './known-mappings.js';
import type { Entry } from './listing.js';
import { ancestorsOf } from './mapping.js';
import { type Probe, WIDE } from './probe.js';
import { isRemote } from './remote.js';

export interface Parts {
  readonly entry: Entry;
  /** For a table of the objects at this path. */
  readonly within?: string;
  readonly indices: readonly MappedIndex[];
  /** One for each of the indices. */
  readonly probes: readonly (Probe | undefined)[];
  /** The fields of its documents that the option `arrays` names. */
  readonly declaredArrays: readonly string[];
  /** The columns that have been shown as scalars. */
  readonly scalars: ReadonlySet<string>;
}

const PAGE_BYTES = 4_000_000;
const TINY = 1000;

export function nameOf({ entry, within }: Pick<Parts, 'entry' | 'within'>): string {
  return within === undefined ? entry.name : `${entry.name}.${within}`;
}

export function assemble(parts: Parts, options: Options, feedback: Feedback): IndexTable {
  const { entry, within, indices, scalars } = parts;
  const name = nameOf(parts);
  const probes = [...new Set(parts.probes)].filter((probe) => probe !== undefined);
  const shapes = shapesOf(parts, feedback.unindexedIn(name));
  const given = forTable(options.arrays, name).flat();
  const arrays = new Set([
    ...(within
      ? given.map((field) => `${within}.${field}`)
      : [...given, ...parts.declaredArrays, ...unionOf(probes, 'arrays')]),
    ...indices.flatMap((index) => [...feedback.listsIn(index.name, within)]),
  ]);
  const lists = within ? unionOf(probes, 'lists') : undefined;
  const isArray = (path: string): boolean =>
    arrays.has(path) ||
    (lists !== undefined &&
      [path, ...ancestorsOf(path)].some((it) => it.length > (within?.length ?? 0) && lists.has(it)));
  const types = new Map(forTable(options.types, name).flatMap((own) => Object.entries(own)));
  const findings = {
    isArray,
    typeOf: (column: string): SqlType | undefined => types.get(column),
    varied: unionOf(probes, 'varied'),
    hasTooManyGroups: feedback.ungroupableIn(name),
  };

  const identity = [ID, ...(entry.kind === 'index' ? [] : [INDEX]), ...(within ? [POSITION] : [])];
  const arranged = (columns: readonly IndexColumn[]): IndexColumn[] => [
    ...identity,
    ...arrange(
      columns,
      forTable(options.fields, name).flat(),
      unionOf(probes, 'filled'),
      MAX_COLUMNS - identity.length,
    ),
    ...(within ? [] : [SCORE]),
  ];
  const columns = mergeColumns(shapes, findings, within);
  const maxHits = Math.min(10_000, ...indices.map((index) => index.maxHits));
  const table: IndexTable = {
    name,
    kind: entry.kind,
    remark: within
      ? `objects of ${entry.name}`
      : entry.kind === 'pattern'
        ? `pattern ${entry.derivedFrom ? name : entry.target}`
        : entry.kind,
    columns: arranged(columns),
    primaryKey: identity.map((column) => column.name),
    derivedFrom: entry.derivedFrom ?? (within ? [entry.name] : undefined),
    target: entry.target,
    scope: entry.scope,
    aliases: entry.aliases,
    isIndivisible: feedback.isIndivisible(name) || isRemote(entry.target),
    objects:
      within === undefined
        ? undefined
        : {
            path: within,
            parent: entry.name,
            nested: shapes.map(({ mapping }) => (mapping.objects.has(within) ? mapping.objects.get(within) : within)),
            lacking: shapes.flatMap(({ mapping, indices }) =>
              mapping.objects.has(within) || mapping.leaves.has(within) ? [] : indices,
            ),
          },
    indices: Object.fromEntries(indices.map((index) => [index.name, index.facts])),
    shapes: shapes.map((shape) => shape.indices),
    mappings: shapes.map(({ mapping }) => mapping.root),
    maxHits,
    pageSize: Math.min(maxHits, pageSizeFor(Math.max(1, ...probes.map((probe) => probe.documentBytes)))),
    maxTerms: Math.min(65_536, ...indices.map((index) => index.maxTerms)),
    isTiny: probes.reduce((sum, { count = TINY }) => sum + count, 0) < TINY && !parts.probes.includes(undefined),
  };
  if (within === undefined) {
    const declared = asDeclared(table, findings.hasTooManyGroups);
    if (declared !== table) return declared;
  }
  if (!columns.some(({ path, type }) => isArrayType(type) && scalars.has(path))) return asAnnotated(table);
  const former = mergeColumns(shapes, { ...findings, isArray: (path) => isArray(path) && !scalars.has(path) }, within);
  const pinned = former.map((column) => (isArray(column.path) ? { ...column, isPinned: true } : column));
  return { ...asAnnotated(table), former: asAnnotated({ ...table, columns: arranged(pinned) }) };
}

/**
 * The paths that get tables in the catalog: those at which a sampled document has a list of objects, and the `nested`
 * fields. Of a wide mapping, which is mostly unused, only those that were seen to be filled.
 */
export function listsOfObjects({ indices, probes }: Pick<Parts, 'indices' | 'probes'>): string[] {
  const [filled, lists] = [unionOf(probes, 'filled'), unionOf(probes, 'lists')];
  const found = [...new Set(indices.map(({ mapping }) => mapping))].flatMap(({ objects, leaves }) =>
    [...objects].flatMap(([path, nested]) =>
      lists.has(path) || (nested === path && (leaves.size <= WIDE || filled.has(path))) ? path : [],
    ),
  );
  return [...new Set(found)].sort();
}

export function unionOf(
  probes: readonly (Probe | undefined)[],
  kind: 'filled' | 'arrays' | 'lists' | 'varied' | 'late' | 'patchy',
): Set<string> {
  return new Set([...new Set(probes)].flatMap((probe) => [...(probe?.[kind] ?? [])]));
}

/** The values of an option whose keys are globs for the names of tables. */
function forTable<T>(option: Readonly<Record<string, T>>, table: string): T[] {
  return Object.entries(option).flatMap(([glob, value]) => (matchesGlob(glob, table) ? [value] : []));
}

function shapesOf({ indices, probes }: Parts, unindexed: ReadonlySet<string>): Shape[] {
  const byMapping = grouped(indices.entries(), ([, { mapping }]) => mapping);
  return Array.from(byMapping, ([mapping, own]) => {
    const found = own.map(([n]) => probes[n]);
    return {
      mapping,
      indices: own.map(([, { name }]) => name),
      late: new Set([...unionOf(found, 'late'), ...unindexed]),
      patchy: unionOf(found, 'patchy'),
    };
  });
}

/** The listed columns, and then the others. Where the catalog has no room for all, those that hold data come first. */
function arrange(
  columns: readonly IndexColumn[],
  picks: readonly string[],
  filled: ReadonlySet<string>,
  room: number,
): IndexColumn[] {
  const isListed = ({ name, unlisted }: IndexColumn): boolean =>
    !unlisted && (picks.length === 0 || isPicked(picks, name));
  const listed = columns.filter(isListed);
  const isEmpty = ({ path }: IndexColumn): number => Number(!filled.has(path));
  return [
    ...(listed.length > room ? listed.sort((a, b) => isEmpty(a) - isEmpty(b)) : listed),
    ...columns.filter((column) => !isListed(column)).map((column) => ({ ...column, unlisted: true })),
  ];
}

/** A power of two, so that a slightly different sample does not make a different table. */
function pageSizeFor(documentBytes: number): number {
  return 2 ** Math.max(3, Math.floor(Math.log2(PAGE_BYTES / documentBytes)));
}
