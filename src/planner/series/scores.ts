import { cast, type Expr, type Window } from '../expression.js';
import { invoke, misuse, NULL, windowCall } from './calls.js';

/** `zscore` and `robust_zscore`, from window aggregates. With no frame clause, the frame is the whole partition. */
export function score(window: Window): Expr {
  const [given = NULL, ...rest] = window.args;
  const value = cast(given, 'float8');
  const over = (name: string, type: 'float8' | 'float8[]' = 'float8'): Window =>
    window.frame
      ? { ...window, name, type, args: [value, ...rest] }
      : windowCall(name, [value], rest.slice(0, window.partitions), [], type);

  if (window.name === 'zscore') {
    const statistics = ['avg', 'stddev_samp', 'min', 'max'].map((name) => over(name));
    return invoke('pgspan_zscore', [value, ...statistics], 'float8');
  }
  if ((window.frame?.start === 'UNBOUNDED PRECEDING') !== (window.frame?.end === 'UNBOUNDED FOLLOWING')) {
    throw misuse(
      'robust_zscore() would sort an unbounded frame again for every row',
      'Leave the frame out, or bound both its ends, as in ROWS 100 PRECEDING.',
    );
  }
  return invoke('pgspan_robust_zscore', [value, over('pgspan_median_and_mad', 'float8[]')], 'float8');
}
