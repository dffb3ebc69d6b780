import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/build.js';

test('the import check names each import that points the wrong way', (t) => {
  const source = mkdtempSync(join(tmpdir(), 'pgspan-imports-'));
  t.after(() => rmSync(source, { recursive: true }));
  const modules = {
    'pushdown/registry.ts': "import { a } from './a/index.js';\nimport { b } from './b/index.js';",
    'pushdown/a/read.ts': "import { b } from '../b/read.js';\nimport { get } from '../http/client.js';",
    'planner/bind.ts': "import type { Engine } from '../exec/engine.js';\nimport { SqlError } from '../errors.js';",
    'pushdown/a/translate/filter.ts': "import { send } from '../connect/client.js';",
    'planner/zones.ts': "import { PGlite } from '@electric-sql/pglite';\nconst tool = await import('typescript');",
    'stray.ts': '',
  };
  for (const [path, text] of Object.entries(modules)) {
    mkdirSync(dirname(join(source, path)), { recursive: true });
    writeFileSync(join(source, path), text);
  }
  const { status, stdout } = spawnSync(process.execPath, [join(ROOT, 'scripts/check-imports.js'), source]);
  assert.equal(status, 1);
  assert.deepEqual(String(stdout).trim().split('\n').sort(), [
    'planner/bind.ts imports exec/engine.js, which is in a higher layer',
    'planner/zones.ts imports @electric-sql/pglite, which belongs in the folder pglite',
    'planner/zones.ts imports typescript, which is no dependency of the package',
    'pushdown/a/read.ts imports pushdown/b/read.js, which belongs to another store',
    'pushdown/a/translate/filter.ts imports pushdown/a/connect/client.js, which is not pure',
    'stray.ts is in no layer: add "stray" to scripts/check-imports.js',
  ]);
});
