import { MessageCutter } from '../catalog/message-cutter.js';
import type { RowBlock } from '../catalog/row-block.js';
import { type ErrorFields, type Notice, SqlError } from '../errors.js';
import type { Description, ResultField } from '../exec/query.js';

const type = (letter: string): number => letter.charCodeAt(0);

/** Reads the backend messages of one job. */
export class ReplyReader {
  error: SqlError | undefined;
  /** PostgreSQL would have exited. PGlite goes on, in a state that fails every later job. */
  fatal = false;
  /** The last stage of the job that the engine got through. */
  reached: 'nothing' | 'parsed' | 'described' | 'executed' = 'nothing';
  hasRows = false;
  /** Takes the messages that are meant for pgspan, and gives whether this was one. */
  intercept: (notice: Notice) => boolean = () => false;
  #parameterTypes: number[] = [];
  #fields: ResultField[] = [];
  readonly #cutter: MessageCutter;

  constructor(
    onRows: (block: RowBlock) => void,
    private readonly onNotice?: (notice: Notice) => void,
    private readonly isRehearsal = false,
  ) {
    this.#cutter = new MessageCutter(
      (block) => {
        this.hasRows = true;
        onRows(block);
      },
      (message) => this.#take(message.readUInt8(0), message.subarray(5)),
    );
  }

  get description(): Description {
    return { parameterTypes: this.#parameterTypes, fields: this.#fields };
  }

  push(chunk: Uint8Array): void {
    this.#cutter.push(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  }

  #take(messageType: number, body: Buffer): void {
    switch (messageType) {
      case type('E'): {
        const { code, message, severity, ...fields } = readNotice(body, this.isRehearsal);
        this.fatal ||= severity !== 'ERROR';
        this.error ??= new SqlError(code, message, fields);
        return;
      }
      case type('N'): {
        const notice = readNotice(body);
        if (!this.intercept(notice)) this.onNotice?.(notice);
        return;
      }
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

function readNotice(body: Buffer, isRehearsal = false): Notice {
  const parts = body.toString().split('\0');
  const field = (letter: string): string | undefined => parts.find((part) => part[0] === letter)?.slice(1);
  // A rehearsed statement runs inside a block, so its positions are internal ones.
  const position = field('P') ?? (isRehearsal ? field('p') : undefined);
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
