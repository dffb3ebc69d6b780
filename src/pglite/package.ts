import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { readFile } from 'node:fs/promises';

/** The files that are read inside PGlite's package. They are no part of its API, which is why its version is pinned. */

const inPackage = (file: string): URL => new URL(file, import.meta.resolve('@electric-sql/pglite'));

export function readWasm(): Promise<Buffer<ArrayBuffer>> {
  return readFile(inPackage('pglite.wasm'));
}

export interface ZoneFile {
  readonly name: string;
  read(): Buffer;
}

/** The engine's data files are one bundle, and its loader lists where each of them lies. */
const LISTED_ZONE = /filename:"[^"]*\/timezone\/([^"]+)",start:([\de]+),end:([\de]+)/g;

let zoneFiles: Map<string, ZoneFile> | undefined;

/** The name may be in any case. */
export function zoneFile(zone: string): ZoneFile | undefined {
  zoneFiles ??= new Map(
    Array.from(readFileSync(inPackage('pglite.js'), 'latin1').matchAll(LISTED_ZONE), ([, name = '', start, end]) => [
      name.toLowerCase(),
      { name, read: () => bundled(Number(start), Number(end)) },
    ]),
  );
  return zoneFiles.get(zone.toLowerCase());
}

function bundled(start: number, end: number): Buffer {
  const bytes = Buffer.alloc(end - start);
  const file = openSync(inPackage('pglite.data'), 'r');
  try {
    readSync(file, bytes, 0, bytes.length, start);
    return bytes;
  } finally {
    closeSync(file);
  }
}
