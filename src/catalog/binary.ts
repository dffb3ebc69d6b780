import { formatFloat4, formatFloat8 } from './floats.js';
import { MICROS_PER_DAY, parseEpochMicros } from './time.js';
import type { SqlType } from './types.js';

/** PostgreSQL's binary format, for the types that are common enough to be worth sparing the engine. */
export interface BinaryCodec {
  readonly size: number;
  write(value: string, target: Buffer, offset: number): void;
  read?(bytes: Buffer): string;
}

/** Binary times count from 2000-01-01. */
const EPOCH_DAYS = 10_957n;

const timestamp: BinaryCodec = {
  size: 8,
  write: (value, target, offset) => {
    const micros = parseEpochMicros(value);
    const infinite = value.startsWith('-') ? -(2n ** 63n) : 2n ** 63n - 1n;
    target.writeBigInt64BE(micros === undefined ? infinite : micros - EPOCH_DAYS * MICROS_PER_DAY, offset);
  },
};

export const BINARY_CODECS: Readonly<Partial<Record<SqlType, BinaryCodec>>> = {
  bool: {
    size: 1,
    write: (value, target, offset) => target.writeUInt8(value === 't' ? 1 : 0, offset),
    read: (bytes) => (bytes[0] ? 't' : 'f'),
  },
  int2: {
    size: 2,
    write: (value, target, offset) => target.writeInt16BE(Number(value), offset),
    read: (bytes) => String(bytes.readInt16BE()),
  },
  int4: {
    size: 4,
    write: (value, target, offset) => target.writeInt32BE(Number(value), offset),
    read: (bytes) => String(bytes.readInt32BE()),
  },
  int8: {
    size: 8,
    write: (value, target, offset) => target.writeBigInt64BE(BigInt(value), offset),
    read: (bytes) => String(bytes.readBigInt64BE()),
  },
  float4: {
    size: 4,
    write: (value, target, offset) => target.writeFloatBE(Number(value), offset),
    read: (bytes) => formatFloat4(bytes.readFloatBE()),
  },
  float8: {
    size: 8,
    write: (value, target, offset) => target.writeDoubleBE(Number(value), offset),
    read: (bytes) => formatFloat8(bytes.readDoubleBE()),
  },
  timestamp,
  timestamptz: timestamp,
};
