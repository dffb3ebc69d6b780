import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { SourceUsage } from '../exec/meter.js';
import type { FinishedQuery, Observer, RefusedLogin } from '../session/observer.js';
import type { Sessions } from '../session/sessions.js';

const SUCCESS = '00000';

/** The server's Prometheus metrics. No label holds text that a client chose. */
export class Metrics implements Observer {
  readonly registry = new Registry();
  readonly #queries = this.#counter('queries_total', 'Queries that have ended, by SQLSTATE.', 'code');
  readonly #refusals = this.#counter('logins_refused_total', 'Logins refused, by SQLSTATE.', 'code');
  readonly #requests = this.#counter('source_requests_total', 'Requests that queries sent to a source.', 'source');
  readonly #rows = this.#counter('source_rows_total', 'Rows that queries read from a source.', 'source');
  readonly #waits = this.#counter('source_wait_seconds_total', 'Time that queries waited for a source.', 'source');
  readonly #reloads = this.#counter('reloads_total', 'Reloads of the config.', 'outcome');
  readonly #duration = new Histogram({
    name: 'pgspan_query_duration_seconds',
    help: 'How long queries took.',
    buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 600],
    registers: [this.registry],
  });

  /** Adds what is read from the server at each scrape. */
  watch(sessions: Sessions): void {
    const { catalog, engine } = sessions.executor;
    collectDefaultMetrics({ register: this.registry });
    this.#gauge('sessions', 'Open sessions.', ['state'], (gauge) => {
      for (const state of ['active', 'idle', 'idle_in_transaction']) gauge.set({ state }, 0);
      for (const { activity, transaction } of sessions.all) {
        gauge.inc({
          state: activity.active ? 'active' : transaction.status === 'idle' ? 'idle' : 'idle_in_transaction',
        });
      }
    });
    this.#gauge('engine_workers', 'Engine workers running.', [], (gauge) => gauge.set(engine.workers));
    this.#gauge('engine_waiting_jobs', 'Jobs waiting for a worker.', [], (gauge) => gauge.set(engine.waitingJobs));
    this.#gauge('source_up', 'Whether a source last listed its tables.', ['source'], (gauge) => {
      for (const source of catalog.sourceNames) gauge.set({ source }, catalog.failure(source) ? 0 : 1);
    });
  }

  queryFinished({ milliseconds, error }: FinishedQuery): void {
    this.#queries.inc({ code: error?.code ?? SUCCESS });
    this.#duration.observe(milliseconds / 1000);
  }

  loginRefused({ error }: RefusedLogin): void {
    this.#refusals.inc({ code: error.code });
  }

  sourceUsed(source: string, { requests, rows, milliseconds }: SourceUsage): void {
    this.#requests.inc({ source }, requests);
    this.#rows.inc({ source }, rows);
    this.#waits.inc({ source }, milliseconds / 1000);
  }

  reloaded(outcome: 'applied' | 'refused'): void {
    this.#reloads.inc({ outcome });
  }

  #counter(name: string, help: string, label: string): Counter {
    return new Counter({ name: `pgspan_${name}`, help, labelNames: [label], registers: [this.registry] });
  }

  #gauge(name: string, help: string, labelNames: string[], read: (gauge: Gauge) => void): void {
    const collect = (): void => {
      gauge.reset();
      read(gauge);
    };
    const gauge: Gauge = new Gauge({ name: `pgspan_${name}`, help, labelNames, registers: [this.registry], collect });
  }
}
