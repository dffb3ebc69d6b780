import { present, SqlError, SqlState } from '../errors.js';
import { and, conjuncts, constantText, contains, type Expr } from '../planner/expression.js';
import { OPERATORS } from '../planner/operators.js';
import {
  columnsOf,
  constantLimit,
  type Filter,
  filter,
  type Limit,
  type OpaquePlan,
  type Plan,
  type Remote,
  type Sort,
} from '../planner/plan.js';
import { pruneColumns } from '../planner/prune-columns.js';
import { computeEstimates } from '../planner/rules/compute-estimates.js';
import type { StoreAbilities } from '../planner/rules/rule.js';
import { applyAtRoot, applyOnce } from '../planner/rules/rule.js';
import { sortForFirstLast } from '../planner/series/first-last.js';
import { showExpr } from '../planner/show.js';
import {
  expressionsOf,
  freeColumns,
  hasSubquery,
  isVolatile,
  mapChildren,
  mapSubplans,
  nodesOf,
  onlySource,
  staysWithin,
} from '../planner/traverse.js';
import { type Declined, declined, type Exact, type Translator } from './source.js';
import type { OfferGrouping } from './split-aggregate.js';
import { splitAggregate } from './split-aggregate.js';
import { splitOverElements } from './split-elements.js';
import { narrowInput } from './split-narrowing.js';
import { offerInRounds } from './split-rounds.js';

export interface SplitContext {
  readonly translatorOf: (source: string) => Translator;
  readonly timeZone: string;
  /** When false, the stores get plain scans only. */
  readonly pushdown: boolean;
}

/** Gives each store the most that it can answer, and returns what is left for the engine, with remotes as leaves. */
export function split(plan: Plan, context: SplitContext): Plan {
  const splitter = new Splitter(context);
  const residual = applyAtRoot(plan, splitter.split.bind(splitter));
  const result = applyAtRoot([computeEstimates, sortForFirstLast].reduce(applyOnce, residual), pruneColumns);
  for (const node of nodesOf(result)) rejectStoreOnlyCalls(node);
  return result;
}

/** What the rules may ask about the stores, answered by trying. */
export function storeAbilities(context: SplitContext): StoreAbilities {
  const splitter = new Splitter(context);
  return {
    takesJoins: (source) => context.translatorOf(source).subtree !== undefined,
    answersWhole: (plan) => splitter.offerSubtree(plan)?.kind === 'remote',
    takesFilter: (scan, predicate) =>
      context.translatorOf(scan.table.source).takesSubqueries === true &&
      splitter.split(filter(scan, [predicate])).kind === 'remote',
    inRounds: (plan) => {
      const input = splitter.split(plan.input);
      if (input.kind !== 'remote' || input.native || input.superset || stageOf(input.answers) > 0) return undefined;
      return offerInRounds(plan, input, context.translatorOf(input.source), context.timeZone);
    },
    groupingOf: (plan) => {
      let result = splitter.split(plan);
      while (result.kind === 'project' || result.kind === 'aggregate' || result.kind === 'filter')
        result = result.input;
      return result.kind === 'remote' && result.answers.kind === 'aggregate' ? result.answers : undefined;
    },
  };
}

/** The order in which a translator is offered work. A remote takes only what comes later than what it has. */
const STAGES: Partial<Record<Plan['kind'], number>> = { filter: 0, aggregate: 1, distinctOn: 1, sort: 2, limit: 3 };

function stageOf(plan: Plan): number {
  return plan.kind === 'project' ? stageOf(plan.input) : (STAGES[plan.kind] ?? 0);
}

class Splitter {
  constructor(private readonly context: SplitContext) {}

  /** `needed` is how many of the first rows a limit above will take. */
  split(plan: Plan, needed?: number): Plan {
    if (plan.kind === 'scan') {
      const { source, native } = plan.table;
      return remote(source, this.context.translatorOf(source).scan(native), plan);
    }
    if (plan.kind === 'opaque' && plan.function === 'native_query') return nativeRemote(plan);
    const whole = this.offerSubtree(plan);
    if (whole?.kind === 'remote') return whole;

    const bounds = plan.kind === 'limit' ? constantLimit(plan) : undefined;
    const rows = bounds?.count === undefined ? undefined : bounds.count + bounds.offset;
    const node =
      plan.kind === 'limit'
        ? mapSubplans({ ...plan, input: this.split(plan.input, rows) }, (subplan) => this.split(subplan))
        : mapChildren(plan, (child) => this.split(child));
    const offered = this.#offer(node, needed);
    const mayNarrow = this.context.pushdown && (!offered || offered.kind === 'declined');
    const narrowed = mayNarrow ? narrowInput(node, rows ?? needed, this.context.translatorOf) : undefined;
    const result = narrowed ?? offered ?? (nodesOf(node).some((n) => n.notes) ? undefined : whole);
    if (result?.kind !== 'declined') return result ?? node;
    return { ...node, notes: [...(node.notes ?? []), `not pushed: ${result.reason}`] };
  }

  offerSubtree(plan: Plan): Remote | Declined | undefined {
    const source = this.context.pushdown && freeColumns(plan).size === 0 ? onlySource(plan) : undefined;
    const answer = source === undefined ? undefined : this.context.translatorOf(source).subtree?.(plan);
    return answer?.kind === 'exact' ? remote(source as string, answer.query, plan) : answer;
  }

