import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';

/** From a terminal, asked twice and not shown; otherwise all of standard input, less its last line break. */
export async function readPassword(): Promise<string> {
  const password = process.stdin.isTTY ? await prompt() : (await text(process.stdin)).replace(/\r?\n$/, '');
  if (password === '') throw new Error('the password is empty; type one, or send it on standard input');
  return password;
}

async function prompt(): Promise<string> {
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: unseen, terminal: true });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string> => {
    process.stderr.write(question);
    const { value = '' } = await lines.next();
    process.stderr.write('\n');
    return value;
  };
  try {
    const password = await ask('Password: ');
    if (password !== '' && password !== (await ask('Again: '))) throw new Error('the two passwords differ');
    return password;
  } finally {
    terminal.close();
  }
}
