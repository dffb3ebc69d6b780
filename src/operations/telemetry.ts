import type { Logger } from 'pino';
import type { SourceUsage } from '../exec/meter.js';
import type { FinishedQuery, Observer, RefusedLogin } from '../session/observer.js';
import type { Sessions } from '../session/sessions.js';
import { type LOG_LEVELS, logQuery, logRefusal, type QueryText } from './log.js';
import type { Metrics } from './metrics.js';
import { type Monitoring, serveMonitoring } from './monitoring.js';

interface TelemetryConfig {
  readonly log?: { readonly level?: (typeof LOG_LEVELS)[number]; readonly queryText?: QueryText };
  readonly monitoring?: { readonly host: string; readonly port: number };
}

/** Passes what happens in a server on to its log and its metrics, where it has them. */
export class Telemetry implements Observer {
  #logger: Logger | undefined;
  #monitoring: Monitoring | undefined;

  private constructor(
    private readonly parent: Logger | undefined,
    private readonly metrics: Metrics | undefined,
    private config: TelemetryConfig,
  ) {
    this.#configure(config);
  }

  static async create(logger: Logger | undefined, config: TelemetryConfig): Promise<Telemetry> {
    const metrics = config.monitoring && new (await import('./metrics.js')).Metrics();
    return new Telemetry(logger, metrics, config);
  }

  get port(): number | undefined {
    return this.#monitoring?.port;
  }

  async serve(sessions: Sessions): Promise<void> {
    const { monitoring } = this.config;
    if (monitoring && this.metrics) this.#monitoring = await serveMonitoring(monitoring, this.metrics, sessions);
  }

  queryFinished(query: FinishedQuery): void {
    this.metrics?.queryFinished(query);
    if (this.#logger) logQuery(this.#logger, query, this.config.log?.queryText ?? 'masked');
  }

  loginRefused(login: RefusedLogin): void {
    this.metrics?.loginRefused(login);
    if (this.#logger) logRefusal(this.#logger, login);
  }

  sourceUsed(source: string, usage: SourceUsage): void {
    this.metrics?.sourceUsed(source, usage);
  }

  warned(message: string): void {
    this.#logger?.warn(message);
  }

  /** Only the stack is logged: an error's other properties may hold a request with its credentials. */
  failed(error: Error): void {
    this.#logger?.error({ stack: (error.cause instanceof Error ? error.cause : error).stack }, 'internal error');
  }

  reloaded(config: TelemetryConfig): void {
    this.#configure(config);
    this.metrics?.reloaded('applied');
    this.#logger?.info('reloaded');
  }

  reloadRefused(error: Error): void {
    this.metrics?.reloaded('refused');
    this.#logger?.error({ error: error.message }, 'reload refused, so the old config stays');
  }

  async close(): Promise<void> {
    await this.#monitoring?.close();
  }

  #configure(config: TelemetryConfig): void {
    this.config = config;
    this.#logger = config.log?.level ? this.parent?.child({}, { level: config.log.level }) : this.parent;
  }
}
