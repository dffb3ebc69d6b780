import { createHash } from 'node:crypto';
import { cp, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, program, run } from '#pgspan/demo/stores/packages.js';

/** A cached directory that `install` fills from copies of some files. It is kept until one of them changes. */
async function installedFrom(kind, directory, names, install) {
  const key = createHash('sha256');
  for (const name of names) key.update(await readFile(join(directory, name)));
  return cached(`${kind}-${key.digest('hex').slice(0, 16)}`, async (scratch) => {
    const home = join(scratch, kind);
    for (const name of names) await cp(join(directory, name), join(home, name));
    await install(home);
    return home;
  });
}

/** The `node_modules` of a directory's lock file. */
export async function nodeModulesOf(directory) {
  const home = await installedFrom('npm', directory, ['package.json', 'package-lock.json'], (home) =>
    run('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], {}, home),
  );
  return join(home, 'node_modules');
}

/** `java` and `javac`, each as a command whose class path has the working directory and the jars of a `pom.xml`. */
export async function javaWith(directory) {
  const home = await installedFrom('jars', directory, ['pom.xml'], async (home) =>
    run(
      await program('mvn', 'maven', {}),
      ['-q', '-B', 'dependency:copy-dependencies', '-DoutputDirectory=lib'],
      {},
      home,
    ),
  );
  const javac = await program('javac', 'default-jdk-headless', {});
  const classPath = ['-cp', `.:${home}/lib/*`];
  return {
    java: [javac.replace(/c$/, ''), '-ea', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', ...classPath],
    javac: [javac, '-J-XX:TieredStopAtLevel=1', '-proc:none', ...classPath],
  };
}
