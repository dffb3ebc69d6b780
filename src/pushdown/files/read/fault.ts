/** Something wrong in a file. Whoever catches it knows the file's name, and where its options are set. */
export class FileFault extends Error {
  constructor(
    readonly code: string,
    readonly line: number | undefined,
    message: string,
    readonly cure: Cure,
  ) {
    super(message);
  }
}

/**
 * How a text ends that may stop inside a record. With `cut`, its last line has no line end and cannot be a whole
 * record. With `open` it could be one. With `spansLines`, a quote that was opened on an earlier line is not closed.
 */
export type Ending = 'cut' | 'open' | 'spansLines';

/** A fault at the very end of a text, which more text might mend. */
export class UnfinishedFault extends FileFault {
  declare readonly line: number;

  constructor(
    { code, line, message, cure }: FileFault,
    readonly ending: Ending,
  ) {
    super(code, line, message, cure);
  }
}

export interface Cure {
  /** What to change in the file, as a sentence without its full stop. */
  readonly edit?: string;
  /** The option that settles it instead, as it is written in the config. */
  readonly option?: string;
}

/** A cell as a message quotes it. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
