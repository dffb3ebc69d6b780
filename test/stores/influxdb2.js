import assert from 'node:assert/strict';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, run } from '#pgspan/demo/stores/packages.js';

const VERSION = '2.8.0';
const SERVER = 'github.com/influxdata/influxdb/v2/cmd/influxd';
const READY = /msg=Listening .*transport=http/;

export const ORGANIZATION = 'pgspan';
export const OPERATOR_TOKEN = 'operator-token';

/** The Rust of the Flux library forbids warnings, and a compiler newer than it finds some. */
const LENIENT_RUSTC = `#!/bin/sh
case " $* " in *" --cap-lints"*) ;; *) set -- "$@" --cap-lints allow ;; esac
exec "$@"
`;

/** No registry has the program, so it is built once from the vendor's Go module. That takes Go, Rust and minutes. */
function build({ onProgress }) {
  return cached(`influxdb-${VERSION}`, async (scratch) => {
    onProgress?.(`building InfluxDB ${VERSION}`);
    const [home, wrapper, pkgConfig] = ['home', 'rustc', 'tools/pkg-config'].map((name) => join(scratch, name));
    const go = (args, env) => run('go', args, env, scratch);
    await mkdir(home);
    await writeFile(wrapper, LENIENT_RUSTC, { mode: 0o755 });
    await go(['mod', 'init', 'influxd']);
    await go(['get', `${SERVER}@v${VERSION}`, 'github.com/influxdata/pkg-config@v0.2.14']);
    // The vendor's pkg-config compiles Flux when cgo asks for it. Nothing here runs Flux, so it is not optimised.
    await go(['build', '-o', pkgConfig, 'github.com/influxdata/pkg-config']);
    await go(['build', '-tags', 'sqlite_foreign_keys,sqlite_json', '-o', home, SERVER], {
      PKG_CONFIG: pkgConfig,
      RUSTC_WRAPPER: wrapper,
      RUSTUP_TOOLCHAIN: 'stable',
      CARGO_PROFILE_RELEASE_OPT_LEVEL: '0',
      CARGO_PROFILE_RELEASE_LTO: 'off',
    });
    return home;
  });
}

export const influxdb2 = {
  // With a password alone, the server takes it for a token.
  url: (address) => `influxdb://:${OPERATOR_TOKEN}@${address}`,
  ready: [READY],
  stopSignal: 'KILL',

  async native({ directory, port }, options) {
    const paths = [`--bolt-path=${join(directory, 'influxd.bolt')}`, `--engine-path=${join(directory, 'engine')}`];
    const args = [...paths, `--http-bind-address=127.0.0.1:${port}`, '--reporting-disabled', '--ui-disabled'];
    return { server: { file: join(await build(options), 'influxd'), args, env: { GOGC: '400' } } };
  },

  container: () => ({
    image: `influxdb:${VERSION}`,
    port: 8086,
    configDirectory: '/etc/influxdb2',
    env: { INFLUXD_REPORTING_DISABLED: 'true' },
    ready: READY,
  }),

  async afterStart(port) {
    const setup = { username: 'operator', org: ORGANIZATION, bucket: 'unused', token: OPERATOR_TOKEN };
    const reply = await fetch(`http://127.0.0.1:${port}/api/v2/setup`, { method: 'POST', body: JSON.stringify(setup) });
    assert.ok(reply.ok, await reply.text());
  },
};
