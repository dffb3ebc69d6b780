import {
  elementType,
  isArrayType,
  isFloatType,
  isIntegerType,
  isNumberType,
  isTextType,
  type SqlType,
} from '../catalog/types.js';

/** The type of an argument: `unknown` for a bare literal, undefined for a type that the planner does not model. */
export type ArgumentType = SqlType | 'unknown' | undefined;

/** PostgreSQL's precedence levels, loosest first. */
export const Precedence = {
  or: 1,
  and: 2,
  not: 3,
  is: 4,
  comparison: 5,
  like: 6,
  operator: 7,
  additive: 8,
  multiplicative: 9,
  atom: 10,
} as const;

export interface Operator<Name extends string = OperatorName> {
  /** How it is written. `special` ones have their own grammar, such as CASE. */
  readonly syntax: 'infix' | 'prefix' | 'postfix' | 'function' | 'special';
  readonly precedence: number;
  /** The result for these argument types; undefined when PostgreSQL picks a signature that is not modelled. */
  readonly resultType: (args: readonly ArgumentType[]) => SqlType | undefined;
  /** The type that PostgreSQL gives a bare literal at `position`, where the planner can tell. */
  readonly literalType?: (args: readonly ArgumentType[], position: number) => SqlType | undefined;
  /** NULL in any argument gives NULL. */
  readonly strict: boolean;
  /** `NOT (a op b)` is `a inverse b`, for NULL too. */
  readonly inverse?: Name;
  /** `a op b` is `b commutator a`. */
  readonly commutator?: Name;
  /** For a comparison: whether it holds when the left side is less than, equal to and greater than the right. */
  readonly holdsWhen?: readonly [less: boolean, equal: boolean, greater: boolean];
  /** The result can depend on the session's settings. Volatile functions are never in this table. */
  readonly stable?: boolean;
  /** Only a store can evaluate it. */
  readonly storeOnly?: boolean;
  /** It gives any number of rows. */
  readonly returnsSet?: boolean;
  /** Its text can tell equal values apart, such as 1.0 and 1.00. */
  readonly showsSpelling?: boolean;
}

const modelled = (type: ArgumentType): SqlType | undefined => (type === 'unknown' ? undefined : type);
const isText = (type: ArgumentType): boolean => isTextType(type) || type === 'unknown';
const bool = (): SqlType => 'bool';
const NUMBER_ORDER: readonly ArgumentType[] = ['int2', 'int4', 'int8', 'numeric', 'float4', 'float8'];

/** The type that CASE, COALESCE, IN and UNION give a mix of types, where the planner can tell. */
export function commonType(types: readonly ArgumentType[]): SqlType | undefined {
  const known = types.filter((type) => type !== 'unknown');
  if (known.length === 0) return 'text';
  if (known.every((type) => type === known[0]) || known.every(isTextType)) return known[0];
  if (!known.every(isNumberType)) return undefined;
  return known.reduce((a, b) => (NUMBER_ORDER.indexOf(a) > NUMBER_ORDER.indexOf(b) ? a : b));
}

const otherSide = (args: readonly ArgumentType[], position: number): SqlType | undefined =>
  args[1 - position] === 'cidr' ? 'inet' : modelled(args[1 - position]);

function arithmeticType(args: readonly ArgumentType[]): SqlType | undefined {
  if (args.length !== 2 || !args.every(isNumberType)) return undefined;
  return args.some(isFloatType) && args[0] !== args[1] ? 'float8' : commonType(args);
}

function shiftType(args: readonly ArgumentType[]): SqlType | undefined {
  const [left, right] = args;
  if (right === 'interval' && (left === 'timestamptz' || left === 'timestamp')) return left;
  if (left === 'date' && (right === 'interval' || right === 'int4')) return right === 'int4' ? left : 'timestamp';
  return arithmeticType(args);
}

function scalingType(args: readonly ArgumentType[]): SqlType | undefined {
  return args.includes('interval') && args.some(isNumberType) ? 'interval' : arithmeticType(args);
}

function differenceType(args: readonly ArgumentType[]): SqlType | undefined {
  const [left, right] = args;
  if (left === right && left === 'date') return 'int4';
  return left === right && (left === 'timestamptz' || left === 'timestamp') ? 'interval' : shiftType(args);
}

