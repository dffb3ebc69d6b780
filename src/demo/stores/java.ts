import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { installDebianPackage, isRoot, versionsIn } from './packages.js';
import type { StoreOptions } from './recipe.js';

/** The oldest and the newest major version of Java that a server runs on. */
export type JavaRange = readonly [number, number];

async function majorVersion(home: string): Promise<number> {
  const release = await readFile(join(home, 'release'), 'utf8').catch(() => '');
  return Number(/^JAVA_VERSION="(\d+)/m.exec(release)?.[1]);
}

async function newestJava([oldest, newest]: JavaRange): Promise<string | undefined> {
  const homes = [
    ...(process.env.JAVA_HOME ? [process.env.JAVA_HOME] : []),
    ...(await versionsIn('/usr/lib/jvm')),
    ...(await versionsIn('/Library/Java/JavaVirtualMachines')).map((bundle) => join(bundle, 'Contents/Home')),
  ];
  const found = await Promise.all(homes.map(async (home) => ({ home, major: await majorVersion(home) })));
  return found.filter(({ major }) => major >= oldest && major <= newest).sort((a, b) => b.major - a.major)[0]?.home;
}

/** The home of the machine's newest Java within the range. */
export async function javaHome(range: JavaRange, options: StoreOptions): Promise<string> {
  if (isRoot && (await newestJava(range)) === undefined) await installDebianPackage('default-jdk-headless', options);
  const home = await newestJava(range);
  if (home === undefined) {
    throw new Error(`no Java ${range[0]} to ${range[1]} was found: set JAVA_HOME to one`);
  }
  return home;
}

export function javaOptions({ heap = '512m', tuning = 'startup' }: StoreOptions): string {
  const quickStart = ['-XX:TieredStopAtLevel=1', '-XX:-UseG1GC', '-XX:+UseSerialGC', '-XX:-AlwaysPreTouch'];
  return [`-Xms${heap}`, `-Xmx${heap}`, ...(tuning === 'startup' ? quickStart : [])].join(' ');
}
