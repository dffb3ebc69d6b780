import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { PGlite } from '@electric-sql/pglite';
import { offsetAt, zoneRules } from '#pgspan/planner/time/zone-rules.js';
import { zoneFacts } from '#pgspan/planner/time/zones.js';

const engine = new PGlite();
after(() => engine.close());

test("zones have the engine's offsets, on both sides of a change", async () => {
  const { rows: zones } = await engine.query("SELECT name FROM pg_timezone_names WHERE name LIKE '%/%'");
  assert.ok(zones.length > 400);
  const seasons = [1700, 1950, 2027, 2200].flatMap((year) => [0, 6].map((month) => Date.UTC(year, month) / 1000));
  const unusual = /Dublin|Casablanca|Nuuk|Lord_Howe|Gaza|Santiago|Vancouver|Chatham|GMT\+5/;
  for (const { name } of zones.filter(({ name }, i) => i % 25 === 0 || unusual.test(name))) {
    const rules = zoneRules(name.toUpperCase());
    assert.equal(rules?.name, name);
    const seconds = [...seasons, ...rules.changes.filter((_, i) => i % 9 === 0).flatMap(({ at }) => [at - 1, at])];
    const { rows } = await engine.query(
      'SELECT array_agg((extract(epoch FROM to_timestamp(s) AT TIME ZONE $1) - s)::int) AS offsets FROM unnest($2::int8[]) s',
      [name, seconds],
    );
    const offsets = seconds.map((second) => offsetAt(rules, second));
    assert.deepEqual(offsets, rows[0].offsets, name);
  }
  assert.deepEqual([zoneRules('CET'), zoneRules('Mars/Tharsis')], [undefined, undefined]);
});

test('an abbreviation is never taken for a zone, and its offset is a multiple of its step', async () => {
  const { rows } = await engine.query(
    'SELECT abbrev, extract(epoch FROM utc_offset)::int AS east FROM pg_timezone_abbrevs',
  );
  const known = rows.filter(({ abbrev }) => zoneFacts(abbrev, 1e9));
  assert.ok(known.length > 20);
  for (const { abbrev, east } of known) {
    assert.ok(east % zoneFacts(abbrev, 1e9).step === 0, abbrev);
    const rules = zoneRules(abbrev);
    assert.ok(!rules || (rules.firstOffset === east && rules.changes.length === 0), abbrev);
  }
});
