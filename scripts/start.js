// npm start [-- FLAG...]: installs, builds and becomes the server, so that a signal needs no passing on.
import { build } from './build.js';
import * as containers from './containers.js';

build();
// npm runs scripts in the package's directory, but paths in flags start where the command was typed.
process.chdir(process.env.INIT_CWD ?? '.');
(await import('#pgspan/demo/stores/index.js')).useContainers(containers);
await import('#pgspan/cli.js');
