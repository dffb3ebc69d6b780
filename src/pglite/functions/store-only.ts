const declare = (signature: string, result: string, hint: string): string => `
  CREATE FUNCTION ${signature} RETURNS ${result} LANGUAGE plpgsql STABLE AS $$
  BEGIN
    RAISE feature_not_supported USING
      MESSAGE = '${signature.replace(/\(.*/, '')}() can only be answered by a store', HINT = '${hint}';
  END $$;`;

const IN_A_SEARCH = 'Use it in a query on an Elasticsearch or OpenSearch table.';

/** Declared so that queries validate. Only a store can evaluate them. */
export const STORE_ONLY_FUNCTIONS = [
  declare('match(field text, query text)', 'boolean', IN_A_SEARCH),
  declare('match_phrase(field text, query text)', 'boolean', IN_A_SEARCH),
  declare('match(field anyelement, query text)', 'boolean', IN_A_SEARCH),
  declare('match_phrase(field anyelement, query text)', 'boolean', IN_A_SEARCH),
  ...['text', 'float8[]', 'jsonb'].map((type) =>
    declare(`knn(field anyelement, vector ${type}, k integer DEFAULT 10)`, 'boolean', IN_A_SEARCH),
  ),
  declare('query_string(query text)', 'boolean', IN_A_SEARCH),
  declare('score()', 'real', IN_A_SEARCH),
  declare(
    'native_query(text, text)',
    'SETOF jsonb',
    'Call it by itself in FROM: SELECT * FROM native_query(source, text).',
  ),
].join('\n');
