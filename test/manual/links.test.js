import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/build.js';
import { pageText } from '../support/manual.js';

const DOCS = readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`);
const PAGES = ['README.md', 'CONTRIBUTING.md', 'test/README.md', ...DOCS];

const prose = (page) => pageText(page).replace(/^```.*?^```$/gms, '');
const found = (page, pattern) => Array.from(prose(page).matchAll(pattern), ([, part]) => part);
const anchorsOf = (page) =>
  found(page, /^#+ (.*)/gm).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

for (const page of PAGES) {
  test(`each link and each path in ${page} leads somewhere`, () => {
    const links = found(page, /\]\(([^)]+)\)/g).filter((link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    // A name in capitals stands for one of the reader's choosing.
    const paths = found(page, /`((?:src|test|scripts|bench|examples)\/[a-z\d./-]+)`/g);
    assert.deepEqual([...links, ...paths.filter((path) => !existsSync(join(ROOT, path)))], []);
  });
}

test('the README links to every page', () => {
  assert.deepEqual(
    DOCS.filter((page) => !pageText('README.md').includes(`(${page})`)),
    [],
  );
});
