const declare = (signature: string, result: string): string => `
  CREATE FUNCTION ${signature} RETURNS ${result} LANGUAGE plpgsql STABLE AS $$
  BEGIN
    RAISE feature_not_supported USING
      MESSAGE = '${signature.replace(/\(.*/, '')}() can only be answered by Elasticsearch or OpenSearch',
      HINT = 'Use it in the WHERE clause of a query on such a table.';
  END $$;`;

/** Declared so that queries validate. Only a store can evaluate them. */
export const SEARCH_FUNCTIONS = [
  declare('match(field text, query text)', 'boolean'),
  declare('match_phrase(field text, query text)', 'boolean'),
  declare('query_string(query text)', 'boolean'),
  declare('score()', 'real'),
].join('\n');
