import { TEMPORARY } from '../catalog/table.js';
import { isUtc } from '../catalog/time.js';
import { elementType, type SqlType } from '../catalog/types.js';
import { parseSearchPath } from '../planner/bind/environment.js';
import type { QueryContext } from './query.js';
import { type Services, snapshotFor } from './services.js';

/** The session's settings that planning and output depend on. */

export function timeZoneOf({ settings }: QueryContext): string {
  return settings.get('timezone') ?? 'UTC';
}

export function isPushdownOn({ settings }: QueryContext): boolean {
  return settings.get('pgspan.pushdown') !== 'off';
}

export function searchPathOf({ settings, user }: Pick<QueryContext, 'settings' | 'user'>): string[] {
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

/**
 * The schema that a new table goes to: the first on the path that can take one. `public` can, but every default path
 * starts with it, so unless it is a source it comes last.
 */
export function creationSchema(
  services: Services,
  context: Pick<QueryContext, 'settings' | 'user' | 'overlay' | 'grants'>,
): string | undefined {
  const { schemas } = snapshotFor(services, context);
  const path = searchPathOf(context);
  const takesTables = (name: string): boolean => {
    const { source = '', native } = schemas.get(name) ?? {};
    return name === TEMPORARY || (services.sources.get(source)?.writer !== undefined && !(native && name === 'public'));
  };
  const hasKeeper = [...services.sources.values()].some(({ writer }) => writer?.keeper);
  return path.find(takesTables) ?? (hasKeeper && path.includes('public') ? 'public' : undefined);
}
