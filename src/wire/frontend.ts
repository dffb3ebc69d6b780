import { SqlError, SqlState } from '../errors.js';
import type { Format } from '../exec/query.js';
import type { Encoding } from '../session/encoding.js';

/** The bodies of the messages that a client sends, under their names in the protocol's manual. */

export interface Parse {
  readonly name: string;
  readonly text: string;
  readonly parameterTypes: readonly number[];
}

export interface Bind {
  readonly portal: string;
  readonly statement: string;
  readonly parameterFormats: readonly Format[];
  readonly values: readonly (Buffer | null)[];
  readonly resultFormats: readonly Format[];
}

export interface Execute {
  readonly portal: string;
  readonly maxRows: number;
}

/** What a Describe or a Close is about. */
export interface Target {
  readonly kind: 'statement' | 'portal';
  readonly name: string;
}

export function readQuery(body: BodyReader): string {
  return body.last(body.string());
}

export function readParse(body: BodyReader): Parse {
  return body.last({ name: body.string(), text: body.string(), parameterTypes: body.list(() => body.uint32()) });
}

export function readBind(body: BodyReader): Bind {
  const format = (): Format => {
    const code = body.uint16();
    if (code === 0 || code === 1) return code;
    throw new SqlError(SqlState.invalidParameterValue, `unsupported format code: ${code}`);
  };
  const value = (): Buffer | null => {
    const length = body.int32();
    return length === -1 ? null : body.bytes(length);
  };
  return body.last({
    portal: body.string(),
    statement: body.string(),
    parameterFormats: body.list(format),
    values: body.list(value),
    resultFormats: body.list(format),
  });
}

export function readExecute(body: BodyReader): Execute {
  const [portal, maxRows] = [body.string(), body.int32()];
  return body.last({ portal, maxRows: maxRows > 0 ? maxRows : Infinity });
}

export function readTarget(body: BodyReader, message: 'DESCRIBE' | 'CLOSE'): Target {
  const [subtype, name] = body.last([body.bytes(1).readUInt8(), body.string()] as const);
  const letter = String.fromCharCode(subtype);
  if (letter === 'S' || letter === 'P') return { kind: letter === 'S' ? 'statement' : 'portal', name };
  throw new SqlError(SqlState.protocolViolation, `invalid ${message} message subtype ${subtype}`);
}

/** Takes a message's fields in order. A body that is too short or too long is 08P01. */
export class BodyReader {
  #offset = 0;

  constructor(
    private readonly body: Buffer,
    private readonly encoding: Encoding,
  ) {}

  uint16(): number {
    return this.body.readUInt16BE(this.#advance(2));
  }

  int32(): number {
    return this.body.readInt32BE(this.#advance(4));
  }

  uint32(): number {
    return this.body.readUInt32BE(this.#advance(4));
  }

  bytes(length: number): Buffer {
    return this.body.subarray(this.#advance(length), this.#offset);
  }

  string(): string {
    const end = this.body.indexOf(0, this.#offset);
    if (end < 0) throw new SqlError(SqlState.protocolViolation, 'invalid string in message');
    return this.encoding.decode(this.body.subarray(this.#advance(end + 1 - this.#offset), end));
  }

  list<T>(item: () => T): T[] {
    return Array.from({ length: this.uint16() }, item);
  }

  /** Passes on what was read, having checked that nothing is left. */
  last<T>(value: T): T {
    if (this.#offset < this.body.length) throw new SqlError(SqlState.protocolViolation, 'invalid message format');
    return value;
  }

  #advance(length: number): number {
    if (length < 0 || this.#offset + length > this.body.length) {
      throw new SqlError(SqlState.protocolViolation, 'insufficient data left in message');
    }
    this.#offset += length;
    return this.#offset - length;
  }
}
