import { type ScanToken, scanSync } from 'libpg-query';

/** The tokens of a statement that has been parsed, without its comments. Offsets are in bytes. */
export function tokensOf(text: string): ScanToken[] {
  return scanSync(text).tokens.filter((token) => !token.tokenName.endsWith('_COMMENT'));
}
