import { createRequire } from 'node:module';
import { Command } from 'commander';
import type { Environment } from './environment.js';
import { loadConfig } from './file.js';
import { type Config, DEFAULT_HOST, DEFAULT_PORT, isName, parseConfig } from './schema.js';

export interface Flags {
  readonly config?: string;
  readonly source?: readonly string[];
  readonly host?: string;
  readonly port?: string;
  readonly writable?: boolean;
  readonly demo?: boolean;
}

const HELP = `
Sources:
  elasticsearch://HOST:9200        indices, aliases and data streams
  opensearch://HOST:9200           the same
  influxdb://HOST:8086/DATABASE    measurements
  postgres://HOST/DATABASE         tables and views
  mysql://HOST/DATABASE            the same
  file:DIRECTORY                   .csv, .tsv, .jsonl, .ndjson and .json files, also as .gz

  For TLS, write elasticsearch+https://, opensearch+https:// or influxdb+https://.
  Each source is a schema called NAME. With none, the sample files are served.

Examples:
  pgspan --source logs=elasticsearch://localhost:9200 --source data=file:./data
  pgspan --config pgspan.yaml --port 6543`;

export interface Actions {
  serve(flags: Flags): Promise<void>;
  check(flags: Flags): Promise<void>;
  verifier(): Promise<void>;
}

/** Parsing throws a CommanderError once it has printed the help, the version or a mistake. */
export function createCommand(actions: Actions): Command {
  const { version, description } = createRequire(import.meta.url)('../../package.json');
  const program = new Command('pgspan')
    .description(`${description}.`)
    .option('--config <FILE>', 'read settings from a YAML file; flags override it')
    .option('--source <NAME=URL>', 'add a source; repeat for more', (pair, pairs: string[] = []) => [...pairs, pair])
    .option('--host <ADDRESS>', `the address to listen on (default: ${DEFAULT_HOST})`)
    .option('--port <NUMBER>', `the port to listen on, 0 for a free one (default: ${DEFAULT_PORT})`)
    .option('--writable', 'mark the sources as writable, except where the config says otherwise')
    .option('--demo', 'also start Elasticsearch and InfluxDB with sample data')
    .version(version, '--version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .addHelpText('after', HELP)
    .showHelpAfterError('Run "pgspan --help" for the flags.')
    .configureOutput({ outputError: (message, write) => write(describeMistake(message)) })
    .configureHelp({ showGlobalOptions: true })
    .exitOverride()
    .action(actions.serve);
  program
    .command('check')
    .description('test the config, its sources and its views, and serve nothing')
    .action(() => actions.check(program.opts()));
  program
    .command('verifier')
    .description('read a password, and print the verifier for a user in the config')
    .action(actions.verifier);
  return program;
}

/** Commander quotes the argument at fault, which may hold a URL with a password. */
function describeMistake(message: string): string {
  if (message.includes('too many arguments')) {
    return 'pgspan: an argument has no flag; write --source NAME=URL or --config FILE\n';
  }
  return message
    .replace(/^error:/, 'pgspan:')
    .replace(/('-[\w-]*)[^\w'-].*'/, (all, flag) => (all.includes('<') ? all : `${flag}'`));
}

/** The config file, if any, overridden by the flags. */
export async function configFromFlags(flags: Flags, environment: Environment): Promise<Config> {
  const file = flags.config === undefined ? parseConfig({}) : await loadConfig(flags.config, environment);
  const given = flagSettings(flags, file);
  const sources = { ...file.sources, ...given.sources };
  if (flags.config !== undefined && !flags.demo && Object.keys(sources).length === 0) {
    throw new Error(`${flags.config}: sources: there are none; add one as "NAME: URL" under "sources:"`);
  }
  if (flags.writable) for (const source of Object.values(sources)) source.writable ??= true;
  return {
    ...file,
    host: flags.host === undefined ? file.host : given.host,
    port: flags.port === undefined ? file.port : given.port,
    sources,
  };
}

function flagSettings({ host, port, source = [] }: Flags, { users }: Config): Config {
  const sources = new Map<string, string>();
  for (const pair of source) {
    const [, name = '', url] = /^([^=]*)=(.+)$/s.exec(pair) ?? [];
    if (!url || !isName(name)) {
      throw new Error('--source: write NAME=URL with a plain word as NAME, as in logs=elasticsearch://localhost:9200');
    }
    if (sources.has(name)) throw new Error(`--source: "${name}" is given twice; give each source its own name`);
    sources.set(name, url);
  }
  try {
    return parseConfig({ host, port, users, sources: Object.fromEntries(sources) });
  } catch (error) {
    throw new Error((error as Error).message.replace(/^sources\./gm, 'source ').replace(/^/gm, '--'));
  }
}
