import { cast, mapSame } from '../expression.js';
import type { Measure, Plan } from '../plan.js';

/** Spells the estimates that no store took as PostgreSQL's own exact aggregates, which are fast and can spill. */
export function computeEstimates(plan: Plan): Plan {
  if (plan.kind !== 'aggregate') return plan;
  const measures = mapSame(plan.measures, exactForm);
  return measures === plan.measures ? plan : { ...plan, measures };
}

function exactForm(measure: Measure): Measure {
  if (measure.name === 'approx_count_distinct') return { ...measure, name: 'count', distinct: true };
  const [value, fraction] = measure.args;
  if (measure.name !== 'approx_percentile' || measure.distinct || !value || fraction?.kind !== 'literal')
    return measure;
  const order = [{ expr: cast(value, 'float8'), descending: false, nullsFirst: false }];
  return { ...measure, name: 'percentile_cont', args: [cast(fraction, 'float8')], order, withinGroup: true };
}
