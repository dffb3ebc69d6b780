import type { DefElem, Node } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';

export interface CopyOptions {
  readonly format: 'text' | 'csv' | 'binary';
  readonly delimiter: string;
  readonly nullText: string;
  readonly header: boolean;
  readonly quote: string;
  readonly escape: string;
  readonly forceQuote: readonly string[] | 'all';
  readonly encoding: string | undefined;
}

const FOR_OUTPUT = ['format', 'delimiter', 'null', 'header', 'quote', 'escape', 'force_quote', 'encoding'];
const FOR_INPUT = ['freeze', 'default', 'force_not_null', 'force_null', 'on_error', 'reject_limit', 'log_verbosity'];

/** Reads the options of COPY TO, refusing what PostgreSQL refuses. */
export function copyOptions(nodes: readonly Node[]): CopyOptions {
  const given = new Map<string, DefElem>();
  for (const option of nodes.flatMap((node) => ('DefElem' in node ? [node.DefElem] : []))) {
    const name = option.defname ?? '';
    refuseIf(FOR_INPUT.includes(name), `COPY ${name.toUpperCase()} cannot be used with COPY TO`);
    refuseIf(!FOR_OUTPUT.includes(name), `option "${name}" not recognized`, SqlState.syntaxError);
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
    const forCsv = name === 'quote' || name === 'escape' || name === 'force_quote';
    refuseIf(format !== 'csv' && forCsv, `COPY ${option} requires CSV mode`, SqlState.featureNotSupported);
  }
  const forced = given.get('force_quote')?.arg;
  return checked({
    format,
    delimiter: text('delimiter') ?? (format === 'csv' ? ',' : '\t'),
    nullText: text('null') ?? (format === 'csv' ? '' : '\\N'),
    header: wantsHeader(given.get('header')),
    quote: text('quote') ?? '"',
    escape: text('escape') ?? text('quote') ?? '"',
    forceQuote:
      forced && 'A_Star' in forced ? 'all' : namesOf(forced && 'List' in forced ? (forced.List.items ?? []) : []),
    encoding: text('encoding'),
  });
}

export function namesOf(nodes: readonly Node[]): string[] {
  return nodes.flatMap((node) => ('String' in node ? [node.String.sval ?? ''] : []));
}

function checked(options: CopyOptions): CopyOptions {
  const { format, delimiter, nullText, quote } = options;
  for (const name of ['delimiter', 'quote', 'escape'] as const) {
    const message = `COPY ${name} must be a single one-byte character`;
    refuseIf(Buffer.byteLength(options[name]) !== 1, message, SqlState.featureNotSupported);
  }
  refuseIf(format === 'binary' && options.header, 'cannot specify HEADER in BINARY mode', SqlState.featureNotSupported);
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

function wantsHeader(option: DefElem | undefined): boolean {
  if (!option?.arg) return option !== undefined;
  const word = argumentText(option).toLowerCase();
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
