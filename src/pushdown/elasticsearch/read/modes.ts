import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { coversRanking } from '../../kit/ranking.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import { modeName } from '../translate/holistic.js';
import type { Result } from '../translate/metrics.js';
import { resultIn } from '../translate/metrics.js';
import type { ModeMetric } from '../translate/query.js';
import { wholeShard } from '../translate/ranking.js';
import { bucketsIn, fromDocValue } from './buckets.js';
import { countedList } from './ranked-buckets.js';
import type { Rounds } from './regroup.js';
import { askAgain } from './regroup.js';

const MOST_FREQUENT = { descending: true, end: { kind: 'count', count: 1, ties: 'least key' } } as const;

export async function modes(rounds: Rounds, metric: ModeMetric, first: readonly Result[]): Promise<Value[] | Declined> {
  const modesIn = (results: readonly (Result | undefined)[]): Value[] | undefined => {
    const found = results.map((result): Value | undefined => {
      const terms = resultIn(present(result), modeName(metric));
      if (!terms.buckets || bucketsIn(terms).length === 0) return null;
      const isProved = terms.sum_other_doc_count === 0 || coversRanking(MOST_FREQUENT, countedList(terms));
      const [best] = bucketsIn(terms);
      return isProved ? fromDocValue(present(best?.key), metric.column) : undefined;
    });
    return found.includes(undefined) ? undefined : (found as Value[]);
  };
  const shardSize = Math.ceil(wholeShard(rounds.query.table) / Math.max(1, first.length));
  return (
    modesIn(first) ??
    (shardSize > metric.shardSize ? modesIn(await askAgain(rounds, { ...metric, shardSize })) : undefined) ??
    declined(`"${metric.column.name}" has too many values that are about as frequent`)
  );
}
