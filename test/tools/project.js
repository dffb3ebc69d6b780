import { cp, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from '../clients/run.js';

const OFFLINE = {
  DBT_SEND_ANONYMOUS_USAGE_STATS: 'false',
  DO_NOT_TRACK: '1',
  GOTOOLCHAIN: 'local',
  LIQUIBASE_ANALYTICS_ENABLED: 'false',
  REDGATE_DISABLE_TELEMETRY: 'true',
};

/** What a tool's files read in the place of a user's own settings. */
function settingsOf({ url, schema }) {
  const { hostname, port, username, pathname, host } = new URL(url);
  return {
    DB_HOST: hostname,
    DB_PORT: port,
    DB_USER: username,
    DB_NAME: pathname.slice(1),
    DB_SCHEMA: schema,
    DATABASE_URL: url,
    JDBC_URL: `jdbc:postgresql://${host}${pathname}?user=${username}`,
  };
}

/** An empty directory for a user's project, which lasts as long as the test. Its files come from `templates`. */
export async function openProject(t, target, templates) {
  const directory = await mkdtemp(join(tmpdir(), 'pgspan-tool-'));
  t.after(() => rm(directory, { recursive: true }));
  return {
    path: (name) => join(directory, name),
    read: (name) => readFile(join(directory, name), 'utf8'),
    /** Copies the files of one of the templates' directories over the project's. */
    add: (name) => cp(join(templates, name), directory, { recursive: true }),
    /** What a command prints. It must end well, and connects to `database`. */
    async run([file, ...args], database = target) {
      const env = { ...OFFLINE, ...settingsOf(database), LC_ALL: 'C.UTF-8', NO_COLOR: '1' };
      return run(file, args, { env, cwd: directory }).catch(({ message, stdout = '' }) => {
        throw new Error(`${message}\n${stdout}`);
      });
    },
  };
}
