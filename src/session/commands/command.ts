import type { RowBlock } from '../../catalog/row-block.js';
import type { Argument, Format, ResultField } from '../../exec/query.js';
import type { Statement } from '../../planner/parse.js';
import type { Session } from '../session.js';

/** A statement of any kind, checked and described. Building one changes nothing in the session. */
export type Command = RowsCommand | ActionCommand;

interface CommandBase {
  readonly parameterTypes: readonly number[];
  /** It may run in a failed transaction. */
  readonly recovers?: boolean;
  /** Its rows are binary even in a simple query, as those of a BINARY cursor are. */
  readonly binary?: boolean;
  /** Whether it must be built again before its next use. */
  isStale?(): boolean;
}

/** Starts the rows, in one format for each field. */
export type RowSource = (formats: readonly Format[]) => AsyncGenerator<RowBlock>;

export interface RowsCommand extends CommandBase {
  readonly fields: readonly ResultField[];
  /** Fixes the arguments and the session's settings. Nothing runs yet. */
  bind(args: readonly Argument[], signal: AbortSignal): RowSource;
  tag(rows: number): string;
}

export interface ActionCommand extends CommandBase {
  readonly fields?: undefined;
  /** Gives the command tag. */
  run(args: readonly Argument[], signal: AbortSignal): Promise<string>;
}

/** What a command is built from, besides its own node of the syntax tree. */
export interface Request {
  readonly session: Session;
  readonly statement: Statement;
  /** Those that the client declared. */
  readonly parameterTypes: readonly number[];
  /** For the building only. */
  readonly signal: AbortSignal;
}

/** A command that returns no rows and always has the same tag. */
export function action(
  { parameterTypes }: Request,
  tag: string,
  perform: (signal: AbortSignal) => Promise<void> | void = () => {},
): ActionCommand {
  return {
    parameterTypes,
    async run(_args, signal): Promise<string> {
      await perform(signal);
      return tag;
    },
  };
}
