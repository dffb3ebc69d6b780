import { checkConfig } from '#pgspan/check.js';
import { codeBlocks, pageText } from './manual.js';

/** The blocks of code under the heading "Privileges" of a page of the manual. */
export function documentedRoles(page) {
  const [section] = pageText(`docs/${page}`).split('\n## Privileges\n')[1].split('\n## ');
  return codeBlocks(section).map(({ code }) => code);
}

/** The privileges that `pgspan check` names for a source: as problems, and in all. */
export async function lackedBy(source) {
  const { problems, warnings } = await checkConfig({ sources: { store: source } });
  const named = (lines) => [...new Set(lines.flatMap((line) => /lacks the privilege (\S+)/.exec(line)?.[1] ?? []))];
  return { essential: named(problems), all: named([...problems, ...warnings]).sort() };
}
