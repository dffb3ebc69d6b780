import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { directoryOf } from '../pushdown/files/index.js';
import { FileFault } from '../pushdown/files/read/fault.js';
import { decodeText } from '../pushdown/files/read/text.js';
import { type Environment, expandReferences } from './environment.js';
import { type Config, parseConfig } from './schema.js';
import { parseYaml } from './yaml.js';

/** Reads a YAML config. Each line of an error starts with the file's path. */
export async function loadConfig(path: string, environment: Environment): Promise<Config> {
  try {
    const config = parseConfig(expandReferences(parseYaml(await readText(path)), environment));
    for (const source of Object.values(config.sources)) {
      if (/^file:./i.test(source.url)) source.url = pathToFileURL(directoryOf(source.url, dirname(path))).href;
    }
    return config;
  } catch (error) {
    throw new Error(explain(error).replace(/^/gm, () => `${path}: `));
  }
}

async function readText(path: string): Promise<string> {
  let text = '';
  for await (const piece of decodeText([await readFile(path)])) text += piece;
  return text;
}

function explain(error: unknown): string {
  if (error instanceof FileFault) {
    return `${error.line === undefined ? '' : `line ${error.line}: `}${error.message}. ${error.cure.edit}`;
  }
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return 'there is no such file; check the path after --config';
  return code === 'EISDIR' ? 'it is a directory; name a YAML file' : message;
}
