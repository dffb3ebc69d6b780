import type { Row } from '../../../catalog/types.js';
import { windowOf } from '../../kit/batches.js';
import { SEARCH } from '../search-api.js';
import { pathOf } from '../table.js';
import {
  firstSearch,
  ofDocuments,
  residualOf,
  type Selection,
  searchBody,
  startsWithScroll,
} from '../translate/selection.js';
import { Decoder } from './decoder.js';
import { ObjectDecoder } from './objects.js';
import { type Page, PageReader } from './pages.js';
import type { Reading } from './reading.js';
import { scan } from './scan.js';

export function readDocuments(reading: Reading, selection: Selection): AsyncGenerator<readonly Row[]> {
  const { table, offset, count = Number.POSITIVE_INFINITY } = selection;
  if (!table.objects) return readHits(reading, selection, new PageReader(reading, selection, Decoder), (row) => [row]);
  const documents = ofDocuments(selection);
  return windowOf(
    readHits(reading, documents, new PageReader(reading, documents, ObjectDecoder), (rows) => rows),
    offset,
    offset + count,
  );
}

/** The rows of a selection: from one plain search where that is enough, and otherwise from a snapshot. */
async function* readHits<Decoded>(
  reading: Reading,
  selection: Selection,
  reader: PageReader<Decoded>,
  rowsIn: (decoded: Decoded) => readonly Row[],
): AsyncGenerator<readonly Row[]> {
  const { table, offset, count = Number.POSITIVE_INFINITY } = selection;
  const end = offset + count;
  const { passes, flags } = residualOf(selection);
  const rowsOf = async (page: Page): Promise<readonly Row[]> => {
    const decoded = await reader.rows(page);
    if (!passes && flags.length === 0 && !table.objects) return decoded as Row[];
    let dropped = 0;
    const passing = page.hits.flatMap((hit, position) =>
      rowsIn(decoded[position] as Decoded).flatMap((row) => {
        if (passes?.(row, hit) !== false) return [[...row, ...flags.map((flag) => (flag(row, hit) ? 't' : 'f'))]];
        dropped++;
        return [];
      }),
    );
    reading.context.countExtraRows?.(dropped);
    return passing;
  };

  if (!startsWithScroll(selection) && !reading.snapshot) {
    const body = firstSearch(selection);
    const { from = 0, size } = body;
    const page = reader.parse(await reading.cluster.post(pathOf(table.target, SEARCH), body, reading.context));
    const isAll = page.hits.length < size;
    const rows = isAll || from + size >= end ? await rowsOf(page) : [];
    if (isAll || from + rows.length >= end) return yield rows.slice(offset - from, end - from);
  }

  const size = passes ? table.pageSize : Math.min(table.pageSize, end);
  const parse = (text: string, repeated?: number): Page => reader.parse(text, repeated);
  const pages = scan(reading, {
    table,
    isSorted: selection.order.length > 0,
    body: searchBody(selection),
    size,
    expected: end,
    parse,
  });
  yield* windowOf(mapPages(pages, rowsOf), offset, end);
}

async function* mapPages(
  pages: AsyncIterable<Page>,
  rowsOf: (page: Page) => Promise<readonly Row[]>,
): AsyncGenerator<readonly Row[]> {
  for await (const page of pages) yield await rowsOf(page);
}
