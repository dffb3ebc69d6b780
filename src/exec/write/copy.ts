import type { SourceColumn } from '../../catalog/table.js';
import { oidOf, type Row, type Value } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { assigned, defaultOf } from '../../planner/bind/assignment.js';
import { type Expr, newColumn } from '../../planner/expression.js';
import { output, project } from '../../planner/plan.js';
import type { NewRow } from '../../pushdown/writer.js';
import type { Argument } from '../query.js';
import { engineContext } from '../services.js';
import { timeZoneOf } from '../settings.js';
import { plainField } from './plain-field.js';
import { RowError } from './row-error.js';
import type { TableWriter } from './table-writer.js';

/** Parsed input, of at most `BATCH_ROWS` rows: strings are fields in text format and bytes are binary ones. `lines` numbers the rows. */
export interface CopyBatch {
  readonly rows: readonly (readonly Argument[])[];
  readonly lines: readonly number[];
}

/** A failure of one of several items, found by halving them. */
class Culprit {
  constructor(
    readonly index: number,
    readonly error: SqlError,
  ) {}
}

/** COPY FROM: casts and checks each field as PostgreSQL would, and inserts the rows. */
export class CopyLoader {
  readonly #defaults: readonly (Expr | undefined)[];

  /** `positions` says which of the table's columns each field is. */
  constructor(
    private readonly writer: TableWriter,
    private readonly positions: readonly number[],
  ) {
    this.#defaults = writer.columns.map((column) => defaultOf(column, writer.table, writer.run.environment));
  }

  /**
   * With `commitsNext`, a store without transactions looks for taken keys once, at COMMIT. The first batch is
   * the exception, so that data which is loaded twice fails at once.
   */
  async load(batches: AsyncIterable<CopyBatch>, commitsNext: boolean): Promise<number> {
    let count = 0;
    for await (const batch of batches) {
      await this.#insert(batch, commitsNext && count > 0);
      count += batch.rows.length;
    }
    await this.writer.run.finish();
    return count;
  }

  async #insert({ rows, lines }: CopyBatch, mayPostpone: boolean): Promise<void> {
    const { writer } = this;
    const at = lineNamer(writer.table.name, lines);
    const columns: (readonly (Value | undefined)[])[] = [];
    let first: { index: number; error: SqlError } | undefined;
    for (const [position, column] of writer.columns.entries()) {
      const field = this.positions.indexOf(position);
      try {
        columns.push(
          field < 0
            ? await this.#defaultValues(position, rows.length)
            : await this.#cast(
                rows.map((row) => row[field] ?? null),
                column,
              ),
        );
      } catch (thrown) {
        if (!(thrown instanceof Culprit)) throw thrown;
        const value = rows[thrown.index]?.[field];
        const shown =
          typeof value === 'string' ? `: "${value.length > 100 ? `${value.slice(0, 100)}...` : value}"` : '';
        const error = thrown.error.with({
          position: undefined,
          where: `${at(thrown.index)}, column ${column.name}${shown}`,
        });
        if (!first || thrown.index < first.index) first = { index: thrown.index, error };
      }
    }
    if (first) throw first.error;

    const complete = rows.map((_, index): NewRow => columns.map((values) => values[index]));
    try {
      await writer.insert(complete, false, mayPostpone ? at : undefined);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      const index = error instanceof RowError ? complete.indexOf(error.row) : -1;
      throw error.with({
        where: index >= 0 ? at(index) : `COPY ${writer.table.name}, lines ${lines[0]} to ${lines.at(-1)}`,
      });
    }
  }

  async #defaultValues(position: number, count: number): Promise<readonly (Value | undefined)[]> {
    const expr = this.#defaults[position];
    if (!expr || expr.kind === 'literal') return new Array<Value | undefined>(count).fill(expr?.value);
    return this.#computed(new Array<Value>(count).fill(null), () => expr);
  }

  /** Plain values are cast here, and only the others visit the engine. */
  async #cast(fields: readonly Argument[], column: SourceColumn): Promise<Value[]> {
    const read = column.enum ? (): undefined => undefined : plainField(column, timeZoneOf(this.writer.run.context));
    const values = fields.map((field) => (field === null ? null : read(field)));
    if (!values.includes(undefined)) return values as Value[];
    const others = values.flatMap((value, index) => (value === undefined ? [index] : []));
    const castAll = async (indices: readonly number[]): Promise<Value[]> => {
      const texts = await this.#decoded(
        indices.map((index) => fields[index] ?? null),
        column,
      );
      return this.#computed(texts, (text) => assigned(text, column, this.writer.table));
    };
    const results = await blaming(others, castAll);
    for (const [index, position] of others.entries()) values[position] = results[index] ?? null;
    return values as Value[];
  }

  /** Binary fields as text. Only as parameters does the engine read them. */
  async #decoded(fields: readonly Argument[], { type }: SourceColumn): Promise<readonly Value[]> {
    if (fields.every((field) => typeof field === 'string')) return fields;
    const sql = `VALUES ${fields.map((_, index) => `(pg_catalog.pgspan_canonical($${index + 1}))`).join(', ')}`;
    const query = { sql, args: fields, parameterTypes: fields.map(() => oidOf(type)) };
    const { services, context } = this.writer.run;
    return (await services.engine.query(query, engineContext(services, context))).map(onlyValue);
  }

  async #computed(texts: readonly Value[], compute: (text: Expr) => Expr): Promise<Value[]> {
    const text = newColumn('field', 'text');
    const plan = project({ kind: 'fetched', columns: [text], rows: texts.map((value) => [value]) }, [
      output('value', compute(text)),
    ]);
    const values: Value[] = [];
    for await (const rows of this.writer.run.rows(plan)) values.push(...rows.map(onlyValue));
    return values;
  }
}

/** It may outlive its batch, and in a scope of its own it keeps no rows in memory. */
function lineNamer(table: string, lines: readonly number[]): (index: number) => string {
  return (index) => `COPY ${table}, line ${lines[index]}`;
}

function onlyValue([value = null]: Row): Value {
  return value;
}

/** Runs `convert` on all indices. If a value is bad, throws the `Culprit`: the first that fails by itself. */
async function blaming(
  indices: readonly number[],
  convert: (indices: readonly number[]) => Promise<Value[]>,
): Promise<Value[]> {
  try {
    return await convert(indices);
  } catch (error) {
    const isBadValue =
      error instanceof SqlError && (error.code.startsWith('22') || error.code === SqlState.protocolViolation);
    if (!isBadValue) throw error;
    if (indices.length === 1) throw new Culprit(present(indices[0]), error);
    const half = indices.length >> 1;
    return [...(await blaming(indices.slice(0, half), convert)), ...(await blaming(indices.slice(half), convert))];
  }
}
