import { readFileSync } from 'node:fs';

export const pageText = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

/** The blocks of code in a page, as `{ language, code }`. */
export function codeBlocks(text) {
  return Array.from(text.matchAll(/^```(\w*)\n(.*?)^```$/gms), ([, language, code]) => ({ language, code }));
}

/** The same, but a `text` block is the `output` of the block before it. */
export function examplesIn(path) {
  const blocks = codeBlocks(pageText(path));
  return blocks.flatMap((block, i) => {
    const output = blocks[i + 1]?.language === 'text' ? blocks[i + 1].code : undefined;
    return block.language === 'text' ? [] : { ...block, output };
  });
}
