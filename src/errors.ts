/** The SQLSTATEs that pgspan raises itself, under their names in PostgreSQL's manual. */
export const SqlState = {
  warning: '01000',
  unableToConnect: '08001',
  connectionFailure: '08006',
  transactionResolutionUnknown: '08007',
  protocolViolation: '08P01',
  featureNotSupported: '0A000',
  cardinalityViolation: '21000',
  dataException: '22000',
  stringDataRightTruncation: '22001',
  numericValueOutOfRange: '22003',
  invalidDatetimeFormat: '22007',
  datetimeFieldOverflow: '22008',
  divisionByZero: '22012',
  sequenceGeneratorLimitExceeded: '2200H',
  characterNotInRepertoire: '22021',
  invalidParameterValue: '22023',
  invalidTextRepresentation: '22P02',
  invalidBinaryRepresentation: '22P03',
  badCopyFileFormat: '22P04',
  untranslatableCharacter: '22P05',
  restrictViolation: '23001',
  notNullViolation: '23502',
  foreignKeyViolation: '23503',
  uniqueViolation: '23505',
  checkViolation: '23514',
  activeSqlTransaction: '25001',
  readOnlySqlTransaction: '25006',
  noActiveSqlTransaction: '25P01',
  inFailedSqlTransaction: '25P02',
  idleInTransactionSessionTimeout: '25P03',
  invalidSqlStatementName: '26000',
  invalidAuthorizationSpecification: '28000',
  invalidPassword: '28P01',
  dependentObjectsStillExist: '2BP01',
  invalidCursorName: '34000',
  invalidSavepointSpecification: '3B001',
  invalidSchemaName: '3F000',
  serializationFailure: '40001',
  deadlockDetected: '40P01',
  insufficientPrivilege: '42501',
  syntaxError: '42601',
  invalidName: '42602',
  duplicateColumn: '42701',
  ambiguousColumn: '42702',
  ambiguousAlias: '42P09',
  undefinedColumn: '42703',
  undefinedObject: '42704',
  datatypeMismatch: '42804',
  generatedAlways: '428C9',
  undefinedTable: '42P01',
  undefinedParameter: '42P02',
  duplicateCursor: '42P03',
  duplicatePreparedStatement: '42P05',
  duplicateTable: '42P07',
  invalidColumnReference: '42P10',
  invalidTableDefinition: '42P16',
  wrongObjectType: '42809',
  successfulCompletion: '00000',
  insufficientResources: '53000',
  outOfMemory: '53200',
  tooManyConnections: '53300',
  configurationLimitExceeded: '53400',
  programLimitExceeded: '54000',
  statementTooComplex: '54001',
  objectNotInPrerequisiteState: '55000',
  objectInUse: '55006',
  cantChangeRuntimeParam: '55P02',
  lockNotAvailable: '55P03',
  queryCanceled: '57014',
  adminShutdown: '57P01',
  cannotConnectNow: '57P03',
  idleSessionTimeout: '57P05',
  systemError: '58000',
  ioError: '58030',
  undefinedFile: '58P01',
  raiseException: 'P0001',
  internalError: 'XX000',
  dataCorrupted: 'XX001',
} as const;

export interface ErrorFields {
  readonly detail?: string;
  readonly hint?: string;
  /** One-based, in characters of the statement's text. */
  readonly position?: number;
  /** The context line, such as the line of a COPY. */
  readonly where?: string;
  /** What a violated constraint is about. Drivers hand these to programs. */
  readonly schema?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
}

/** Every failure that a client can see. The SQLSTATE is chosen where the cause is known. */
export class SqlError extends Error {
  override readonly name = 'SqlError';

  constructor(
    readonly code: string,
    message: string,
    readonly fields: ErrorFields = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** The same error with some fields replaced. */
  with(fields: ErrorFields): SqlError {
    return new SqlError(this.code, this.message, { ...this.fields, ...fields }, { cause: this.cause });
  }

  /** Anything thrown, as a client should see it. What was no SqlError is a bug, hence XX000. */
  static from(thrown: unknown): SqlError {
    if (thrown instanceof SqlError) return thrown;
    if (thrown instanceof RangeError && thrown.message.includes('call stack')) {
      return new SqlError(SqlState.statementTooComplex, 'stack depth limit exceeded');
    }
    const message = thrown instanceof Error ? thrown.message : String(thrown);
    return new SqlError(SqlState.internalError, message, {}, { cause: thrown });
  }
}

/** A NoticeResponse. */
export interface Notice extends ErrorFields {
  readonly severity: string;
  readonly code: string;
  readonly message: string;
}

/** Unwraps a value that an invariant guarantees. */
export function present<T>(value: T | undefined, what = 'a value'): T {
  if (value === undefined) throw new SqlError(SqlState.internalError, `${what} is missing`);
  return value;
}
