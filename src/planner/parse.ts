import { loadModule } from 'libpg-query';
import { parseApart } from './parse/apart.js';
import { type Statement, statementsIn } from './parse/statements.js';

export type { Statement };

/** Parsing this much takes the thread that serves all sessions for a few milliseconds. */
const MAX_CHARACTERS_IN_PLACE = 100_000;

/** Splits text into statements with PostgreSQL's own grammar. */
export async function parse(text: string): Promise<Statement[]> {
  if (text.trim() === '') return [];
  await loadModule();
  return text.length > MAX_CHARACTERS_IN_PLACE ? parseApart(text) : statementsIn(text);
}
