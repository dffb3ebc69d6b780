import { SqlError, SqlState } from '../../../errors.js';
import { StaleSchemaError } from '../../source.js';
import { FAULTS } from '../translate/faults.js';

/** An error packet, as the driver reports it. */
export interface ServerError extends Error {
  readonly errno: number;
  readonly sqlState: string;
}

export function isServerError(error: unknown): error is ServerError {
  return error instanceof Error && 'sqlState' in error && 'errno' in error;
}

export class TooLongToSortError extends StaleSchemaError {}

/** The store's number for an error that it raised. */
export function errorNumber(error: unknown): number | undefined {
  return error instanceof SqlError && isServerError(error.cause) ? error.cause.errno : undefined;
}

export function isOutOfSortMemory(error: unknown): boolean {
  return errorNumber(error) === OUT_OF_SORT_MEMORY;
}

const OUT_OF_SORT_MEMORY = 1038;
const OUT_OF_RANGE = 1690;
const SUBQUERY_ROWS = 1242;

/** By the store's error number. */
const STATES: Readonly<Record<number, string>> = {
  1020: SqlState.serializationFailure,
  1037: SqlState.outOfMemory,
  [OUT_OF_SORT_MEMORY]: SqlState.outOfMemory,
  1044: SqlState.insufficientPrivilege,
  1048: SqlState.notNullViolation,
  1050: SqlState.duplicateTable,
  1054: SqlState.undefinedColumn,
  1060: SqlState.duplicateColumn,
  1062: SqlState.uniqueViolation,
  1064: SqlState.syntaxError,
  1071: SqlState.programLimitExceeded,
  1117: SqlState.programLimitExceeded,
  1118: SqlState.programLimitExceeded,
  1138: SqlState.notNullViolation,
  1142: SqlState.insufficientPrivilege,
  1143: SqlState.insufficientPrivilege,
  1146: SqlState.undefinedTable,
  1153: SqlState.programLimitExceeded,
  1166: SqlState.invalidName,
  1205: SqlState.lockNotAvailable,
  1213: SqlState.deadlockDetected,
  1216: SqlState.foreignKeyViolation,
  1217: SqlState.foreignKeyViolation,
  1227: SqlState.insufficientPrivilege,
  1235: SqlState.featureNotSupported,
  1264: SqlState.numericValueOutOfRange,
  1265: SqlState.dataException,
  1267: SqlState.datatypeMismatch,
  1292: SqlState.datetimeFieldOverflow,
  1317: SqlState.queryCanceled,
  1356: SqlState.undefinedTable,
  1364: SqlState.notNullViolation,
  1366: SqlState.untranslatableCharacter,
  1406: SqlState.stringDataRightTruncation,
  1451: SqlState.foreignKeyViolation,
  1452: SqlState.foreignKeyViolation,
  1586: SqlState.uniqueViolation,
  1644: SqlState.raiseException,
  1792: SqlState.readOnlySqlTransaction,
  1906: SqlState.generatedAlways,
  1969: SqlState.queryCanceled,
  3024: SqlState.queryCanceled,
  3105: SqlState.generatedAlways,
  3572: SqlState.lockNotAvailable,
  3819: SqlState.checkViolation,
  3854: SqlState.untranslatableCharacter,
  3988: SqlState.untranslatableCharacter,
  4025: SqlState.checkViolation,
};

/** The store's error as PostgreSQL would raise it. */
export function sqlError(cause: ServerError): SqlError {
  const error = (code: string, message: string): SqlError => new SqlError(code, message, {}, { cause });
  if (cause.errno === SUBQUERY_ROWS) {
    return error(SqlState.cardinalityViolation, 'more than one row returned by a subquery used as an expression');
  }
  if (cause.errno !== OUT_OF_RANGE) return error(STATES[cause.errno] ?? SqlState.systemError, cause.message);
  switch (Number(/^[^']*'\(?(?:<cache>\()?~\(?0\)*? \+ \(?(\d+) \*/.exec(cause.message)?.[1])) {
    case FAULTS.divisionByZero:
      return error(SqlState.divisionByZero, 'division by zero');
    case FAULTS.underflow:
      return error(SqlState.numericValueOutOfRange, 'value out of range: underflow');
    case FAULTS.notBoolean: {
      const name = /`((?:[^`]|``)+)` not in/.exec(cause.message)?.[1]?.replaceAll('``', '`');
      const column = name === undefined ? 'a column' : `column "${name}"`;
      return new SqlError(
        SqlState.numericValueOutOfRange,
        `${column} is shown as a boolean, but holds a number other than 0 and 1`,
        {
          hint: "Set the source's option tinyintAsBoolean to false, which shows TINYINT(1) as a number.",
        },
      );
    }
    case FAULTS.tooLongToSort:
      return new TooLongToSortError(SqlState.programLimitExceeded, 'a value is too long for the store to sort', {
        hint: 'Run the query again: the engine sorts this table from now on.',
      });
    default: {
      const message = cause.message.includes('DOUBLE') ? 'value out of range: overflow' : 'integer out of range';
      return error(SqlState.numericValueOutOfRange, message);
    }
  }
}
