import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reshaped } from '../dataset.js';
import { jsonObject, jsonValue } from './json.js';

/** Every other row leaves its NULLs out. The first has all keys, which fixes the columns' order. */
function jsonLines({ columns, rows }) {
  return rows.map((row, i) => {
    const kept = Object.entries(columns).filter(([name]) => row[name] !== null || i % 2 === 0);
    return jsonObject(kept.map(([name, type]) => [name, jsonValue(type, row[name])]));
  });
}

function csv({ columns, rows }) {
  const line = (cells) => cells.map((cell) => (/[", ]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join();
  return [line(Object.keys(columns)), ...rows.map((row) => line(Object.keys(columns).map((name) => row[name] ?? '')))];
}

const IN_CSV = ['depts', 'hosts', 'odd-names'];

export const files = {
  name: 'files',
  kind: 'files',
  lacks: { addr: 'no address type', tags: 'lists are jsonb', codes: 'lists are jsonb' },

  shape: (table) =>
    reshaped(table, { columns: (all) => all.map(([name, type]) => [name, type.startsWith('int') ? 'int8' : type]) }),

  async load(tables) {
    const directory = await mkdtemp(join(tmpdir(), 'pgspan-conformance-'));
    const options = {};
    for (const table of tables) {
      const [file, lines] = IN_CSV.includes(table.name)
        ? [`${table.name}.csv`, csv(table)]
        : [`${table.name}.jsonl`, jsonLines(table)];
      await writeFile(join(directory, file), `${lines.join('\n')}\n`);
      // Fractions are inferred as numeric, so floats are declared.
      const floats = Object.entries(table.columns).filter(([, type]) => type.startsWith('float'));
      options[file] = { columns: Object.fromEntries(floats) };
    }
    return { source: { url: `file:${directory}`, files: options }, drop: () => rm(directory, { recursive: true }) };
  },
};
