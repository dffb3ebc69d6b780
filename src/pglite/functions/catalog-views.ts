/** Rewrites a part of a built-in view. An engine whose view no longer has that part fails to start. */
const amend = (view: string, pattern: RegExp, replacement: string): string => `
  DO $$
  DECLARE query text := pg_get_viewdef('${view}'::regclass);
  BEGIN
    ASSERT query ~ '${pattern.source}', '${view} has changed';
    EXECUTE 'CREATE OR REPLACE VIEW ${view} AS ' || regexp_replace(query, '${pattern.source}', '${replacement}', 'g');
  END $$;`;

/** The catalog's views that would mislead a tool, because a shadow is empty. */
export const CATALOG_VIEWS = [
  amend('pg_sequences', /pgspan_builtin_/, ''),
  amend(
    'pg_stat_all_tables',
    /pg_stat_get_live_tuples\(c\.oid\)/,
    '(SELECT greatest(reltuples, 0)::bigint FROM pg_class WHERE oid = c.oid)',
  ),
].join('');
