import { FileFault, UnfinishedFault } from './fault.js';
import { partsOf } from './formats.js';
import { gunzip } from './gzip.js';
import type { FileRecord, RecordReader } from './records.js';
import { type DataFile, type FileContext, readSnapshot, type Snapshot } from './snapshot.js';
import { decodeText } from './text.js';

/** The records of a snapshot. Those before a fault are given before it is thrown. */
export async function* readRecords(
  file: DataFile,
  snapshot: Snapshot,
  reader: RecordReader,
  context: FileContext,
): AsyncGenerator<readonly FileRecord[]> {
  const { isCompressed } = partsOf(file.name);
  const content = (): AsyncIterable<Uint8Array> =>
    isCompressed ? gunzip(readSnapshot(file, snapshot, context)) : readSnapshot(file, snapshot, context);

  // The reader still gets to the end of a text that ends inside a character, and may say more about its last record.
  let cutCharacter: UnfinishedFault | undefined;
  async function* text(): AsyncGenerator<string> {
    try {
      yield* decodeText(content(), file.options.encoding);
    } catch (error) {
      if (!(error instanceof UnfinishedFault)) throw error;
      cutCharacter = error;
    }
  }

  try {
    yield* reader.batches(text());
    if (cutCharacter) throw cutCharacter;
  } catch (error) {
    // Damage garbles the text long before a checksum shows it, and is then the fault to report.
    if (isCompressed && error instanceof FileFault) for await (const _ of content());
    throw error;
  }
}
