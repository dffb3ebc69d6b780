// Fails if a module under src imports from a layer above its own, or a store's folder from another store's.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The entries of src, lowest first. A module may import from its own layer and from those before it. */
const LAYERS = [
  ['errors'],
  ['runtime'],
  ['catalog'],
  ['planner'],
  ['pushdown'],
  ['access'],
  ['exec'],
  ['session'],
  ['wire'],
  ['operations'],
  ['config'],
  ['library'],
  ['server', 'check', 'index'],
  ['demo'],
  ['cli'],
];

const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?'(\.[^']*)'/g;

const source = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
const modules = readdirSync(source, { recursive: true }).filter((path) => path.endsWith('.ts'));

const entryOf = (path) => path.split(/[/.]/)[0];
const layerOf = (path) => LAYERS.findIndex((entries) => entries.includes(entryOf(path)));

/** A store is a folder of src/pushdown that the registry imports. */
const registry = readFileSync(join(source, 'pushdown/registry.ts'), 'utf8');
const storeOf = (path) => {
  const folder = /^pushdown\/([^/]+)\//.exec(path)?.[1];
  return registry.includes(`'./${folder}/index.js'`) ? folder : undefined;
};

function problemsOf(path) {
  if (layerOf(path) < 0) return [`${path} is in no layer: add "${entryOf(path)}" to scripts/check-imports.js`];
  return [...readFileSync(join(source, path), 'utf8').matchAll(RELATIVE_IMPORT)].flatMap(([, specifier]) => {
    const target = posix.join(posix.dirname(path), specifier);
    if (layerOf(target) > layerOf(path)) return [`${path} imports ${target}, which is in a higher layer`];
    const crosses = storeOf(path) && storeOf(target) && storeOf(path) !== storeOf(target);
    return crosses ? [`${path} imports ${target}, which belongs to another store`] : [];
  });
}

const problems = modules.flatMap(problemsOf);
console.log(problems.join('\n') || `The imports of ${modules.length} modules point one way.`);
process.exitCode = problems.length > 0 ? 1 : 0;
