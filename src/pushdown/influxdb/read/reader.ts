import type { Row, Value } from '../../../catalog/types.js';
import { present, SqlState } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { comparatorFor } from '../../kit/order.js';
import type { Declined } from '../../source.js';
import { declined, RETRY_HINT, type ReadContext, StaleSchemaError } from '../../source.js';
import type { Connection, Part } from '../connect/connection.js';
import { Rejection } from '../connect/errors.js';
import { withDeclaredFields } from '../discover/declaration.js';
import { fingerprint, type Measurement } from '../table.js';
import type { BinnedGroups } from '../translate/bins.js';
import { columnsOfPart } from '../translate/bins.js';
import type { Decoder } from '../translate/decoders.js';
import { cellDecoder } from '../translate/decoders.js';
import { topStatements, upTo } from '../translate/narrowing.js';
import { planPoints } from '../translate/points.js';
import type { InfluxQuery, TopPoints } from '../translate/query.js';
import { readGroups } from './groups.js';
import { readRanked } from './ranked-groups.js';
import { groupsInRounds } from './rounds.js';

/** Runs statements on one measurement. */
export type Ask = (statements: readonly string[]) => AsyncIterable<readonly Part[]>;

export function read(
  connection: Connection,
  query: InfluxQuery,
  columns: readonly Column[],
  context: ReadContext,
): AsyncIterable<readonly Row[]> {
  if (query.table.failure) throw query.table.failure;
  const ask = checkingFields(connection, query.table, context);
  if (query.binned) return readBins(ask, query.binned, columns);
  if (query.groups) return (query.ranking ? readRanked : readGroups)(ask, query, query.groups, columns);
  return query.top ? readTop(ask, query, query.top, columns) : streamPoints(ask, query, columns);
}

export async function readInRounds(
  connection: Connection,
  query: InfluxQuery,
  columns: readonly Column[],
  context: ReadContext,
): Promise<Row[] | Declined> {
  if (query.table.failure) throw query.table.failure;
  return groupsInRounds(checkingFields(connection, query.table, context), query, columns).catch((error) => {
    // Such as a limit that the operator has set on a statement's points.
    if (error instanceof Rejection) return declined(error.message);
    throw error;
  });
}

async function* readBins(ask: Ask, binned: BinnedGroups, columns: readonly Column[]): AsyncGenerator<Row[]> {
  const position = columns.findIndex(({ id }) => id === binned.output.id);
  const asked = columnsOfPart(binned, columns);
  for (const { value, query } of binned.parts) {
    for await (const rows of readGroups(ask, query, present(query.groups), asked)) {
      const filled = binned.points ? rows.filter((row) => row.at(-1) !== '0').map((row) => row.slice(0, -1)) : rows;
      yield position < 0 ? filled : filled.map((row) => row.toSpliced(position, 0, value));
    }
  }
}

/**
 * The first round only picks a bound. The second is right by itself if enough points lie within that, so points that
 * are written or deleted between the two do no harm.
 */
async function* readTop(
  ask: Ask,
  query: InfluxQuery,
  top: TopPoints,
  columns: readonly Column[],
): AsyncGenerator<Row[]> {
  const { key, field, count } = top;
  const decode = cellDecoder(field.type, 1);
  const values: string[] = [];
  for await (const parts of ask(topStatements(query, top))) {
    for (const part of parts) values.push(...part.values.flatMap((cells) => decode(cells) ?? []));
  }
  values.sort(comparatorFor(field.type === 'float' ? 'float8' : 'int8'));
  const last = key.descending ? values[values.length - count] : values[count - 1];

  let withheld: Row[] | undefined = [];
  for await (const rows of last === undefined ? [] : streamPoints(ask, upTo(query, top, last), columns)) {
    const ready: Row[] = withheld ? withheld.concat(rows) : rows;
    withheld = withheld && ready.length < count ? ready : undefined;
    if (!withheld) yield ready;
  }
  if (withheld) yield* streamPoints(ask, query, columns);
}

async function* streamPoints(ask: Ask, query: InfluxQuery, columns: readonly Column[]): AsyncGenerator<Row[]> {
  const { reads, skip, take } = planPoints(query, columns);
  let seen = 0;
  for await (const parts of ask(reads.map((each) => each.statement))) {
    for (const { statement, values } of parts) {
      const { decoders } = present(reads[statement]);
      const kept = values.slice(Math.max(0, skip - seen), Math.max(0, skip + take - seen));
      seen += values.length;
      if (kept.length > 0) yield kept.map((cells) => decoded(cells, decoders));
    }
  }
}

function decoded(cells: Row, decoders: readonly Decoder[]): Row {
  const row: Value[] = new Array(decoders.length);
  for (let column = 0; column < row.length; column++) row[column] = (decoders[column] as Decoder)(cells);
  return row;
}

/**
 * Statements name the fields and types that discovery found. A point with only a newer field would be left out, and
 * a float read as an integer would be cut, both in silence. So a read's first request begins by listing the fields.
 */
function checkingFields(connection: Connection, table: Measurement, context: ReadContext): Ask {
  let checked = false;
  const check = (fields: readonly Row[]): void => {
    checked = fingerprint(withDeclaredFields(fields, table.listing.declaration)) === table.fingerprint;
    if (checked) return;
    const message = `the fields of measurement "${table.name}" have changed`;
    throw new StaleSchemaError(SqlState.objectNotInPrerequisiteState, message, { hint: RETRY_HINT });
  };

  return async function* (statements) {
    if (checked || statements.length === 0) return yield* connection.ask(statements, context);
    const fields: Row[] = [];
    for await (const parts of connection.ask([`SHOW FIELD KEYS FROM ${table.from}`, ...statements], context)) {
      for (const part of parts) if (part.statement === 0) fields.push(...part.values);
      const answers = parts.filter((part) => part.statement > 0);
      if (answers.length === 0) continue;
      if (!checked) check(fields);
      yield answers.map((part) => ({ ...part, statement: part.statement - 1 }));
    }
    if (!checked) check(fields);
  };
}
