export const ODD_TEXTS = ['it\'s "so"', 'a\\b\\', 'two\nlines\r', 'a,b c=d', "ctx._source.x = '{{1}}'", ' é😀 '];

const FLOATS = ['NaN', 'Infinity', '-Infinity', '-0', '0', '1.1', '1e-40', '3e38'];
const TIMES = ['infinity', '-infinity', '2024-02-29 23:59:59.999999', '1969-12-31 23:59:59.999999', '1970-01-01'];
const FAR_TIMES = ['0044-03-15 12:00 BC', '12345-01-01 00:00:00.000001', '0001-01-01 BC', '2262-04-12', '1903-01-01'];

/** By type, values at its edges. */
export const TYPED_VALUES = {
  bool: ['t', 'f'],
  int2: ['-32768', '32767'],
  int4: ['-2147483648', '2147483647'],
  int8: ['-9223372036854775808', '9223372036854775807', '9007199254740993'],
  float4: FLOATS,
  float8: [...FLOATS, '5e-324'],
  numeric: ['NaN', '-Infinity', '1e400', '0.1', '0.10000000000000000000001', '1.500', '-1e-400'],
  'numeric(6,2)': ['1.5', '-9999.99'],
  date: ['infinity', '-infinity', '2024-02-29', '1903-01-01', '0044-03-15 BC', '5874897-12-31'],
  timestamp: [...TIMES, ...FAR_TIMES],
  timestamptz: [...TIMES, ...FAR_TIMES],
  'timestamptz(3)': [...TIMES, ...FAR_TIMES],
  time: ['00:00', '24:00', '12:00:00.5', '12:00:00.25', '12:00'],
  timetz: ['12:00+05:30'],
  interval: ['1 year -2 days 00:00:00.000001'],
  text: ['', 'é'.repeat(9000), `${'é'.repeat(9000)}!`, ...ODD_TEXTS, '😀'.repeat(20_000)],
  'varchar(20)': ['', 'a ', 'a', 'B'],
  'char(4)': ['a', 'ab  ', ''],
  uuid: ['A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', '00000000-0000-0000-0000-000000000000'],
  bytea: ['\\x', '\\x00ff'],
  inet: ['10.0.0.1/8', '::ffff:1.2.3.4'],
  cidr: ['10.0.0.0/8'],
  macaddr: ['08:00:2b:01:02:03'],
  json: ['{"b": 1,\n "b":  2}', 'null'],
  jsonb: [
    'null',
    '[]',
    '{}',
    '{"": {"a.b": [1.50, null, []], " ": 12345678901234567890123}}',
    '"s"',
    '[[1], null]',
    '1e400',
  ],
  'text[]': ['{}', '{NULL}', '{"",NULL,"NULL","a\\"b\\\\"}', '{c}'],
  'int8[]': ['{}', '{9007199254740993,NULL}'],
  'float8[]': ['{NaN,-0,1.5}'],
  'numeric[]': ['{1.50,NaN}'],
  'timestamptz[]': ['{infinity,"1903-01-01 00:00:00.000001+00",NULL}'],
  'date[]': ['{2024-01-01}'],
  'bool[]': ['{t,NULL}'],
  'bytea[]': ['{"\\\\x00",NULL}'],
  'jsonb[]': ['{"null",NULL,"[1]","{}"}'],
};
