import { present, SqlError, SqlState } from '../../../errors.js';
import { type Json, parseJson, parseSpelled, printJson } from '../../kit/json/parse.js';
import { complete } from '../connect/cluster.js';
import { type Hit, SEARCH } from '../search-api.js';
import { type IndexColumn, type IndexTable, isMapped, pathOf } from '../table.js';
import { terms } from '../translate/dsl.js';
import { fieldRequests } from '../translate/fields.js';
import { type Selection, sourceFilter } from '../translate/selection.js';
import type { Numbers } from './coerce.js';
import { malformed } from './decoder.js';
import { elementsOf, finderOf } from './paths.js';
import type { Reading } from './reading.js';

export interface Page {
  readonly text: string;
  readonly hits: readonly Hit[];
  readonly numbers: Numbers;
  /** How many hits at the start of `text` are left out, because the page before had them. */
  readonly repeated: number;
}

interface HitDecoder<Decoded> {
  /** Undefined when a value is unclear. */
  row(hit: Hit, numbers: Numbers): Decoded | undefined;
}

/**
 * Reads the pages of one selection, each in the cheapest way that is exact: a plain parse; failing that, a parse that
 * keeps the spelling of numbers; failing that, the unclear documents fetched whole, with dates read by the store.
 */
export class PageReader<Decoded> {
  readonly #decoder: HitDecoder<Decoded>;
  #numbers: Numbers = 'rounded';

  constructor(
    private readonly reading: Reading,
    private readonly selection: Selection,
    private readonly Decoder: new (table: IndexTable, columns: readonly IndexColumn[]) => HitDecoder<Decoded>,
  ) {
    this.#decoder = new Decoder(selection.table, selection.columns);
  }

  parse(text: string, repeated = 0): Page {
    const numbers = this.#numbers;
    const { hits } = complete(numbers === 'rounded' ? parseJson(text) : parseSpelled(text)).hits;
    return { text, numbers, repeated, hits: repeated > 0 ? hits.slice(repeated) : hits };
  }

  /** One for each hit. */
  async rows({ text, hits, numbers, repeated }: Page): Promise<Decoded[]> {
    const rows: (Decoded | undefined)[] = [];
    for (const hit of hits) {
      const row = this.#decoder.row(hit, numbers);
      if (!row && numbers === 'rounded') {
        this.#numbers = sourceFilter(this.selection) ? 'reprinted' : 'original';
        return this.rows(this.parse(text, repeated));
      }
      rows.push(row);
    }
    const unclear = hits.filter((_, position) => !rows[position]);
    if (unclear.length === 0) return rows as Decoded[];
    const originals = await this.#fetchWhole(unclear);
    return hits.map((hit, position) => rows[position] ?? this.#rowFromOriginal(hit, originals.get(identity(hit))));
  }

  /** By index, because the same ids in the table's other indices could fill the reply. */
  async #fetchWhole(hits: readonly Hit[]): Promise<Map<string, Hit>> {
    const { cluster, context } = this.reading;
    const { table } = this.selection;
    const originals = new Map<string, Hit>();
    for (const index of new Set(hits.map((hit) => hit._index))) {
      const ids = hits.filter((hit) => hit._index === index).map((hit) => hit._id);
      const query = { bool: { filter: [terms('_index', [index]), terms('_id', ids, table.maxTerms)] } };
      const body = {
        query,
        size: table.maxHits,
        ...fieldRequests(this.selection, () => true, sourceFilter(this.selection) === false ? false : undefined),
      };
      const reply = complete(parseSpelled(await cluster.post(pathOf(table.target, SEARCH), body, context)));
      for (const hit of reply.hits.hits) originals.set(identity(hit), hit);
    }
    return originals;
  }

  /** The second copy is not from the snapshot, so it is used only if it has the same values. */
  #rowFromOriginal(hit: Hit, original: Hit | undefined): Decoded {
    const { table, columns } = this.selection;
    const paths = columns.flatMap((column) => column.fields.filter(isMapped)).map((field) => field.path);
    if (!original || [...new Set(paths)].some((path) => roundedValues(hit, path) !== roundedValues(original, path))) {
      throw new SqlError(
        SqlState.serializationFailure,
        `document "${hit._id}" of index "${hit._index}" changed while it was read`,
      );
    }
    const row = this.#decoder.row(
      { ...original, _score: hit._score, matched_queries: hit.matched_queries },
      'original',
    );
    if (row) return row;
    const column = present(columns.find((each) => !new this.Decoder(table, [each]).row(original, 'original')));
    throw malformed(column, hit, finderOf(column.path)(original._source ?? {}) ?? null);
  }
}

function identity({ _index, _id }: Hit): string {
  return `${_index}/${_id}`;
}

/** What two copies of a document agree on, however each was printed. */
function roundedValues(hit: Hit, path: string): string {
  const values: readonly Json[] = elementsOf(finderOf(path)(hit._source ?? {})).filter((value) => value !== null);
  return JSON.stringify(JSON.parse(printJson(values)));
}
