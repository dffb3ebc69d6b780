import { SEARCH_STORES } from '../support/stores.js';
import { testTool } from './suite.js';

for (const tool of ['django', 'dbt']) testTool(tool, SEARCH_STORES[0]);
