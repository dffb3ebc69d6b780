// npm run stores -- NAME...: starts stores, prints the lines that make tests use them, and runs until interrupted.
import { build } from '../../scripts/build.js';
import { variableOf } from '../support/stores.js';

build();
const { STORE_NAMES, startStore } = await import('./index.js');

const names = process.argv.slice(2);
if (names.length === 0 || !names.every((name) => STORE_NAMES.includes(name))) {
  console.error(`usage: npm run stores -- NAME...\nnames: ${STORE_NAMES.join(' ')}`);
  process.exit(2);
}

await Promise.all(
  names.map(async (name) => {
    const { url } = await startStore(name, { onProgress: (message) => console.error(`${name}: ${message}`) });
    console.log(`export ${variableOf(name)}=${url}`);
  }),
);
console.error('Running. Ctrl-C stops the stores and deletes their data.');
setInterval(() => {}, 2 ** 30);
