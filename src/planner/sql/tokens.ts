import { type ScanToken, scanSync } from 'libpg-query';
import { present } from '../../errors.js';

/** The tokens of a statement that has been parsed, without its comments. Offsets are in bytes. */
export function tokensOf(text: string): ScanToken[] {
  return scanSync(text).tokens.filter((token) => !token.tokenName.endsWith('_COMMENT'));
}

/** The token that closes the first parenthesis after the one at this index. */
export function closingParenthesis(tokens: readonly ScanToken[], after: number): ScanToken {
  let depth = 0;
  const closing = tokens.slice(after).find(({ text }) => {
    if (text === '(') depth++;
    return text === ')' && --depth === 0;
  });
  return present(closing);
}
