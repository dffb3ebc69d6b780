import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { serve } from '../../cli/process.js';
import { clearAndClose } from '../contents.js';
import { kindOf, openPlace } from '../place.js';
import { openSession } from '../session.js';

export const MAX_WORKERS = 2;

/** Two pgspan processes, numbered 0 and 1, whose source `store` is the same place. */
export async function startReplicas(server) {
  const place = await openPlace(server);
  const prefix = place.newPrefix();
  const directory = mkdtempSync(join(tmpdir(), 'pgspan-replicas-'));
  const config = join(directory, 'pgspan.json');
  // With no timer to list the tables, a replica learns of the other's changes only in the course of a statement.
  const options = {
    sources: { store: place.source },
    refreshIntervalMs: 3_600_000,
    engine: { maxWorkers: MAX_WORKERS },
  };
  writeFileSync(config, JSON.stringify(options));
  const start = () => serve(['--config', config]);
  const processes = await Promise.all([start(), start()]);
  const open = (number) => openSession(`postgres://tester@127.0.0.1:${processes[number].port}/pgspan`, prefix);

  return {
    kind: kindOf(server),
    /** Sessions that end with the test, on each replica in turn. */
    sessions(t, count) {
      const opened = Array.from({ length: count }, async (_, at) => {
        const session = await open(at % 2);
        t.after(() => session.close());
        return session;
      });
      return Promise.all(opened);
    },
    async run(sql) {
      const session = await open(0);
      await session.query(sql).finally(session.close);
    },
    kill: (number) => processes[number].stop('SIGKILL'),
    async restart(number) {
      processes[number] = await start();
    },
    async close() {
      await open(0).then(clearAndClose, () => {});
      await Promise.all(processes.map((replica) => replica.stop('SIGINT')));
      rmSync(directory, { recursive: true });
      await place.close();
    },
  };
}

/** A key for an advisory lock that no other user of the store has. */
export const newLockKey = () => Math.floor(Math.random() * 2 ** 31);
