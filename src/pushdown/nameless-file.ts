import { randomUUID } from 'node:crypto';
import { openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The file has no name from the start, so nothing is left behind however the process ends. */
export function openNameless(): number {
  const path = join(tmpdir(), `pgspan-rows-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}
