/** Which relations are listed: those that a statement locks to change them, all that it locks, or every one. */
export type Reach = 'changed' | 'locked' | 'all';

/** What the engine says of the objects that a rehearsed statement touched. An OID is the same before and after. */
export interface Rehearsed {
  readonly before: Listing;
  readonly after: Listing;
}

/** Every name in its SQL has its schema. A list that would be empty is absent. */
export interface Listing {
  readonly schemas?: readonly Omit<Listed, 'schema'>[];
  readonly enums?: readonly ListedEnum[];
  readonly relations?: readonly ListedRelation[];
}

export interface Listed {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly comment?: string;
}

export interface ListedEnum extends Listed {
  readonly labels: readonly string[];
}

export interface ListedRelation extends Listed {
  /** A table, a view, a materialized view or a sequence. */
  readonly kind: 'r' | 'v' | 'm' | 'S';
  /** PostgreSQL gives a relation a new file when it empties it or rewrites its rows. */
  readonly file: number;
  readonly query?: string;
  readonly columns?: readonly ListedColumn[];
  readonly constraints?: readonly ListedConstraint[];
  readonly indexes?: readonly ListedIndex[];
  readonly sequence?: ListedSequence;
}

export interface ListedColumn extends Pick<Listed, 'name' | 'comment'> {
  /** It is the same before and after. */
  readonly number: number;
  readonly typeOid: number;
  readonly typeModifier: number;
  readonly notNull: boolean;
  readonly notNullName?: string;
  readonly default?: string;
  readonly identity?: 'a' | 'd';
  readonly enum?: { readonly schema: string; readonly name: string; readonly isArray: boolean };
}

/** The letters are those of `pg_constraint`. */
export interface ListedConstraint extends Omit<Listed, 'schema'> {
  readonly type: 'p' | 'u' | 'c' | 'f';
  readonly columns?: readonly string[];
  readonly isDeferrable: boolean;
  readonly isDeferred: boolean;
  readonly isValid: boolean;
  readonly expression?: string;
  readonly indexComment?: string;
  readonly nullsAreEqual?: boolean;
  readonly parent?: { readonly schema: string; readonly name: string };
  readonly parentColumns?: readonly string[];
  readonly setColumns?: readonly string[];
  readonly onUpdate: string;
  readonly onDelete: string;
  readonly match: string;
}

export interface ListedIndex extends Omit<Listed, 'schema'> {
  readonly isUnique: boolean;
  readonly nullsAreEqual: boolean;
  /** Its whole CREATE INDEX. */
  readonly statement: string;
  readonly predicate?: string;
  readonly keys: readonly string[];
}

export interface ListedSequence {
  readonly typeOid: number;
  readonly start: string;
  readonly increment: string;
  readonly min: string;
  readonly max: string;
  readonly cache: string;
  readonly cycles: boolean;
  /** A shadow has never counted, so after a restart this is where it restarts. */
  readonly next: string;
  readonly owner?: { readonly table: number; readonly column: number; readonly isIdentity: boolean };
}

/** The items before and after, each beside itself. */
export function paired<T>(
  before: readonly T[] = [],
  after: readonly T[] = [],
  idOf: (item: T) => number,
): { before?: T; after?: T }[] {
  const [old, now] = [before, after].map((items) => new Map(items.map((item) => [idOf(item), item]))) as [
    Map<number, T>,
    Map<number, T>,
  ];
  return [...new Set([...old.keys(), ...now.keys()])].map((id) => ({ before: old.get(id), after: now.get(id) }));
}
