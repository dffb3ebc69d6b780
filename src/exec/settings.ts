import { isUtc } from '../catalog/time.js';
import { elementType, type SqlType } from '../catalog/types.js';
import { parseSearchPath } from '../planner/bind/environment.js';
import type { QueryContext } from './query.js';

/** The session's settings that planning and output depend on. */

export function timeZoneOf({ settings }: QueryContext): string {
  return settings.get('timezone') ?? 'UTC';
}

export function isPushdownOn({ settings }: QueryContext): boolean {
  return settings.get('pgspan.pushdown') !== 'off';
}

export function searchPathOf({ settings, user }: QueryContext): string[] {
  return parseSearchPath(settings.get('search_path') ?? 'public', user);
}

/** Whether the session prints values of this type as they are spelled inside pgspan. */
export function printsAsIs(type: SqlType, context: QueryContext): boolean {
  const { settings } = context;
  const isIso = settings.get('datestyle')?.startsWith('ISO') ?? true;
  switch (elementType(type)) {
    case 'timestamptz':
      return isIso && isUtc(timeZoneOf(context));
    case 'date':
    case 'timestamp':
      return isIso;
    case 'interval':
      return (settings.get('intervalstyle') ?? 'postgres') === 'postgres';
    case 'float4':
    case 'float8':
      return Number(settings.get('extra_float_digits') ?? 1) > 0;
    case 'bytea':
      return settings.get('bytea_output') !== 'escape';
    default:
      return true;
  }
}