  readonly #groupingsOf = ({ source, query, native, superset, answers }: Remote): OfferGrouping | undefined => {
    const translator = this.context.translatorOf(source);
    const isOpen = this.context.pushdown && !native && !superset && stageOf(answers) === 0;
    return isOpen ? translator.aggregate?.bind(translator, query) : undefined;
  };

  #offer(node: Plan, needed: number | undefined): Plan | Declined | undefined {
    if (node.kind !== 'filter' && node.kind !== 'aggregate' && node.kind !== 'sort' && node.kind !== 'limit')
      return undefined;
    const listed = node.kind === 'aggregate' && splitOverElements(node, this.#groupingsOf, this.context.timeZone);
    if (listed) return listed;
    const kept = node.kind === 'aggregate' && node.input.kind === 'filter' ? node.input : undefined;
    const { input } = kept ?? node;
    if (input.kind !== 'remote' || input.native || input.superset) return undefined;
    if (!this.context.pushdown) return declined('pgspan.pushdown is off');
    if (stageOf(input.answers) >= Math.max(stageOf(node), 1)) {
      return declined(`it comes after the store's ${input.answers.kind}`);
    }
    const translator = this.context.translatorOf(input.source);
    switch (node.kind) {
      case 'filter':
        return offerFilter(node, input, translator);
      case 'aggregate': {
        const aggregate = this.#groupingsOf(input);
        return aggregate ? splitAggregate(node, input, aggregate, this.context.timeZone) : cannot('group');
      }
      case 'sort':
        if (!node.keys.every((key) => isSelfContained(key.expr, input))) return NOT_SELF_CONTAINED;
        return extended(node, input, translator.sort?.(input.query, node.keys, needed) ?? cannot('sort'));
      case 'limit': {
        const bounds = constantLimit(node);
        if (!bounds) return declined('its bounds are not plain numbers');
        return extended(node, input, translator.limit?.(input.query, bounds.count, bounds.offset) ?? cannot('limit'));
      }
    }
  }
}

const NOT_SELF_CONTAINED = declined('it reads a subquery, an outer query or a volatile function');

function cannot(verb: string): Declined {
  return declined(`this kind of source does not ${verb}`);
}

function remote(source: string, query: unknown, answers: Plan): Remote {
  return { kind: 'remote', source, query, answers, columns: columnsOf(answers) };
}

function nativeRemote(plan: OpaquePlan): Remote {
  const [source, text] = plan.args.map(constantText);
  if (source !== undefined && text !== undefined) return { ...remote(source, text, plan), native: true };
  throw new SqlError(SqlState.featureNotSupported, 'the arguments of native_query() must be constants, and not NULL');
}

function extended(node: Sort | Limit, input: Remote, answer: Exact<unknown> | Declined): Remote | Declined {
  return answer.kind === 'declined' ? answer : remote(input.source, answer.query, { ...node, input: input.answers });
}

function isSelfContained(expr: Expr, input: Remote): boolean {
  return !isVolatile(expr) && !hasSubquery(expr) && staysWithin([expr], input);
}

function readsOwnSource(term: Expr, input: Remote): boolean {
  const nodes = nodesOf(filter(input, [term]));
  return (
    !isVolatile(term) &&
    staysWithin([term], input) &&
    nodes.every((node) => node.kind !== 'remote' || node.source === input.source)
  );
}

function offerFilter(node: Filter, input: Remote, translator: Translator): Plan {
  let { query } = input;
  let superset = false;
  const [pushed, kept, notes]: [Expr[], Expr[], string[]] = [[], [], []];
  for (const term of conjuncts(node.predicate)) {
    const answer =
      isSelfContained(term, input) || (translator.takesSubqueries && readsOwnSource(term, input))
        ? (translator.filter?.(query, term) ?? cannot('filter'))
        : NOT_SELF_CONTAINED;
    if (answer.kind !== 'declined') query = answer.query;
    (answer.kind === 'exact' ? pushed : kept).push(term);
    superset ||= answer.kind === 'superset';
    if (answer.kind === 'superset') notes.push(`checked again: ${showExpr(term)}: ${answer.reason}`);
    if (answer.kind === 'declined') notes.push(`not pushed: ${showExpr(term)}: ${answer.reason}`);
  }
  const narrowed = { ...remote(input.source, query, filter(input.answers, pushed)), superset };
  return kept.length === 0 ? narrowed : { kind: 'filter', input: narrowed, predicate: and(kept), notes };
}

/** The engine cannot search, so a search function that is left for it is an error that says why it was. */
function rejectStoreOnlyCalls(node: Plan): void {
  const found: string[] = [];
  const isStoreOnly = (expr: Expr): boolean =>
    expr.kind === 'call' && Boolean(OPERATORS[expr.name].storeOnly) && found.push(expr.name) > 0;
  if (!expressionsOf(node).some((expr) => contains(expr, isStoreOnly))) return;
  const name = present(found[0]);
  throw new SqlError(
    SqlState.featureNotSupported,
    `${name}() could not be sent to a store, and only a store can answer it`,
    {
      detail: node.notes?.join('\n'),
      hint: 'Use it in the WHERE clause of a query on one Elasticsearch or OpenSearch table, with constant search text.',
    },
  );
}
