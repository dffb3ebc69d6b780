import { after } from 'node:test';
import { testDrivers } from './drivers.js';
import { testNodeClients } from './node.js';
import { testProxies } from './proxies.js';
import { startStage } from './stage.js';
import { testTools } from './tools.js';

const stage = await startStage();
after(() => stage.close());

testTools(stage);
testNodeClients(stage);
testProxies(stage);
testDrivers(stage);
