// Loaded into every process of a test run. When the engine rejects a plan, pgspan runs the query unplanned and still
// answers rightly, which would hide the planner's fault. This makes it an uncaught error instead.
import { subscribe } from 'node:diagnostics_channel';

subscribe('pgspan:rejected-plan', (cause) => {
  throw new Error(`the engine rejected a plan: ${cause.message}`, { cause });
});
