import { BINARY_CODECS } from '../catalog/binary.js';
import { type CatalogSnapshot, enumWithOid } from '../catalog/table.js';
import { type SqlType, typeWithOid } from '../catalog/types.js';
import { SqlError, SqlState } from '../errors.js';
import type { Builtins } from '../planner/builtins.js';
import { cast, type Expr, type Literal, literal } from '../planner/expression.js';
import { simpleCast } from '../planner/simple-casts.js';
import { printConstant } from '../planner/sql/print-expression.js';
import { quoteLiteral, quoteName } from '../planner/sql/quote.js';
import type { Engine, EngineContext } from './engine.js';
import type { Argument } from './query.js';
import { timeZoneOf } from './settings.js';

/** The values of constants and parameters, which the planner needs and only the engine can give. */

/** Below this many, expressions are tried one by one after they fail together. */
const MAX_RETRIED = 16;

export async function evaluateConstants(
  exprs: readonly Expr[],
  engine: Engine,
  context: EngineContext,
): Promise<(Literal | undefined)[]> {
  const texts = exprs.map((expr) => printConstant(expr));
  const distinct = [...new Set(texts)];
  const run = async (batch: readonly string[]): Promise<(Literal | undefined)[]> => {
    const rows = batch.map((text) => `(pg_catalog.pg_typeof(${text})::oid, pg_catalog.pgspan_canonical(${text}))`);
    try {
      return (await engine.query({ sql: `VALUES ${rows.join(', ')}` }, context)).map(([oid, value = null]) => {
        const type = typeWithOid(Number(oid));
        return type && literal(type, value);
      });
    } catch (error) {
      context.signal.throwIfAborted();
      if (!(error instanceof SqlError)) throw error;
      if (batch.length === 1 || batch.length > MAX_RETRIED) return batch.map(() => undefined);
      return (await Promise.all(batch.map((text) => run([text])))).flat();
    }
  };
  const results = await run(distinct);
  const values = new Map(distinct.map((text, index) => [text, results[index]]));
  return texts.map((text) => values.get(text));
}

/** The value of an argument, where that is plain without the engine. */
export function plainValue(arg: Argument, type: SqlType, timeZone: string): Literal | undefined {
  if (!(arg instanceof Uint8Array))
    return arg?.includes('\0') ? undefined : simpleCast(literal('unknown', arg), type, timeZone);
  const codec = BINARY_CODECS[type];
  return codec?.read && codec.size === arg.length ? literal(type, codec.read(Buffer.from(arg))) : undefined;
}

/** Quoted and qualified. */
export function typeNameOf(oid: number, builtins: Builtins, catalog: CatalogSnapshot): string | undefined {
  const found = builtins.typeNames.has(oid) ? undefined : enumWithOid(catalog, oid);
  return found ? `${quoteName(found.type)}${found.isArray ? '[]' : ''}` : builtins.typeNames.get(oid);
}

/** Each argument as a constant of its parameter's type. */
export function parameterValues(
  args: readonly Argument[],
  typeOids: readonly number[],
  { engine, builtins }: { engine: Engine; builtins: Builtins },
  context: EngineContext,
): Promise<Expr[]> {
  const constantOf = async (arg: Argument, index: number): Promise<Expr> => {
    const oid = typeOids[index] ?? 0;
    const type = typeWithOid(oid);
    const plain = type && plainValue(arg, type, timeZoneOf(context));
    if (plain) return plain;
    if (arg instanceof Uint8Array) {
      const query = { sql: 'SELECT pg_catalog.pgspan_canonical($1)', parameterTypes: [oid], args: [arg] };
      const text = (await engine.query(query, context))[0]?.[0] ?? null;
      return type ? literal(type, text) : constantOf(text, index);
    }
    if (arg?.includes('\0')) {
      throw new SqlError(SqlState.characterNotInRepertoire, 'invalid byte sequence for encoding "UTF8": 0x00');
    }
    if (type) return cast(literal('unknown', arg), type);
    const name = typeNameOf(oid, builtins, context.catalog);
    if (!name)
      throw new SqlError(SqlState.featureNotSupported, `a parameter of type ${oid} cannot be used with a source table`);
    return { kind: 'opaque', parts: [`CAST(${arg === null ? 'NULL' : quoteLiteral(arg)} AS ${name})`], args: [], type };
  };
  return Promise.all(args.map(constantOf));
}
