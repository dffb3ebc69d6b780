import type { Row } from '../../../catalog/types.js';
import { windowOf } from '../../kit/batches.js';
import { SEARCH } from '../search-api.js';
import { pathOf } from '../table.js';
import { firstSearch, residualOf, type Selection, searchBody, startsWithScroll } from '../translate/selection.js';
import { type Page, PageReader } from './pages.js';
import type { Reading } from './reading.js';
import { scan } from './scan.js';

/** The rows of a selection: from one plain search where that is enough, and otherwise from a snapshot. */
export async function* readDocuments(reading: Reading, selection: Selection): AsyncGenerator<readonly Row[]> {
  const { table, offset, count = Number.POSITIVE_INFINITY } = selection;
  const end = offset + count;
  const reader = new PageReader(reading, selection);
  const { passes, flags } = residualOf(selection);
  const rowsOf = async (page: Page): Promise<readonly Row[]> => {
    const rows = await reader.rows(page);
    if (!passes && flags.length === 0) return rows;
    const passing = page.hits.flatMap((hit, position) => {
      const row = rows[position] ?? [];
      return passes?.(row, hit) === false ? [] : [[...row, ...flags.map((flag) => (flag(row, hit) ? 't' : 'f'))]];
    });
    reading.context.countExtraRows?.(rows.length - passing.length);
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
