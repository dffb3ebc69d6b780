/** A set of rows, as AND and OR over a store's own tests. It has two values: `translateFilter` deals with NULL. */
export type ConditionOver<Leaf extends AnyLeaf> = Leaf | Junction<Leaf>;

export interface AnyLeaf {
  readonly kind: 'leaf';
}

export interface Junction<Leaf extends AnyLeaf> {
  readonly kind: 'and' | 'or';
  readonly terms: readonly ConditionOver<Leaf>[];
}

export const ALWAYS: Junction<never> = { kind: 'and', terms: [] };
export const NEVER: Junction<never> = { kind: 'or', terms: [] };

export function all<Leaf extends AnyLeaf>(terms: readonly ConditionOver<Leaf>[]): ConditionOver<Leaf> {
  return terms.includes(NEVER) ? NEVER : (connect('and', terms) ?? ALWAYS);
}

export function any<Leaf extends AnyLeaf>(terms: readonly ConditionOver<Leaf>[]): ConditionOver<Leaf> {
  return terms.includes(ALWAYS) ? ALWAYS : (connect('or', terms) ?? NEVER);
}

/** All the other rows, given that for each leaf. */
export function negation<Leaf extends AnyLeaf>(
  condition: ConditionOver<Leaf>,
  negateLeaf: (leaf: Leaf) => Leaf,
): ConditionOver<Leaf> {
  if (condition.kind === 'leaf') return negateLeaf(condition);
  const terms = condition.terms.map((term) => negation(term, negateLeaf));
  return condition.kind === 'and' ? any(terms) : all(terms);
}

export function leavesOf<Leaf extends AnyLeaf>(condition: ConditionOver<Leaf>): Leaf[] {
  return condition.kind === 'leaf' ? [condition] : condition.terms.flatMap((term) => leavesOf(term));
}

function connect<Leaf extends AnyLeaf>(
  kind: Junction<Leaf>['kind'],
  given: readonly ConditionOver<Leaf>[],
): ConditionOver<Leaf> | undefined {
  const terms = given.filter((term) => term !== ALWAYS && term !== NEVER);
  if (terms.length < 2) return terms[0];
  return { kind, terms: terms.flatMap((term) => (term.kind !== 'leaf' && term.kind === kind ? term.terms : [term])) };
}
