import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSource } from '#pgspan/pushdown/registry.js';

/** A file source over a new directory that holds `files`, all finished long ago, and that is deleted after the test. */
export function directoryWith(t, files, options = {}) {
  const path = mkdtempSync(join(tmpdir(), 'pgspan-files-'));
  t.after(() => rmSync(path, { recursive: true }));
  const write = (name, content) => writeFileSync(join(path, name), content);
  /** As if it had been written this long ago. */
  function age(name, seconds) {
    const time = Date.now() / 1000 - seconds;
    utimesSync(join(path, name), time, time);
  }
  for (const [name, content] of Object.entries(files)) {
    write(name, content);
    age(name, 3600);
  }

  const source = createSource({ name: 'data', url: `file:${path}`, writable: false, options });
  const discover = () => source.discover(new AbortController().signal);

  /** What reads have told their clients, as messages with their hints. */
  const warnings = [];
  const reportDoubt = ({ message, fields }) => warnings.push(`${message}. ${fields.hint}`);

  function batches(table, fields = table.columns, signal = new AbortController().signal) {
    const columns = fields.map((field) => ({ field }));
    return source.read(source.translator.scan(table), columns, { signal, countRequest() {}, reportDoubt });
  }

  async function rows(table, fields) {
    const all = [];
    for await (const batch of batches(table, fields)) all.push(...batch);
    return all;
  }

  /** The first table: a line of columns, then a line for each row. */
  async function show() {
    const [table] = await discover();
    const lines = (await rows(table)).map((row) => row.map((value) => value ?? 'NULL').join('|'));
    return [table.columns.map(({ name, type }) => `${name} ${type}`).join('|'), ...lines];
  }
  return { path, write, age, discover, batches, rows, show, warnings };
}
