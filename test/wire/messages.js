import { isUtf8 } from 'node:buffer';

/** Protocol messages as lines of text. This shares no code with src/wire, so that it cannot share a mistake. */

const int16 = (value) => Buffer.from(Uint16Array.of(value).buffer).swap16();
const int32 = (value) => Buffer.from(Int32Array.of(value).buffer).swap32();
/** A value is text, or `{ "hex": … }` for any bytes. */
const bytesOf = (value) => (typeof value === 'string' ? Buffer.from(value) : Buffer.from(value.hex, 'hex'));
const string = (value) => [bytesOf(value), Buffer.of(0)];
const sized = (value) => (value === null ? int32(-1) : [int32(bytesOf(value).length), bytesOf(value)]);
const list = (items, write) => [int16(items.length), items.map(write)];

function frame(type, ...parts) {
  const body = Buffer.concat(parts.flat(Infinity));
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body]);
}

export const FRONTEND = {
  Startup: (parameters, [major, minor] = [3, 0]) =>
    frame('', int16(major), int16(minor), Object.entries(parameters).flat().map(string), Buffer.of(0)),
  SSLRequest: () => frame('', int32(80877103)),
  GSSENCRequest: () => frame('', int32(80877104)),
  CancelRequest: (pid, secret) => frame('', int32(80877102), int32(pid), int32(secret)),
  Query: (sql) => frame('Q', string(sql)),
  Parse: (name, sql, types = []) => frame('P', string(name), string(sql), list(types, int32)),
  Bind: (portal, statement, values = [], formats = [], resultFormats = []) =>
    frame(
      'B',
      string(portal),
      string(statement),
      list(formats, int16),
      list(values, sized),
      list(resultFormats, int16),
    ),
  Describe: (kind, name) => frame('D', Buffer.from(kind), string(name)),
  Execute: (portal, maxRows = 0) => frame('E', string(portal), int32(maxRows)),
  Close: (kind, name) => frame('C', Buffer.from(kind), string(name)),
  CopyData: (data) => frame('d', bytesOf(data)),
  CopyDone: () => frame('c'),
  CopyFail: (reason) => frame('f', string(reason)),
  Flush: () => frame('H'),
  Sync: () => frame('S'),
  Terminate: () => frame('X'),
  Raw: (type, hex) => frame(type, bytesOf({ hex })),
  Bytes: (hex) => bytesOf({ hex }),
};

function show(bytes) {
  if (bytes === null) return 'null';
  const readable = isUtf8(bytes) && bytes.every((byte) => byte >= 8);
  return readable ? JSON.stringify(bytes.toString()) : `0x${bytes.toString('hex')}`;
}

function reader(body) {
  let offset = 0;
  const bytes = (length) => {
    offset += length;
    return body.subarray(offset - length, offset);
  };
  const int16 = () => bytes(2).readInt16BE();
  const int32 = () => bytes(4).readInt32BE();
  const string = () => bytes(body.indexOf(0, offset) - offset + 1).subarray(0, -1);
  const list = (item, length = int16()) => Array.from({ length }, item).join(', ');
  return { body, bytes, int16, int32, string, list };
}

function report(read) {
  const fields = {};
  for (let field = read.string(); field.length > 0; field = read.string()) {
    fields[String.fromCharCode(field[0])] = field.subarray(1);
  }
  return `${fields.V} ${fields.C} ${show(fields.M)}${fields.P ? ` at ${fields.P}` : ''}`;
}

function field(read) {
  const name = show(read.string());
  read.bytes(6);
  const [type, , , format] = [read.int32(), read.int16(), read.int32(), read.int16()];
  return `${name} ${type}${format === 1 ? ' binary' : ''}`;
}

function cell(read) {
  const length = read.int32();
  return show(length < 0 ? null : read.bytes(length));
}

const BACKEND = {
  1: () => 'ParseComplete',
  2: () => 'BindComplete',
  3: () => 'CloseComplete',
  n: () => 'NoData',
  s: () => 'PortalSuspended',
  I: () => 'EmptyQueryResponse',
  c: () => 'CopyDone',
  R: (read) => `Authentication ${read.int32()}`,
  K: (read) => `BackendKeyData ${read.int32()} ${read.int32()}`,
  v: (read) => `NegotiateProtocolVersion ${read.int32()} ${read.list(read.string, read.int32())}`,
  S: (read) => `ParameterStatus ${read.string()} ${show(read.string())}`,
  Z: (read) => `ReadyForQuery ${read.body}`,
  C: (read) => `CommandComplete ${read.string()}`,
  t: (read) => `ParameterDescription ${read.list(read.int32)}`,
  T: (read) => `RowDescription ${read.list(() => field(read))}`,
  D: (read) => `DataRow ${read.list(() => cell(read))}`,
  G: (read) => `CopyInResponse ${read.bytes(1)[0]} [${read.list(read.int16)}]`,
  H: (read) => `CopyOutResponse ${read.bytes(1)[0]} [${read.list(read.int16)}]`,
  d: (read) => `CopyData ${show(read.body)}`,
  E: (read) => `ErrorResponse ${report(read)}`,
  N: (read) => `NoticeResponse ${report(read)}`,
};

export function describeBackend(type, body) {
  return BACKEND[type](reader(body)).trimEnd();
}
