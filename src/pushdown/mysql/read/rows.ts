import type { Query } from 'mysql2';
import { BlockWriter } from '../../../catalog/row-block.js';
import { present } from '../../../errors.js';
import type { Decoder, Receiver, Spelling } from '../../relational/connect/connection.js';

/** A packet as the driver holds it. A row is its values, each a length and that many bytes, or one byte for NULL. */
interface Packet {
  readonly buffer: Buffer;
  offset: number;
  isEOF(): boolean;
  readLengthCodedNumber(): number | null;
}

/** The driver gives each packet to its query's current state, which returns the next. */
type State = (this: Query, packet: Packet, connection: unknown) => State | null;

export const AS_IT_IS: Spelling = (writer, bytes, start, end) => writer.copy(bytes, start, end);

export const AS_BYTEA: Spelling = (writer, bytes, start, end) => writer.text(`\\x${bytes.toString('hex', start, end)}`);

/**
 * Takes the reading of a query's rows over from the driver, and writes them straight into blocks. Making a string of
 * every value would take several times as long.
 */
export function receiveRows(query: Query, decoder: Decoder, receiver: Receiver<never>): void {
  const states = query as unknown as { row?: State };
  const readEnd = present(states.row, "the driver's reader of rows");
  const writer = new BlockWriter();
  let hasFailed = false;
  const flush = (): void => {
    if (!writer.isEmpty && !hasFailed) receiver.rows(writer.take());
  };

  states.row = function readRow(packet, connection): State | null {
    if (packet.isEOF()) {
      flush();
      return readEnd.call(this, packet, connection);
    }
    if (hasFailed) return readRow;
    // By then the driver has been through all that the socket gave it.
    if (writer.isEmpty) queueMicrotask(flush);
    try {
      writeRow(packet, decoder, writer);
    } catch (error) {
      hasFailed = true;
      receiver.fail(error);
    }
    return readRow;
  };
}

function writeRow(packet: Packet, decoder: Decoder, writer: BlockWriter): void {
  writer.startRow(decoder.length);
  for (const spell of decoder) {
    const length = packet.readLengthCodedNumber();
    if (length === null) writer.text(null);
    else spell(writer, packet.buffer, packet.offset, packet.offset + length);
    packet.offset += length ?? 0;
  }
  writer.endRow();
}
