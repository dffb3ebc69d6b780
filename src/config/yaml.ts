import { type ErrorCode, LineCounter, parseDocument, visit } from 'yaml';

const QUOTE_IT = 'put a value in single quotes if it starts with a symbol or holds ": "';

/** The parser's own messages quote the text, which may be a password. */
const CURES: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  BAD_INDENT: 'indent keys of one level alike, and close every bracket',
  BLOCK_AS_IMPLICIT_KEY: `indent keys of one level alike, and ${QUOTE_IT}`,
  DUPLICATE_KEY: 'this key is already set; remove one of the two',
  MISSING_CHAR: 'a closing quote or bracket is missing, or the ": " after a key',
  MULTILINE_IMPLICIT_KEY: 'write each entry as "key: value", with a space after the colon',
  MULTIPLE_DOCS: 'the file must hold one document; remove the "---"',
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  UNEXPECTED_TOKEN: `${QUOTE_IT}, or is a reference inside {…} or […]`,
};

/** An empty document is an empty mapping. */
export function parseYaml(text: string): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), {
    lineCounter,
    merge: true,
    prettyErrors: false,
    logLevel: 'error',
  });
  const fail = (offset: number, cure = QUOTE_IT): never => {
    const { line, col } = lineCounter.linePos(offset);
    throw new Error(`line ${line}, column ${col} is not valid YAML: ${cure}`);
  };

  const [problem] = [...document.errors, ...document.warnings];
  if (problem) fail(problem.pos[0], CURES[problem.code]);
  visit(document, { Alias: (_, alias) => (alias.resolve(document) ? undefined : fail(alias.range?.[0] ?? 0)) });
  return document.toJS() ?? {};
}
