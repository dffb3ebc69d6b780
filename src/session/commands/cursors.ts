import type { ClosePortalStmt, DeclareCursorStmt, FetchStmt } from 'libpg-query';
import type { RowBlock } from '../../catalog/row-block.js';
import type { Format } from '../../exec/query.js';
import type { Cursor, Motion, Scrolling } from '../cursor.js';
import { noSuch } from '../portals.js';
import { queryAfter } from '../sql-text.js';
import { action, type Command, type Request } from './command.js';
import { queryCommand } from './query.js';
import { needsBlock } from './transactions.js';

/** DECLARE, FETCH, MOVE and CLOSE. */

/** The bits of `DeclareCursorStmt.options`. */
const Option = { binary: 0x01, scroll: 0x02, noScroll: 0x04, hold: 0x20 } as const;

const DIRECTIONS = {
  FETCH_FORWARD: 'forward',
  FETCH_BACKWARD: 'backward',
  FETCH_ABSOLUTE: 'absolute',
  FETCH_RELATIVE: 'relative',
} as const;

/** The parser gives ALL as its largest `long`, which has 32 bits in WebAssembly. */
const ALL = 2 ** 31 - 1;

export async function declareCommand(node: DeclareCursorStmt, request: Request): Promise<Command> {
  const { session } = request;
  const query = await queryCommand({ ...request, statement: await queryAfter(request.statement, 'FOR') });
  const has = (option: number): boolean => ((node.options ?? 0) & option) !== 0;
  const scrolling: Scrolling = has(Option.scroll) ? 'scroll' : has(Option.noScroll) ? 'no scroll' : 'rewind';
  const formats = query.fields.map((): Format => (has(Option.binary) ? 1 : 0));
  const hold = has(Option.hold);
  return {
    parameterTypes: query.parameterTypes,
    async run(args): Promise<string> {
      if (!hold && !session.transaction.inBlock) throw needsBlock('DECLARE CURSOR');
      session.portals.open(node.portalname ?? '', query, args, {
        text: session.activity.query,
        formats,
        hold,
        scrolling,
      });
      return 'DECLARE CURSOR';
    },
  };
}

export function fetchCommand(node: FetchStmt, { session, parameterTypes }: Request): Command {
  const { portalname: name = '', direction = 'FETCH_FORWARD', howMany = 0 } = node;
  const motion: Motion = { direction: DIRECTIONS[direction], count: howMany >= ALL ? Infinity : Number(howMany) };
  const described = session.portals.find(name);
  const fields = described?.command.fields;
  const base = { parameterTypes, isStale: () => session.portals.find(name) !== described };

  if (node.ismove) {
    const cursor = (): Cursor => session.portals.get(name, 'cursor').cursor;
    return { parameterTypes, run: async (_args, signal) => `MOVE ${await cursor().move(motion, signal)}` };
  }
  // A FETCH from a cursor that is not there can still be prepared. It fails when it is run.
  if (!fields) return { ...base, run: () => Promise.reject(noSuch('cursor', name)) };
  return {
    ...base,
    fields,
    binary: described.options.formats[0] === 1,
    tag: (rows) => `FETCH ${rows}`,
    bind: (_args, signal) =>
      async function* (formats): AsyncGenerator<RowBlock> {
        if (base.isStale()) throw noSuch('cursor', name);
        yield* described.inFormats(formats, described.cursor.fetch(motion, signal), signal);
      },
  };
}

export function closeCommand({ portalname: name }: ClosePortalStmt, request: Request): Command {
  const { portals } = request.session;
  if (name === undefined) return action(request, 'CLOSE CURSOR ALL', () => portals.closeAll());
  return action(request, 'CLOSE CURSOR', () => portals.close(portals.get(name, 'cursor').name));
}
