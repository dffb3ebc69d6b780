import type { RowBlock } from '../catalog/row-block.js';

/** Takes blocks of DataRow messages apart and puts them together. */

export type Cells = readonly (Buffer | null)[];

/** Up to `count` rows, after the first `skip`. The bytes are shared. */
export function sliceRows(block: RowBlock, skip: number, count: number): RowBlock {
  const { bytes } = block;
  const after = (offset: number, rows: number): number => {
    let end = offset;
    for (let row = 0; row < rows; row++) end += 1 + bytes.readUInt32BE(end + 1);
    return end;
  };
  const start = after(0, skip);
  if (skip + count >= block.count) return { bytes: bytes.subarray(start), count: block.count - skip };
  return { bytes: bytes.subarray(start, after(start, count)), count };
}

export function cellsOf({ bytes, count }: RowBlock): Cells[] {
  const rows: Cells[] = [];
  for (let offset = 0; rows.length < count; ) {
    const cells = new Array<Buffer | null>(bytes.readUInt16BE(offset + 5));
    offset += 7;
    for (let column = 0; column < cells.length; column++) {
      const length = bytes.readInt32BE(offset);
      offset += 4 + Math.max(length, 0);
      cells[column] = length < 0 ? null : bytes.subarray(offset - length, offset);
    }
    rows.push(cells);
  }
  return rows;
}

export function blockOf(rows: readonly Cells[]): RowBlock {
  const sizeOf = (cells: Cells): number => cells.reduce((size, cell) => size + 4 + (cell?.length ?? 0), 7);
  const bytes = Buffer.allocUnsafe(rows.reduce((size, cells) => size + sizeOf(cells), 0));
  let offset = 0;
  for (const cells of rows) {
    offset += bytes.write('D', offset);
    offset = bytes.writeUInt32BE(sizeOf(cells) - 1, offset);
    offset = bytes.writeUInt16BE(cells.length, offset);
    for (const cell of cells) {
      offset = bytes.writeInt32BE(cell?.length ?? -1, offset);
      offset += cell?.copy(bytes, offset) ?? 0;
    }
  }
  return { bytes, count: rows.length };
}
