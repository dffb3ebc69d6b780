import { newColumn } from '#pgspan/planner/expression.js';
import { createSource } from '#pgspan/pushdown/registry.js';

/** A source with no server around it, for what SQL cannot show. It is closed when the test ends. */
export function openSource(t, { url, writable = false, ...options }) {
  const source = createSource({ name: 'es', url, writable, options });
  t.after(() => source.close());
  const context = (signal = new AbortController().signal) => ({ signal, countRequest() {} });
  /** As a query would find them. */
  async function tables() {
    const listed = await source.discover(context().signal);
    const provisional = listed.filter(({ isProvisional }) => isProvisional);
    return provisional.length > 0 ? source.study(provisional, context().signal) : listed;
  }

  /** The batches of a plain scan of the named columns. */
  function batches(table, names, signal) {
    const fields = names.map((name) => table.columns.find((column) => column.name === name));
    const columns = fields.map((field) => newColumn(field.name, field.type, field));
    return source.read(source.translator.scan(table), columns, context(signal));
  }
  return {
    source,
    context,
    tables,
    table: async (suffix) => (await tables()).find(({ name }) => name.endsWith(suffix)),
    batches,
    scan: (table, names) => rowsOf(batches(table, names)),
  };
}

export async function rowsOf(batches) {
  const rows = [];
  for await (const batch of batches) rows.push(...batch);
  return rows;
}
