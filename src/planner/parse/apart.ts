import { on } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { type ErrorFields, SqlError, SqlState } from '../../errors.js';
import type { Statement } from './statements.js';

/** What the worker posts: some statements as JSON, which is quicker to read than a cloned tree, and then how it ended. */
export type Parsed =
  | { readonly statements: string }
  | { readonly error?: { readonly code: string; readonly message: string; readonly fields: ErrorFields } };

/** The parser's memory is many times the text, and never shrinks. So each text gets a new worker, one at a time. */
let last: Promise<unknown> = Promise.resolve();

/** Parses on another thread, and takes the statements in a few at a time. */
export function parseApart(text: string): Promise<Statement[]> {
  const parsed = last.then(() => inWorker(text));
  last = parsed.catch(() => undefined);
  return parsed;
}

async function inWorker(text: string): Promise<Statement[]> {
  const options = { workerData: text, execArgv: [], resourceLimits: { stackSizeMb: 64 } };
  const worker = new Worker(new URL('./worker.js', import.meta.url), options);
  const batches: Statement[][] = [];
  try {
    for await (const [message] of on(worker, 'message') as AsyncIterable<[Parsed]>) {
      if (!('statements' in message)) {
        if (message.error) throw new SqlError(message.error.code, message.error.message, message.error.fields);
        break;
      }
      batches.push(JSON.parse(message.statements));
      await nextTurn();
    }
    return batches.flat();
  } catch (error) {
    if (error instanceof SqlError) throw error;
    throw new SqlError(SqlState.programLimitExceeded, 'the statement is too large to parse', {}, { cause: error });
  } finally {
    await worker.terminate();
  }
}
