// Fails if a module under src imports what it must not: a higher layer, another store, I/O from a translator, or a
// package that users do not get.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The entries of src, lowest first. A module may import from its own layer and from those before it. */
const LAYERS = [
  ['errors'],
  ['runtime', 'pglite/package'],
  ['catalog'],
  ['planner'],
  ['pushdown'],
  ['access'],
  ['exec'],
  ['pglite'],
  ['session'],
  ['wire'],
  ['operations'],
  ['config'],
  ['library'],
  ['server', 'check', 'index'],
  ['demo'],
  ['cli'],
];

const IMPORT = /(?:^(?:import|export|\})[^'\n]*\bfrom |\bimport\()'([^']*)'/gm;
const DOES_IO = /^pushdown\/.*\b(?:connect|discover|read|write|http|commit)\//;

const { dependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

const source = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
const modules = readdirSync(source, { recursive: true }).filter((path) => path.endsWith('.ts'));

const entryOf = (path) => LAYERS.flat().find((entry) => path.startsWith(`${entry}.`)) ?? path.split(/[/.]/)[0];
const layerOf = (path) => LAYERS.findIndex((entries) => entries.includes(entryOf(path)));

/** A store is a folder of src/pushdown that the registry imports. */
const registry = readFileSync(join(source, 'pushdown/registry.ts'), 'utf8');
const storeOf = (path) => {
  const folder = /^pushdown\/([^/]+)\//.exec(path)?.[1];
  return registry.includes(`'./${folder}/index.js'`) ? folder : undefined;
};

function problemsOf(path) {
  if (layerOf(path) < 0) return [`${path} is in no layer: add "${entryOf(path)}" to scripts/check-imports.js`];
  return [...readFileSync(join(source, path), 'utf8').matchAll(IMPORT)].flatMap(([, specifier]) => {
    const isRelative = specifier.startsWith('.');
    const target = isRelative ? posix.join(posix.dirname(path), specifier) : specifier;
    const fault = isRelative ? faultOfModule(path, target) : faultOfPackage(path, target);
    return fault ? `${path} imports ${target}, which ${fault}` : [];
  });
}

function faultOfModule(path, target) {
  if (layerOf(target) > layerOf(path)) return 'is in a higher layer';
  if (storeOf(path) && storeOf(target) && storeOf(path) !== storeOf(target)) return 'belongs to another store';
  return path.includes('/translate/') && DOES_IO.test(target) ? 'is not pure' : undefined;
}

function faultOfPackage(path, specifier) {
  const [name] = /^(?:@[^/]+\/)?[^/]+/.exec(specifier);
  if (name === '@electric-sql/pglite' && !path.startsWith('pglite/')) return 'belongs in the folder pglite';
  return name.startsWith('node:') || name in dependencies ? undefined : 'is no dependency of the package';
}

const problems = modules.flatMap(problemsOf);
console.log(problems.join('\n') || `The imports of ${modules.length} modules point one way.`);
process.exitCode = problems.length > 0 ? 1 : 0;