const allText = (args: readonly ArgumentType[]): SqlType | undefined => (args.every(isText) ? 'text' : undefined);

/** PostgreSQL looks at the ELSE result first. */
const caseType = (args: readonly ArgumentType[]): SqlType | undefined =>
  commonType([args.at(-1), ...args.filter((_, i) => i % 2 === 1)]);

function nullifType([a, b]: readonly ArgumentType[]): SqlType | undefined {
  if (isTextType(a) && isTextType(b)) return 'text';
  const keepsType = a === 'numeric' || a === 'float8' || isIntegerType(a);
  return a === b || (keepsType && isIntegerType(b)) ? modelled(a) : undefined;
}

const comparison = <const N extends string>(
  inverse: N,
  commutator: N,
  holdsWhen: readonly [boolean, boolean, boolean],
): Operator<N> => ({
  syntax: 'infix',
  precedence: Precedence.comparison,
  resultType: bool,
  literalType: otherSide,
  strict: true,
  inverse,
  commutator,
  holdsWhen,
});

const pattern = <const N extends string>(inverse: N, precedence: number): Operator<N> => ({
  syntax: 'infix',
  precedence,
  resultType: (args) => (args.every(isText) ? 'bool' : undefined),
  literalType: allText,
  strict: true,
  inverse,
});

const test = <const N extends string>(inverse: N): Operator<N> => ({
  syntax: 'postfix',
  precedence: Precedence.is,
  resultType: bool,
  strict: false,
  inverse,
});

const distinctness = <const N extends string>(inverse: N, commutator: N): Operator<N> => ({
  ...test(inverse),
  syntax: 'infix',
  literalType: otherSide,
  commutator,
});

const membership = <const N extends string>(inverse: N): Operator<N> => ({
  syntax: 'special',
  precedence: Precedence.like,
  resultType: bool,
  literalType: (args, position) => (args.length === 2 ? otherSide(args, position) : commonType(args)),
  strict: false,
  inverse,
});

const quantified = <const N extends string>(inverse: N): Operator<N> => ({
  ...membership(inverse),
  precedence: Precedence.comparison,
  literalType: (args, position) => {
    const other = otherSide(args, position);
    if (position === 0) return isArrayType(other) ? elementType(other) : undefined;
    return other && !isArrayType(other) ? `${other}[]` : undefined;
  },
});

const connective = (syntax: 'infix' | 'prefix', precedence: number): Operator<never> => ({
  syntax,
  precedence,
  resultType: bool,
  literalType: bool,
  strict: syntax === 'prefix',
});

const isContainer = (type: ArgumentType): boolean => isArrayType(type) || type === 'inet' || type === 'cidr';

const containment = <const N extends string>(commutator: N): Operator<N> => ({
  syntax: 'infix',
  precedence: Precedence.operator,
  resultType: (args) => (args.every(isContainer) ? 'bool' : undefined),
  literalType: (args, position) => {
    const other = otherSide(args, position);
    return isArrayType(other) || other === 'inet' ? other : undefined;
  },
  strict: true,
  commutator,
});

const arithmetic = (precedence: number, resultType = arithmeticType): Operator<never> => ({
  syntax: 'infix',
  precedence,
  resultType,
  strict: true,
});

/** A function, declared by its signatures: argument types, then the result. `text` also takes `varchar`. */
function signatures(...declared: readonly (readonly SqlType[])[]): Operator<never> {
  const accepts = (wanted: SqlType | undefined, given: ArgumentType): boolean =>
    given === wanted || given === 'unknown' || (wanted === 'text' && given === 'varchar');
  const onlyMatch = (args: readonly ArgumentType[]): readonly SqlType[] | undefined => {
    const matches = declared.filter((s) => s.length === args.length + 1 && args.every((a, i) => accepts(s[i], a)));
    return matches.length === 1 ? matches[0] : undefined;
  };
  return {
    syntax: 'function',
    precedence: Precedence.atom,
    resultType: (args) => onlyMatch(args)?.at(-1),
    literalType: (args, position) => (args.every((a) => a === 'unknown') ? undefined : onlyMatch(args)?.[position]),
    strict: true,
  };
}

