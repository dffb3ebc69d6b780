/** The types that the planner models, by their names in `pg_type`, with the OIDs of the type and of its array. */
const OIDS = {
  bool: [16, 1000],
  bytea: [17, 1001],
  int8: [20, 1016],
  int2: [21, 1005],
  int4: [23, 1007],
  text: [25, 1009],
  json: [114, 199],
  cidr: [650, 651],
  float4: [700, 1021],
  float8: [701, 1022],
  macaddr: [829, 1040],
  inet: [869, 1041],
  bpchar: [1042, 1014],
  varchar: [1043, 1015],
  date: [1082, 1182],
  time: [1083, 1183],
  timestamp: [1114, 1115],
  timestamptz: [1184, 1185],
  interval: [1186, 1187],
  timetz: [1266, 1270],
  numeric: [1700, 1231],
  uuid: [2950, 2951],
  jsonb: [3802, 3807],
} as const;

export type ScalarType = keyof typeof OIDS;
export type SqlType = ScalarType | `${ScalarType}[]`;

/**
 * A value in PostgreSQL's text format, as it prints with DateStyle ISO and TimeZone UTC; `null` is NULL.
 * `json`, `jsonb`, `inet`, `cidr`, `macaddr`, `interval`, `timetz` and `bpchar` may use any spelling that
 * PostgreSQL reads, because the engine prints those.
 */
export type Value = string | null;
export type Row = readonly Value[];

const BY_OID = new Map<number, SqlType>(
  (Object.keys(OIDS) as ScalarType[]).flatMap((type): [number, SqlType][] => [
    [OIDS[type][0], type],
    [OIDS[type][1], `${type}[]`],
  ]),
);

export function isScalarType(name: string): name is ScalarType {
  return Object.hasOwn(OIDS, name);
}

export function isArrayType(type: string | undefined): type is `${ScalarType}[]` {
  return type?.endsWith('[]') ?? false;
}

/** The type of an array's elements, or the type itself when it is no array. */
export function elementType(type: SqlType): ScalarType {
  return (isArrayType(type) ? type.slice(0, -2) : type) as ScalarType;
}

export function oidOf(type: SqlType): number {
  return OIDS[elementType(type)][isArrayType(type) ? 1 : 0];
}

export function typeWithOid(oid: number): SqlType | undefined {
  return BY_OID.get(oid);
}

export type IntegerType = 'int2' | 'int4' | 'int8';

export const INTEGER_RANGES: Readonly<Record<IntegerType, readonly [bigint, bigint]>> = {
  int2: [-(2n ** 15n), 2n ** 15n - 1n],
  int4: [-(2n ** 31n), 2n ** 31n - 1n],
  int8: [-(2n ** 63n), 2n ** 63n - 1n],
};

export function isIntegerType(type: string | undefined): type is IntegerType {
  return type === 'int2' || type === 'int4' || type === 'int8';
}

export function isFloatType(type: string | undefined): type is 'float4' | 'float8' {
  return type === 'float4' || type === 'float8';
}

export function isNumberType(type: string | undefined): type is IntegerType | 'float4' | 'float8' | 'numeric' {
  return isIntegerType(type) || isFloatType(type) || type === 'numeric';
}

/** `bpchar` is left out: it ignores trailing spaces. */
export function isTextType(type: string | undefined): type is 'text' | 'varchar' {
  return type === 'text' || type === 'varchar';
}

const FREELY_SPELLED: ReadonlySet<ScalarType> = new Set([
  'json',
  'jsonb',
  'inet',
  'cidr',
  'macaddr',
  'interval',
  'timetz',
  'bpchar',
]);

/** Whether sources may spell its values in their own way, so that only the engine prints them as PostgreSQL does. */
export function hasOwnSpellings(type: SqlType): boolean {
  return FREELY_SPELLED.has(elementType(type));
}
