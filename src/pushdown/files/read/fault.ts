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