const stable = (operator: Operator<never>): Operator<never> => ({ ...operator, stable: true });
/** Its first argument is a column of any type, and a bare literal after that is text. */
const SEARCH: Operator<never> = {
  syntax: 'function',
  precedence: Precedence.atom,
  resultType: bool,
  literalType: (_, position) => (position < 2 ? 'text' : 'int4'),
  strict: true,
  storeOnly: true,
};
const choice = (resultType: Operator<never>['resultType']): Operator<never> => ({
  syntax: 'function',
  precedence: Precedence.atom,
  resultType,
  strict: false,
});

/** A step into JSON by a key or a position, or several by a path. The result is JSON again, or text. */
function jsonAccess(step: 'text' | 'text[]', result?: 'text'): Operator<never> {
  const isJson = (type: ArgumentType): type is SqlType => type === 'json' || type === 'jsonb';
  return {
    syntax: 'infix',
    precedence: Precedence.operator,
    resultType: ([document]) => (isJson(document) ? (result ?? document) : undefined),
    literalType: ([document], position) => (isJson(document) && position === 1 ? step : undefined),
    strict: true,
    showsSpelling: result === 'text',
  };
}

/** A test of JSON by a `jsonpath`, a type that is not modelled. `@@` is also text search, which is not either. */
function pathTest(syntax: 'infix' | 'function'): Operator<never> {
  return {
    syntax,
    precedence: syntax === 'infix' ? Precedence.operator : Precedence.atom,
    resultType: ([document]) => (document === 'jsonb' ? 'bool' : undefined),
    strict: true,
    stable: true,
    showsSpelling: true,
  };
}

/** A zone may also be an interval, but a bare literal is always a name. */
const IN_NAMED_ZONE = signatures(['text', 'timestamptz', 'timestamp'], ['text', 'timestamp', 'timestamptz']);

