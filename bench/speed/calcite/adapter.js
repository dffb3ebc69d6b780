import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { javaHome } from '#pgspan/demo/stores/java.js';

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));

/** The adapter shows a document as one map, and its manual has views give it columns. It fails on a range of a cast column. */
const VIEWS = {
  requests: {
    time: undefined,
    host: 'VARCHAR',
    level: 'VARCHAR',
    status: 'INTEGER',
    bytes: 'BIGINT',
    latency: 'DOUBLE',
  },
  hosts: { host: 'VARCHAR', team: 'VARCHAR' },
};

function modelFor(url) {
  const { hostname, port } = new URL(url);
  const factory = 'org.apache.calcite.adapter.elasticsearch.ElasticsearchSchemaFactory';
  const tables = Object.entries(VIEWS).map(([name, types]) => {
    const columns = Object.entries(types).map(([field, type]) => {
      const value = `_MAP['${field}']`;
      return `${type ? `CAST(${value} AS ${type})` : value} AS "${field}"`;
    });
    return { name, type: 'view', sql: `SELECT ${columns} FROM "store"."${name}"` };
  });
  // This version fails without the last three.
  const operand = { coordinates: `{"${hostname}": ${port}}`, pathPrefix: '/', username: '', password: '' };
  const store = { name: 'store', type: 'custom', factory, operand };
  return { version: '1.0', defaultSchema: 'views', schemas: [store, { name: 'views', tables }] };
}

function classPath() {
  const directory = mkdtempSync(join(tmpdir(), 'pgspan-bench-'));
  const file = join(directory, 'class-path');
  execFileSync(
    'mvn',
    ['-q', '-B', '-f', beside('pom.xml'), 'dependency:build-classpath', `-Dmdep.outputFile=${file}`],
    { stdio: 'pipe' },
  );
  const path = readFileSync(file, 'utf8');
  rmSync(directory, { recursive: true });
  return path;
}

/** Calcite's Elasticsearch adapter in one JVM, which stays warm between queries. */
export async function startAdapter(url) {
  const java = join(await javaHome([17, 21], {}), 'bin/java');
  const args = ['-Duser.timezone=UTC', '-cp', classPath(), beside('Adapter.java'), JSON.stringify(modelFor(url))];
  const child = spawn(java, args, { stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const replies = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    /** Gives `rows` or an `error`. */
    async answer(sql) {
      child.stdin.write(`${sql}\n`);
      const { done, value } = await replies.next();
      if (done) throw new Error('Calcite has exited');
      return JSON.parse(value);
    },
    async close() {
      child.stdin.end();
      await exited;
    },
  };
}
