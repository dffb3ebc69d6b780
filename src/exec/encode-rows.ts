import { BINARY_CODECS, type BinaryCodec } from '../catalog/binary.js';
import { BlockWriter, type RowBlock } from '../catalog/row-block.js';
import { hasOwnSpellings, isTextType, type Row, type SqlType } from '../catalog/types.js';
import type { Format, QueryContext } from './query.js';
import { printsAsIs } from './settings.js';

/** For each column, its binary codec, or nothing where the client takes pgspan's own text. */
export type Codecs = readonly (BinaryCodec | undefined)[];

/** Undefined when a column needs the engine to print it. */
export function codecsFor(
  types: readonly SqlType[],
  formats: readonly Format[],
  context: QueryContext,
): Codecs | undefined {
  const codecs: (BinaryCodec | undefined)[] = [];
  for (const [index, type] of types.entries()) {
    const isBinary = formats[index] === 1 && !isTextType(type);
    if (isBinary ? !BINARY_CODECS[type] : hasOwnSpellings(type) || !printsAsIs(type, context)) return undefined;
    codecs.push(isBinary ? BINARY_CODECS[type] : undefined);
  }
  return codecs;
}

export function encodeRows(rows: readonly Row[], codecs: Codecs, writer = new BlockWriter()): RowBlock {
  for (const row of rows) {
    writer.startRow(codecs.length);
    for (let column = 0; column < codecs.length; column++) {
      const value = row[column] ?? null;
      const codec = codecs[column];
      if (codec && value !== null) writer.binary(value, codec);
      else writer.text(value);
    }
    writer.endRow();
  }
  return writer.take();
}
