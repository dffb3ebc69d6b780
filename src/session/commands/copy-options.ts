import type { DefElem, Node } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';

type ColumnChoice = readonly string[] | 'all';
type Direction = 'TO' | 'FROM';

export interface CopyOptions {
  readonly format: 'text' | 'csv' | 'binary';
  readonly delimiter: string;
  readonly nullText: string;
  readonly header: boolean | 'match';
  readonly quote: string;
  readonly escape: string;
  readonly forceQuote: ColumnChoice;
  readonly forceNotNull: ColumnChoice;
  readonly forceNull: ColumnChoice;
  readonly encoding: string | undefined;
}

const FOR_BOTH = ['format', 'delimiter', 'null', 'header', 'quote', 'escape', 'encoding', 'log_verbosity'];
const ONLY_FOR: Record<Direction, readonly string[]> = {
  TO: ['force_quote'],
  FROM: ['freeze', 'default', 'force_not_null', 'force_null', 'on_error', 'reject_limit'],
};

/** Reads the options of COPY, refusing what PostgreSQL refuses. */
export function copyOptions(nodes: readonly Node[], direction: Direction): CopyOptions {
  const given = new Map<string, DefElem>();
  for (const option of nodes.flatMap((node) => ('DefElem' in node ? [node.DefElem] : []))) {
    const name = option.defname ?? '';
    const misplaced = ONLY_FOR[direction === 'TO' ? 'FROM' : 'TO'].includes(name);
    refuseIf(misplaced, `COPY ${name.toUpperCase()} cannot be used with COPY ${direction}`);
    refuseIf(
      ![...FOR_BOTH, ...ONLY_FOR[direction]].includes(name),
      `option "${name}" not recognized`,
      SqlState.syntaxError,
    );
    refuseIf(given.has(name), 'conflicting or redundant options', SqlState.syntaxError);
    given.set(name, option);
  }
  const text = (name: string): string | undefined => {
    const option = given.get(name);
    return option && argumentText(option);
  };

  const format = text('format') ?? 'text';
  if (format !== 'text' && format !== 'csv' && format !== 'binary') {
    throw new SqlError(SqlState.invalidParameterValue, `COPY format "${format}" not recognized`);
  }
  for (const name of given.keys()) {
    const [option, forText] = [name.toUpperCase(), name === 'delimiter' || name === 'null'];
    refuseIf(format === 'binary' && forText, `cannot specify ${option} in BINARY mode`, SqlState.syntaxError);
    const forCsv = name === 'quote' || name === 'escape' || name.startsWith('force_');
    refuseIf(format !== 'csv' && forCsv, `COPY ${option} requires CSV mode`, SqlState.featureNotSupported);
  }
  refuseIf(given.has('default'), 'COPY DEFAULT is not supported', SqlState.featureNotSupported);
  const onError = text('on_error')?.toLowerCase() ?? 'stop';
  refuseIf(onError === 'ignore', 'COPY ON_ERROR ignore is not supported', SqlState.featureNotSupported);
  refuseIf(onError !== 'stop', `COPY ON_ERROR "${onError}" not recognized`);
  refuseIf(given.has('reject_limit'), 'COPY REJECT_LIMIT requires ON_ERROR to be set to IGNORE');
  return checked({
    format,
    delimiter: text('delimiter') ?? (format === 'csv' ? ',' : '\t'),
    nullText: text('null') ?? (format === 'csv' ? '' : '\\N'),
    header: headerOption(given.get('header'), direction),
    quote: text('quote') ?? '"',
    escape: text('escape') ?? text('quote') ?? '"',
    forceQuote: columnChoice(given.get('force_quote')),
    forceNotNull: columnChoice(given.get('force_not_null')),
    forceNull: columnChoice(given.get('force_null')),
    encoding: text('encoding'),
  });
}

export function namesOf(nodes: readonly Node[]): string[] {
  return nodes.flatMap((node) => ('String' in node ? [node.String.sval ?? ''] : []));
}

/** For each of the columns copied, whether a FORCE option names it. */
export function chosenColumns(choice: ColumnChoice, columns: readonly string[]): boolean[] {
  if (choice === 'all') return columns.map(() => true);
  const unknown = choice.find((name) => !columns.includes(name));
  if (unknown !== undefined) throw new SqlError(SqlState.undefinedColumn, `column "${unknown}" does not exist`);
  return columns.map((name) => choice.includes(name));
}

function columnChoice(option: DefElem | undefined): ColumnChoice {
  if (!option) return [];
  if (option.arg && 'A_Star' in option.arg) return 'all';
  if (option.arg && 'List' in option.arg) return namesOf(option.arg.List.items ?? []);
  const message = `argument to option "${option.defname}" must be a list of column names`;
  throw new SqlError(SqlState.invalidParameterValue, message);
}

function checked(options: CopyOptions): CopyOptions {
  const { format, delimiter, nullText, quote } = options;
  for (const name of ['delimiter', 'quote', 'escape'] as const) {
    const message = `COPY ${name} must be a single one-byte character`;
    refuseIf(Buffer.byteLength(options[name]) !== 1, message, SqlState.featureNotSupported);
  }
  refuseIf(
    format === 'binary' && options.header !== false,
    'cannot specify HEADER in BINARY mode',
    SqlState.featureNotSupported,
  );
  refuseIf(/[\r\n]/.test(delimiter), 'COPY delimiter cannot be newline or carriage return');
  refuseIf(/[\r\n]/.test(nullText), 'COPY null representation cannot use newline or carriage return');
  refuseIf(format === 'text' && /[\\.a-z0-9]/.test(delimiter), `COPY delimiter cannot be "${delimiter}"`);
  refuseIf(format === 'csv' && delimiter === quote, 'COPY delimiter and quote must be different');
  refuseIf(nullText.includes(delimiter), 'COPY delimiter character must not appear in the NULL specification');
  refuseIf(
    format === 'csv' && nullText.includes(quote),
    'CSV quote character must not appear in the NULL specification',
  );
  return options;
}

function headerOption(option: DefElem | undefined, direction: Direction): CopyOptions['header'] {
  if (!option?.arg) return option !== undefined;
  const word = argumentText(option).toLowerCase();
  if (word === 'match' && direction === 'FROM') return word;
  refuseIf(word === 'match', 'cannot use "match" with HEADER in COPY TO', SqlState.featureNotSupported);
  refuseIf(
    !/^(?:true|false|on|off|1|0)$/.test(word),
    'header requires a Boolean value or "match"',
    SqlState.syntaxError,
  );
  return word === 'true' || word === 'on' || word === '1';
}

function argumentText({ defname, arg }: DefElem): string {
  if (arg && 'String' in arg) return arg.String.sval ?? '';
  if (arg && 'Integer' in arg) return String(arg.Integer.ival ?? 0);
  if (arg && 'Boolean' in arg) return String(arg.Boolean.boolval ?? false);
  throw new SqlError(SqlState.syntaxError, `${defname} requires a parameter`);
}

function refuseIf(wrong: boolean, message: string, code: string = SqlState.invalidParameterValue): void {
  if (wrong) throw new SqlError(code, message);
}
