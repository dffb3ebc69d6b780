import { type RowLock, TABLE_LOCK_MODES, type TableLockMode } from '../../pushdown/writer.js';

/** The one record in which all replicas keep their locks on a source. Nothing here reaches a store. */
export interface Sheet {
  readonly format: 1;
  /** Counts the commits that changed the schema, so that a replica can tell that its catalog is behind. */
  generation: number;
  /** Those that have claims. Each counts `beat` up while it lives. `at` is its own clock, and only ever a hint. */
  replicas: Record<string, { beat: number; at: number }>;
  /** In order of arrival. */
  claims: Claim[];
}

/** Locks that are granted together. */
export interface Claim {
  readonly id: string;
  readonly replica: string;
  /** A session. Its claims never conflict with each other. */
  readonly holder: string;
  readonly locks: readonly Lock[];
  isWaiting?: boolean;
}

/** `WRITE` is what a commit takes on its rows. The store itself settles a race between two of those. */
export type LockMode = TableLockMode | `FOR ${RowLock['strength']}` | 'WRITE';

export interface Lock {
  readonly on: string;
  readonly mode: LockMode;
  /** Hashes of the ids of some rows. Without them it is on all. */
  readonly rows?: readonly string[];
}

export function emptySheet(): Sheet {
  return { format: 1, generation: 0, replicas: {}, claims: [] };
}

const ROW_LOCK_MODES: readonly LockMode[] = ['FOR KEY SHARE', 'FOR SHARE', 'FOR NO KEY UPDATE', 'FOR UPDATE', 'WRITE'];

/** PostgreSQL's tables of conflicts, with a row and a column for each mode in turn. */
const TABLE_CONFLICTS = [
  '.......X',
  '......XX',
  '....XXXX',
  '...XXXXX',
  '..XX.XXX',
  '..XXXXXX',
  '.XXXXXXX',
  'XXXXXXXX',
];
const ROW_CONFLICTS = ['...XX', '..XXX', '.XXXX', 'XXXXX', 'XXXX.'];

function conflict(a: Lock, b: Lock): boolean {
  if (a.on !== b.on || a.rows?.length === 0 || b.rows?.length === 0) return false;
  const [modes, table]: [readonly LockMode[], string[]] = ROW_LOCK_MODES.includes(a.mode)
    ? [ROW_LOCK_MODES, ROW_CONFLICTS]
    : [TABLE_LOCK_MODES, TABLE_CONFLICTS];
  if (table[modes.indexOf(a.mode)]?.[modes.indexOf(b.mode)] !== 'X') return false;
  const rows = a.rows && new Set(a.rows);
  return !rows || !b.rows || b.rows.some((row) => rows.has(row));
}

/**
 * The claims that stand in a claim's way: those that are granted, and those that have waited longer. A holder that is
 * itself in the way of one that waits goes ahead of it.
 */
export function blockersOf({ claims }: Sheet, claim: Pick<Claim, 'id' | 'holder' | 'locks'>): Claim[] {
  const clash = (a: Pick<Claim, 'locks'>, b: Claim): boolean =>
    a.locks.some((x) => b.locks.some((y) => conflict(x, y)));
  const position = claims.findIndex(({ id }) => id === claim.id);
  const held = claims.filter(({ holder, isWaiting }) => holder === claim.holder && !isWaiting);
  const holdsSome = (other: Claim): boolean =>
    held.some(({ locks }) => locks.some(({ on }) => other.locks.some((it) => it.on === on)));
  return claims.filter(
    (other, index) =>
      other.holder !== claim.holder &&
      (!other.isWaiting || ((position < 0 || index < position) && !holdsSome(other))) &&
      clash(claim, other),
  );
}

/** Grants a claim, or puts it in line. Under `skip` it is first cut down to the rows that are free. */
export function enter(
  sheet: Sheet,
  { id, replica, holder, locks }: Claim,
  wait: RowLock['wait'],
): 'granted' | 'waiting' | 'refused' | 'deadlock' {
  const isFree = (lock: Lock): boolean => blockersOf(sheet, { id, holder, locks: [lock] }).length === 0;
  const free = (lock: Lock): Lock =>
    lock.rows ? { ...lock, rows: lock.rows.filter((row) => isFree({ ...lock, rows: [row] })) } : lock;
  const claim = { id, replica, holder, locks: wait === 'skip' ? locks.map(free) : locks };
  const isGranted = claim.locks.every(isFree);
  if (!isGranted && wait === 'fail') return 'refused';
  if (!isGranted && wouldDeadlock(sheet, claim)) return 'deadlock';
  sheet.claims.push(isGranted ? claim : { ...claim, isWaiting: true });
  return isGranted ? 'granted' : 'waiting';
}

/** Whether the claim's holder would wait, through others, for itself. */
function wouldDeadlock(sheet: Sheet, claim: Claim): boolean {
  const awaited = new Set(blockersOf(sheet, claim).map(({ holder }) => holder));
  for (const holder of awaited) {
    for (const other of sheet.claims.filter((it) => it.holder === holder && it.isWaiting)) {
      for (const blocker of blockersOf(sheet, other)) awaited.add(blocker.holder);
    }
  }
  return awaited.has(claim.holder);
}

export function grantWaiting(sheet: Sheet): void {
  for (const claim of sheet.claims)
    if (claim.isWaiting && blockersOf(sheet, claim).length === 0) delete claim.isWaiting;
}
