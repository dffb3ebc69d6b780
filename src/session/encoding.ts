import { isUtf8 } from 'node:buffer';
import { SqlError, SqlState } from '../errors.js';

/** A `client_encoding`. Every one offered here keeps ASCII as it is, and uses no ASCII byte for anything else. */
export interface Encoding {
  readonly isUtf8: boolean;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** For messages, which must get through: what the encoding lacks becomes a question mark. */
  encodeLossy(text: string): Buffer;
}

/** For the startup packet, which comes before any encoding is agreed. */
export const LENIENT_UTF8: Encoding = {
  isUtf8: true,
  decode: (bytes) => bytes.toString(),
  encode: (text) => Buffer.from(text),
  encodeLossy: (text) => Buffer.from(text),
};

export const UTF8: Encoding = {
  ...LENIENT_UTF8,
  decode(bytes: Buffer): string {
    if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
    throw invalidBytes('UTF8', firstInvalidSequence(bytes));
  },
};

/** PostgreSQL's names for single-byte encodings, with their labels in the Encoding Standard. */
const SINGLE_BYTE: ReadonlyMap<string, string> = new Map([
  ['LATIN1', 'latin1'],
  ['LATIN2', 'iso-8859-2'],
  ['LATIN9', 'iso-8859-15'],
  ['WIN1250', 'windows-1250'],
  ['WIN1251', 'windows-1251'],
  ['WIN1252', 'windows-1252'],
  ['KOI8R', 'koi8-r'],
]);

// As in PostgreSQL, SQL_ASCII means no conversion.
const encodings = new Map<string, Encoding>([
  ['UTF8', UTF8],
  ['SQL_ASCII', UTF8],
]);

/** Takes a name as `pg_encoding_to_char` spells it. */
export function encodingNamed(name: string): Encoding {
  const known = encodings.get(name);
  if (known) return known;
  const label = SINGLE_BYTE.get(name);
  if (!label) {
    throw new SqlError(SqlState.featureNotSupported, `conversion between ${name} and UTF8 is not supported`, {
      hint: `Use one of UTF8, ${[...SINGLE_BYTE.keys()].join(', ')}.`,
    });
  }
  const encoding = singleByte(name, upperHalf(label));
  encodings.set(name, encoding);
  return encoding;
}

/** The characters of the bytes from 0x80 up, each keyed by its byte read as Latin-1. */
function upperHalf(label: string): Map<string, string> {
  const bytes = Buffer.from(Array.from({ length: 128 }, (_, i) => 128 + i));
  const keys = bytes.toString('latin1');
  // The standard takes latin1 for windows-1252, and some Node releases do the reverse unless they are streaming.
  const characters = label === 'latin1' ? keys : new TextDecoder(label).decode(bytes, { stream: true });
  const pairs = Array.from(characters, (character, i) => [keys.charAt(i), character] as const);
  // The standard fills the holes of the Windows code pages with control characters. PostgreSQL leaves them empty.
  return new Map(pairs.filter(([, character]) => !label.startsWith('windows') || character > '\x9f'));
}

function singleByte(name: string, characterOf: ReadonlyMap<string, string>): Encoding {
  const byteOf = new Map([...characterOf].map(([byte, character]) => [character, byte]));
  const translate = (text: string, table: ReadonlyMap<string, string>, missing: (from: string) => string): string =>
    text.replace(/\P{ASCII}/gu, (from) => table.get(from) ?? missing(from));
  const noByte = (character: string): never => {
    throw untranslatable(Buffer.from(character), 'UTF8', name);
  };
  const noCharacter = (byte: string): never => {
    throw untranslatable(Buffer.from(byte, 'latin1'), name, 'UTF8');
  };
  return {
    isUtf8: false,
    decode(bytes: Buffer): string {
      if (bytes.includes(0)) throw invalidBytes(name, Buffer.of(0));
      return translate(bytes.toString('latin1'), characterOf, noCharacter);
    },
    encode: (text) => Buffer.from(translate(text, byteOf, noByte), 'latin1'),
    encodeLossy: (text) =>
      Buffer.from(
        translate(text, byteOf, () => '?'),
        'latin1',
      ),
  };
}

function firstInvalidSequence(bytes: Buffer): Buffer {
  for (let offset = 0; ; ) {
    const lead = bytes[offset] ?? 0;
    const length = lead < 0xc0 || lead >= 0xf8 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead === 0 || (lead >= 0x80 && !isUtf8(bytes.subarray(offset, offset + length)))) {
      return bytes.subarray(offset, offset + length);
    }
    offset += length;
  }
}

function invalidBytes(name: string, bytes: Buffer): SqlError {
  return new SqlError(SqlState.characterNotInRepertoire, `invalid byte sequence for encoding "${name}": ${hex(bytes)}`);
}

function untranslatable(bytes: Buffer, from: string, to: string): SqlError {
  const message = `character with byte sequence ${hex(bytes)} in encoding "${from}" has no equivalent in encoding "${to}"`;
  return new SqlError(SqlState.untranslatableCharacter, message);
}

function hex(bytes: Buffer): string {
  return Array.from(bytes, (byte) => `0x${byte.toString(16).padStart(2, '0')}`).join(' ');
}
