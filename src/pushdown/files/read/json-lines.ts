import { SqlState } from '../../../errors.js';
import { FileFault, UnfinishedFault } from './fault.js';
import { endOfObject, type JsonObjectText, syntaxProblem } from './json.js';
import { MAX_RECORD_LENGTH } from './records.js';
import { LINE_END, withoutFirstLines } from './text.js';

const ONE_OBJECT_A_LINE = 'Write one whole JSON object on each line';

/** Finds one object on each line that is not blank. */
export async function* objectsOfLines(
  text: AsyncIterable<string>,
  skipLines: number,
): AsyncGenerator<Iterable<JsonObjectText>> {
  let line = skipLines;
  function* objectsIn(lines: readonly string[], haveEnds: boolean): Generator<JsonObjectText> {
    for (const content of lines) {
      line++;
      // Trimming also drops the byte-order marks left by joining files.
      const json = content.trim();
      if (!json) continue;
      const problem = problemOf(json);
      if (problem) {
        const fault = new FileFault(SqlState.badCopyFileFormat, line, problem, { edit: ONE_OBJECT_A_LINE });
        const isCut = !haveEnds && json.startsWith('{') && endOfObject(json, 0) === undefined;
        throw isCut ? new UnfinishedFault(fault, 'cut') : fault;
      }
      yield { json, line };
    }
  }

  let unfinished = '';
  for await (const piece of withoutFirstLines(text, skipLines)) {
    const lines = piece.split(LINE_END);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (unfinished.length > MAX_RECORD_LENGTH) {
      throw new FileFault(SqlState.programLimitExceeded, undefined, 'a line is over 64 MB long', {
        edit: ONE_OBJECT_A_LINE,
      });
    }
    yield objectsIn(lines, true);
  }
  yield objectsIn([unfinished], false);
}

function problemOf(json: string): string | undefined {
  if (json.startsWith('[')) return 'it holds a JSON array where an object should be';
  return json.startsWith('{') ? syntaxProblem(json) : 'it is not a JSON object';
}
