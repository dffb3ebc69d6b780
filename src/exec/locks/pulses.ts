import type { Sheet } from './sheet.js';

export const HEARTBEAT_MS = 1000;
/** A replica that has been watched for this long, and has not beaten, is taken for dead. */
const SILENCE_MS = 8000;
const LATE_MS = 3 * HEARTBEAT_MS;

/** A replica's last beat, and when it was first and last seen. */
interface Pulse {
  readonly beat: number;
  readonly since: number;
  readonly seenAt: number;
  /** An earlier beat was seen too. */
  readonly hasBeaten: boolean;
}

/** What one replica has seen of the others' heartbeats, by its own clock. */
export class Pulses {
  #pulses = new Map<string, Pulse>();

  constructor(private readonly own: string) {}

  /** For a sheet that has just been read. */
  watch({ replicas }: Sheet): void {
    const seenAt = performance.now();
    const pulses = Object.entries(replicas).map(([replica, { beat }]): [string, Pulse] => {
      const known = this.#pulses.get(replica);
      return [
        replica,
        known?.beat === beat ? { ...known, seenAt } : { beat, since: seenAt, seenAt, hasBeaten: known !== undefined },
      ];
    });
    this.#pulses = new Map(pulses.filter(([replica]) => replica !== this.own));
  }

  deadIn({ replicas }: Sheet): string[] {
    const silent = [...this.#pulses].filter(
      ([replica, { beat, since, seenAt }]) => beat === replicas[replica]?.beat && seenAt - since > SILENCE_MS,
    );
    return silent.map(([replica]) => replica);
  }

  /** Whether it looks dead by its own clock, and has not lately been seen to beat. Only more watching can tell. */
  isInDoubt(replica: string, { replicas }: Sheet): boolean {
    const { hasBeaten = false, since = 0, seenAt = 0 } = this.#pulses.get(replica) ?? {};
    const isLively = replica === this.own || (hasBeaten && seenAt - since < LATE_MS);
    return !isLively && Date.now() - (replicas[replica]?.at ?? 0) > LATE_MS;
  }
}
