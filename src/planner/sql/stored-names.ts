import type { ScanToken } from 'libpg-query';
import type { ObjectName } from '../../catalog/objects.js';
import type { CatalogSnapshot, Table } from '../../catalog/table.js';
import { quoteIdentifier, quoteLiteral } from './quote.js';
import { tokensOf } from './tokens.js';

/**
 * The SQL of a default or a rule names an enum after `::`, and a sequence in a string before `::regclass`. As it is
 * stored, those have no schema if it is the table's or the source's.
 */

type Home = Pick<Table, 'source' | 'schema'>;

/** Gives a name's parts, each spelled as SQL, in the place of the given ones. */
type Respell = (kind: 'enums' | 'sequences', parts: readonly string[]) => readonly string[];

export function withoutSchemas(text: string, { source, schema }: Home): string {
  return respelled(text, (_, parts) =>
    parts.length === 2 && [schema, source].includes(unquoted(parts[0])) && !isBuiltinType(parts[1])
      ? parts.slice(1)
      : parts,
  );
}

/** The text as it means the same under any `search_path`. */
export function withSchemas(text: string, { source, schema }: Home, { schemas }: CatalogSnapshot): string {
  return respelled(text, (kind, parts) => {
    const found = [schema, source].find((name) => schemas.get(name)?.[kind].has(unquoted(parts[0])));
    return parts.length === 1 && found !== undefined ? [quoteIdentifier(found), ...parts] : parts;
  });
}

/** Where SQL finds an object of a source. */
export function placeOf({ schema, name }: ObjectName, source: string): Required<ObjectName> {
  return { schema: schema ?? source, name };
}

const PART = /(?:"[^"]*")+|[^".]+/g;

/** Of a name as PostgreSQL prints it. */
export function partsOfName(name: string): string[] {
  return name.match(PART)?.map(unquoted) ?? [];
}

function respelled(text: string, respell: Respell): string {
  if (!text.includes('::')) return text;
  const [tokens, bytes] = [tokensOf(text), Buffer.from(text)];
  let [result, done] = ['', 0];
  const replace = (first: ScanToken, last: ScanToken, spelling: string): void => {
    result += bytes.toString('utf8', done, first.start) + spelling;
    done = last.end;
  };
  for (const [index, { text: word }] of tokens.entries()) {
    const [value, first, dot, second] = [-1, 1, 2, 3].map((offset) => tokens[index + offset]);
    if (word !== '::' || !value || !first) continue;
    if (first.text === 'regclass' && value.text.startsWith("'")) {
      const parts = value.text.slice(1, -1).replaceAll("''", "'").match(PART) ?? [];
      replace(value, value, quoteLiteral(respell('sequences', parts).join('.')));
    } else if (dot?.text === '.' && second)
      replace(first, second, respell('enums', [first.text, second.text]).join('.'));
    else if (!isBuiltinType(first.text)) replace(first, first, respell('enums', [first.text]).join('.'));
  }
  return result + bytes.toString('utf8', done);
}

/** An enum of such a name is printed with its schema, as `pg_catalog` comes first. */
function isBuiltinType(text = ''): boolean {
  return /^(?:text|name|date|time|timestamp|interval|character|numeric|uuid|jsonb?|inet)$/.test(text);
}

function unquoted(part = ''): string {
  return part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part;
}
