import type { ObjectName } from '../../catalog/objects.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { defaultName } from '../commit/default-names.js';

/** The store's names for a source's schemas. One that CREATE SCHEMA made keeps its own, unless that is `public`. */
export class Schemas {
  /** Nearly every database has a `public` already. */
  readonly #public: string;

  /** `own` is the source's schema in the store, which SQL knows by the name of the `source`. */
  constructor(
    readonly own: string,
    readonly source: string,
  ) {
    this.#public = defaultName('pgspan', own === 'public' ? undefined : own, 'public');
  }

  native(schema: ObjectName['schema']): string {
    if (schema === undefined) return this.own;
    return schema === 'public' ? this.#public : schema;
  }

  /** The inverse of `native`. */
  declared(native: string): ObjectName['schema'] {
    if (native === this.own) return undefined;
    return native === this.#public ? 'public' : native;
  }

  qualified({ schema, name }: ObjectName): string {
    return `${quoteIdentifier(this.native(schema))}.${quoteIdentifier(name)}`;
  }

  /** The engine's text, as the store must read it. */
  inStore(text: string): string {
    return withSchemas(text, (schema) =>
      schema === 'pg_catalog' ? schema : this.native(schema === this.source ? undefined : schema),
    );
  }
}

const NAME = String.raw`(?:"(?:[^"]|"")*"|[A-Za-z_][\w$]*)`;
const TOKENS = new RegExp(String.raw`'((?:[^']|'')*)'(::reg(?:class|type)\b)?|(${NAME})\.(?=["A-Za-z_])|${NAME}`, 'g');

/**
 * Replaces each schema that qualifies a name, or leaves it out where `replace` gives undefined. The text is as
 * PostgreSQL prints an expression, in which columns are never qualified.
 */
export function withSchemas(text: string, replace: (schema: string) => string | undefined): string {
  return text.replace(TOKENS, (token, string?: string, cast?: string, qualifier?: string) => {
    if (string && cast) return `'${withSchemas(string.replaceAll("''", "'"), replace).replaceAll("'", "''")}'${cast}`;
    if (qualifier === undefined) return token;
    const schema = qualifier.startsWith('"') ? qualifier.slice(1, -1).replaceAll('""', '"') : qualifier;
    const replaced = replace(schema);
    if (replaced === schema) return token;
    return replaced === undefined ? '' : `${quoteIdentifier(replaced)}.`;
  });
}
