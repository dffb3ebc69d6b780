import { serialize } from 'pg-protocol';
import type { Argument, Format } from '../exec/query.js';

/** The frontend messages that the engine is sent. Every job uses the unnamed statement and portal. */

export function parseMessage(text: string, parameterTypes: readonly number[]): Uint8Array {
  return join([serialize.parse({ text, types: [...parameterTypes] })]);
}

export function describeMessages(): Uint8Array {
  return join([serialize.describe({ type: 'S' }), serialize.sync()]);
}

export function executeMessages(args: readonly Argument[], formats: readonly Format[]): Uint8Array {
  return join([bindMessage(args, formats), serialize.describe({ type: 'P' }), serialize.execute(), serialize.sync()]);
}

/** pg-protocol's own Bind cannot give each result column its own format. */
function bindMessage(args: readonly Argument[], formats: readonly Format[]): Buffer {
  const int16s = (values: readonly number[]): Buffer => Buffer.from(Uint16Array.from(values).buffer).swap16();
  const int32 = (value: number): Buffer => Buffer.from(Int32Array.of(value).buffer).swap32();
  const body = Buffer.concat([
    Buffer.alloc(2),
    int16s([args.length, ...args.map((arg) => (arg instanceof Uint8Array ? 1 : 0)), args.length]),
    ...args.flatMap((arg) => {
      const bytes = typeof arg === 'string' ? Buffer.from(arg) : arg;
      return bytes ? [int32(bytes.length), bytes] : [int32(-1)];
    }),
    int16s([formats.length, ...formats]),
  ]);
  return Buffer.concat([Buffer.from('B'), int32(body.length + 4), body]);
}

/** A copy of its own size, because posting a view of Node's buffer pool would copy the whole pool. */
function join(messages: readonly Buffer[]): Uint8Array {
  return new Uint8Array(Buffer.concat(messages));
}
