import assert from 'node:assert/strict';
import { test } from 'node:test';
import { maskedSql } from '#pgspan/operations/masked-sql.js';

const CASES = [
  [
    `SELECT a1, "it's" FROM t2 WHERE x = 'o''brien' AND y > 1.5e3 AND z = $1`,
    `SELECT a1, "it's" FROM t2 WHERE x = ? AND y > ? AND z = $1`,
  ],
  [String.raw`SELECT E'a\'b', 'c\', date'2020-01-01'`, 'SELECT ?, ?, date?'],
  ["SELECT E'a'\n'\\'secret'", 'SELECT ?'],
  ["SELECT $$it's$$, $a$ $$ $a$, b$c", 'SELECT ?, ?, b$c'],
  ["SELECT 1 -- it's\n, /* it's */ x", 'SELECT ? ?\n, ? x'],
  ['SELECT /* a /* b */ secret */ x', 'SELECT ?'],
  ["CREATE USER u PASSWORD 'cut sho", 'CREATE USER u PASSWORD ?'],
  ['SELECT $x$cut sho', 'SELECT ?'],
];

for (const [sql, masked] of CASES) test(JSON.stringify(sql), () => assert.equal(maskedSql(sql), masked));
