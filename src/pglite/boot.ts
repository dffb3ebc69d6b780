import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { PGlite, type PGliteOptions } from '@electric-sql/pglite';
import { file_fdw } from '@electric-sql/pglite/contrib/file_fdw';
import { SUPERUSER } from '../exec/session-link.js';
import { BOOTSTRAP } from './bootstrap.js';
import type { WorkerSetup } from './job.js';

const DATA_DIRECTORY = '/pglite/data';
const PAGE_BYTES = 64 << 10;

/** Starts PostgreSQL in this thread, from the saved image when there is one. */
export async function boot(setup: WorkerSetup): Promise<PGlite> {
  const settings = {
    shared_buffers: '16MB',
    work_mem: `${setup.workMemoryKb}kB`,
    temp_file_limit: `${setup.spillLimitKb}kB`,
    // Inputs have no indexes and only guessed sizes, so a nested loop is never the plan to bet on.
    enable_nestloop: 'off',
    TimeZone: 'UTC',
    log_min_messages: 'panic',
  };
  const options: PGliteOptions = {
    pgliteWasmModule: setup.wasm,
    initialMemory: 128 << 20,
    extensions: { file_fdw },
    startParams: [...PGlite.defaultStartParams, ...Object.entries(settings).flatMap((pair) => ['-c', pair.join('=')])],
  };
  const database = await loadImage(setup.imagePath, options).catch(() => buildImage(setup.imagePath, options));

  // PGlite logs in as postgres to postgres, so both get their names only now.
  await database.exec(`
    UPDATE pg_authid SET rolname = '${SUPERUSER}', rolcanlogin = false WHERE rolname = 'postgres';
    UPDATE pg_database SET datname = 'pgspan' WHERE datname = 'postgres'`);

  const { FS, NODEFS } = database.Module as PGlite['Module'] & {
    NODEFS: Parameters<PGlite['Module']['FS']['mount']>[0];
  };
  FS.mkdirTree(`${DATA_DIRECTORY}/base/pgsql_tmp`);
  FS.mount(NODEFS, { root: setup.spillDirectory }, `${DATA_DIRECTORY}/base/pgsql_tmp`);
  limitGrowth(database.Module.wasmMemory, setup.memoryBytes);
  return database;
}

/** Memory that cannot grow makes `malloc` fail, which PostgreSQL reports as an ordinary error, 53200. */
function limitGrowth(memory: WebAssembly.Memory, maxBytes: number): void {
  const grow = memory.grow.bind(memory);
  memory.grow = (pages): number => {
    if (memory.buffer.byteLength + pages * PAGE_BYTES > maxBytes) throw new RangeError('over the memory limit');
    return grow(pages);
  };
}

async function loadImage(path: string, options: PGliteOptions): Promise<PGlite> {
  return PGlite.create({ ...options, loadDataDir: new Blob([new Uint8Array(await readFile(path))]) });
}

async function buildImage(path: string, options: PGliteOptions): Promise<PGlite> {
  const initDbStartParams = ['--locale=C', '--encoding=UTF8', '--wal-segsize=1'];
  const database = await PGlite.create({ ...options, initDbStartParams });
  await database.exec(BOOTSTRAP);
  await database.exec('CHECKPOINT');
  await dropTemplateFiles(database);
  const image = await database.dumpDataDir('none');
  // The image only saves time, so a cache that cannot be written is no failure.
  await saveAtomically(path, new Uint8Array(await image.arrayBuffer())).catch(() => {});
  return database;
}

/** Nothing can connect to the template databases, and their files are two thirds of the image. */
async function dropTemplateFiles(database: PGlite): Promise<void> {
  const { FS } = database.Module;
  const { rows } = await database.query<{ oid: number }>('SELECT oid FROM pg_database WHERE datistemplate');
  for (const { oid } of rows) {
    const directory = `${DATA_DIRECTORY}/base/${oid}`;
    for (const name of FS.readdir(directory)) if (!name.startsWith('.')) FS.unlink(`${directory}/${name}`);
  }
}

async function saveAtomically(path: string, bytes: Uint8Array): Promise<void> {
  const draft = `${path}.${randomUUID()}`;
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  await writeFile(draft, bytes);
  await rename(draft, path);
}
