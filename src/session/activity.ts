/** What a session is doing and since when, as `pg_stat_activity` tells it. Times are milliseconds since the epoch. */
export class Activity {
  readonly startedAt = Date.now();
  active = false;
  changedAt = this.startedAt;
  /** The running statement, or else the last one. */
  query = '';
  queryStart: number | undefined;

  begin(query: string): void {
    this.active = true;
    this.query = query;
    this.changedAt = Date.now();
    this.queryStart = this.changedAt;
  }

  end(): void {
    this.active = false;
    this.changedAt = Date.now();
  }
}
