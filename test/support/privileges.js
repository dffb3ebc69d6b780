import { readFileSync } from 'node:fs';
import { checkConfig } from '#pgspan/check.js';

/** The blocks of code under the heading "Privileges" of a page of the manual. */
export function documentedRoles(page) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const [section] = text.split('\n## Privileges\n')[1].split('\n## ');
  return Array.from(section.matchAll(/```\w+\n(.*?)```/gs), ([, code]) => code);
}

/** The privileges that `pgspan check` names for a source: as problems, and in all. */
export async function lackedBy(source) {
  const { problems, warnings } = await checkConfig({ sources: { store: source } });
  const named = (lines) => [...new Set(lines.flatMap((line) => /lacks the privilege (\S+)/.exec(line)?.[1] ?? []))];
  return { essential: named(problems), all: named([...problems, ...warnings]).sort() };
}
