import type { Row } from '../../catalog/types.js';
import { type ErrorFields, type Notice, SqlError } from '../../errors.js';
import type { Description, ResultField, RowBlock } from '../query.js';

const type = (letter: string): number => letter.charCodeAt(0);
const DATA_ROW = type('D');

/** Reads the backend messages of one job. Runs of DataRows pass through untouched, as they are already wire format. */
export class ReplyReader {
  error: SqlError | undefined;
  /** PostgreSQL would have exited. PGlite goes on, in a state that fails every later job. */
  fatal = false;
  /** The last stage of the job that the engine got through. */
  reached: 'nothing' | 'parsed' | 'described' | 'executed' = 'nothing';
  #parameterTypes: number[] = [];
  #fields: ResultField[] = [];
  #partial: Buffer[] = [];
  #missing = 0;

  constructor(
    private readonly onRows: (block: RowBlock) => void,
    private readonly onNotice?: (notice: Notice) => void,
  ) {}

  get description(): Description {
    return { parameterTypes: this.#parameterTypes, fields: this.#fields };
  }

  push(chunk: Uint8Array): void {
    this.#partial.push(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    this.#missing -= chunk.length;
    if (this.#missing > 0) return;
    const bytes = this.#partial.length === 1 ? (this.#partial[0] as Buffer) : Buffer.concat(this.#partial);

    let [offset, runStart, count] = [0, 0, 0];
    const endRun = (): void => {
      if (count > 0) this.onRows({ bytes: bytes.subarray(runStart, offset), count });
      count = 0;
    };
    while (offset + 5 <= bytes.length) {
      const end = offset + 1 + bytes.readUInt32BE(offset + 1);
      this.#missing = end - bytes.length;
      if (this.#missing > 0) break;
      if (bytes[offset] === DATA_ROW) count++;
      else {
        endRun();
        this.#take(bytes[offset] as number, bytes.subarray(offset + 5, end));
        runStart = end;
      }
      offset = end;
    }
    endRun();
    this.#partial = offset < bytes.length ? [bytes.subarray(offset)] : [];
  }

  #take(messageType: number, body: Buffer): void {
    switch (messageType) {
      case type('E'): {
        const { code, message, severity, ...fields } = readNotice(body);
        this.fatal ||= severity !== 'ERROR';
        this.error ??= new SqlError(code, message, fields);
        return;
      }
      case type('N'):
        this.onNotice?.(readNotice(body));
        return;
      case type('t'):
        this.#parameterTypes = Array.from({ length: body.readUInt16BE(0) }, (_, i) => body.readUInt32BE(2 + 4 * i));
        return;
      case type('T'):
        this.#fields = readFields(body);
        this.reached = 'described';
        return;
      case type('1'):
        this.reached = 'parsed';
        return;
      case type('n'):
        this.reached = 'described';
        return;
      case type('C'):
        this.reached = 'executed';
    }
  }
}

function readNotice(body: Buffer): Notice {
  const parts = body.toString().split('\0');
  const field = (letter: string): string | undefined => parts.find((part) => part[0] === letter)?.slice(1);
  const position = field('P');
  const fields: ErrorFields = {
    detail: field('D'),
    hint: field('H'),
    position: position ? Number(position) : undefined,
  };
  return { severity: field('V') ?? '', code: field('C') ?? '', message: field('M') ?? '', ...fields };
}

function readFields(body: Buffer): ResultField[] {
  let offset = 2;
  return Array.from({ length: body.readUInt16BE(0) }, () => {
    const at = body.indexOf(0, offset) + 1;
    const name = body.toString('utf8', offset, at - 1);
    offset = at + 18;
    return {
      name,
      tableOid: body.readUInt32BE(at),
      columnNumber: body.readInt16BE(at + 4),
      typeOid: body.readUInt32BE(at + 6),
      typeSize: body.readInt16BE(at + 10),
      typeModifier: body.readInt32BE(at + 12),
    };
  });
}

/** The values of a block whose columns are all in text format. */
export function decodeRows({ bytes, count }: RowBlock): Row[] {
  let offset = 0;
  return Array.from({ length: count }, () => {
    const length = bytes.readUInt16BE(offset + 5);
    offset += 7;
    return Array.from({ length }, () => {
      const size = bytes.readInt32BE(offset);
      offset += 4 + Math.max(size, 0);
      return size < 0 ? null : bytes.toString('utf8', offset - size, offset);
    });
  });
}