const TABLE = {
  '=': comparison('<>', '=', [false, true, false]),
  '<>': comparison('=', '<>', [true, false, true]),
  '<': comparison('>=', '>', [true, false, false]),
  '<=': comparison('>', '>=', [true, true, false]),
  '>': comparison('<=', '<', [false, false, true]),
  '>=': comparison('<', '<=', [false, true, true]),

  /** AND and OR take two or more arguments. */
  and: connective('infix', Precedence.and),
  or: connective('infix', Precedence.or),
  not: connective('prefix', Precedence.not),

  'is null': test('is not null'),
  'is not null': test('is null'),
  'is true': test('is not true'),
  'is not true': test('is true'),
  'is false': test('is not false'),
  'is not false': test('is false'),
  'is distinct from': distinctness('is not distinct from', 'is distinct from'),
  'is not distinct from': distinctness('is distinct from', 'is not distinct from'),

  /** The operand, then the list. */
  in: membership('not in'),
  'not in': membership('in'),
  /** An element, then an array. */
  '= any': quantified('<> all'),
  '<> all': quantified('= any'),

  /** Patterns escape with a backslash: the grammar turns ESCAPE into a function, and SIMILAR TO into `~`. */
  like: pattern('not like', Precedence.like),
  'not like': pattern('like', Precedence.like),
  ilike: pattern('not ilike', Precedence.like),
  'not ilike': pattern('ilike', Precedence.like),
  '~': pattern('!~', Precedence.operator),
  '!~': pattern('~', Precedence.operator),
  '~*': pattern('!~*', Precedence.operator),
  '!~*': pattern('~*', Precedence.operator),

  '@>': containment('<@'),
  '<@': containment('@>'),
  '&&': containment('&&'),
  '<<': containment('>>'),
  '>>': containment('<<'),
  '<<=': containment('>>='),
  '>>=': containment('<<='),

  '+': stable(arithmetic(Precedence.additive, shiftType)),
  '-': stable(arithmetic(Precedence.additive, differenceType)),
  '*': arithmetic(Precedence.multiplicative, scalingType),
  '/': arithmetic(Precedence.multiplicative),
  '%': arithmetic(Precedence.multiplicative),
  '||': { ...arithmetic(Precedence.operator, allText), literalType: allText, strict: false, showsSpelling: true },

  '->': jsonAccess('text'),
  '->>': jsonAccess('text', 'text'),
  '#>': jsonAccess('text[]'),
  '#>>': jsonAccess('text[]', 'text'),
  '@?': pathTest('infix'),
  '@@': pathTest('infix'),
  jsonb_path_exists: pathTest('function'),
  jsonb_path_match: pathTest('function'),
  unnest: { ...choice(([type]) => (isArrayType(type) ? elementType(type) : undefined)), returnsSet: true },

  /** Conditions and their results in turn, then the ELSE result. */
  case: { ...choice(caseType), literalType: caseType, syntax: 'special' },
  coalesce: { ...choice(commonType), literalType: commonType },
  nullif: { ...choice(nullifType), literalType: otherSide },

  abs: { ...choice(([type]) => (isNumberType(type) ? type : undefined)), strict: true },
  floor: signatures(['numeric', 'numeric'], ['float8', 'float8']),
  ceil: signatures(['numeric', 'numeric'], ['float8', 'float8']),
  round: signatures(['numeric', 'numeric'], ['float8', 'float8'], ['numeric', 'int4', 'numeric']),
  trunc: signatures(['numeric', 'numeric'], ['float8', 'float8'], ['numeric', 'int4', 'numeric']),
  width_bucket: {
    ...choice((args) => (args.length === 4 && args.every(isNumberType) ? 'int4' : undefined)),
    strict: true,
  },
  /**
   * Only as a key that is offered to a store: a column, and then step functions of it. It is any value of the column
   * at which they all are as in the row. The engine merges the groups, so those of one bin may have several such values.
   */
  bin: choice(([type]) => modelled(type)),
  lower: signatures(['text', 'text']),
  upper: signatures(['text', 'text']),
  length: signatures(['text', 'int4']),
  starts_with: signatures(['text', 'text', 'bool']),
  substr: signatures(['text', 'int4', 'text'], ['text', 'int4', 'int4', 'text']),
  substring: signatures(
    ['text', 'int4', 'text'],
    ['text', 'int4', 'int4', 'text'],
    ['text', 'text', 'text'],
    ['text', 'text', 'text', 'text'],
  ),
  left: signatures(['text', 'int4', 'text']),
  right: signatures(['text', 'int4', 'text']),
  btrim: signatures(['text', 'text'], ['text', 'text', 'text']),
  replace: signatures(['text', 'text', 'text', 'text']),

  date_trunc: stable(
    signatures(
      ['text', 'timestamptz', 'timestamptz'],
      ['text', 'timestamp', 'timestamp'],
      ['text', 'timestamptz', 'text', 'timestamptz'],
    ),
  ),
  date_bin: signatures(
    ['interval', 'timestamptz', 'timestamptz', 'timestamptz'],
    ['interval', 'timestamp', 'timestamp', 'timestamp'],
  ),
  time_bucket: signatures(
    ['interval', 'timestamptz', 'timestamptz'],
    ['interval', 'timestamp', 'timestamp'],
    ['interval', 'timestamptz', 'timestamptz', 'timestamptz'],
    ['interval', 'timestamp', 'timestamp', 'timestamp'],
    ['interval', 'timestamptz', 'interval', 'timestamptz'],
    ['interval', 'timestamptz', 'text', 'timestamptz'],
  ),
  extract: stable(
    signatures(['text', 'timestamptz', 'numeric'], ['text', 'timestamp', 'numeric'], ['text', 'date', 'numeric']),
  ),
  date_part: stable(signatures(['text', 'timestamptz', 'float8'], ['text', 'timestamp', 'float8'])),
  to_char: stable(signatures(['timestamptz', 'text', 'text'], ['timestamp', 'text', 'text'])),
  /** AT TIME ZONE. */
  timezone: {
    ...IN_NAMED_ZONE,
    resultType: ([zone, ...rest]: readonly ArgumentType[]) =>
      IN_NAMED_ZONE.resultType([zone === 'interval' ? 'text' : zone, ...rest]),
  },

  match: SEARCH,
  match_phrase: SEARCH,
  knn: SEARCH,
  /** The binder adds the table's first column as the first argument, which ties the call to its table. */
  query_string: SEARCH,
} as const;

export type OperatorName = keyof typeof TABLE;

/** Every operator and function that the planner knows. Any other becomes an opaque expression. */
export const OPERATORS: Readonly<Record<OperatorName, Operator>> = TABLE;

export function isOperatorName(name: string): name is OperatorName {
  return Object.hasOwn(OPERATORS, name);
}
