import { quoteIdentifier } from '../translate/quote.js';

/**
 * A column's definition in the store's SQL, in the pieces that pgspan changes. To change one, MySQL wants all of them
 * again, so those of an existing column are taken from SHOW CREATE TABLE.
 */
export interface ColumnText {
  readonly type: string;
  /** What follows the type's name: its sign, its collation, or how it is generated. */
  readonly typeOptions?: string;
  readonly notNull: boolean;
  readonly default?: string;
  /** Such as ON UPDATE and INVISIBLE. */
  readonly otherOptions?: string;
  readonly isAutoIncrement: boolean;
  readonly comment?: string;
  readonly check?: string;
}

export interface TableText {
  readonly columns: ReadonlyMap<string, ColumnText>;
  /** The keys and constraints. */
  readonly rules: readonly string[];
  /** The words after the closing parenthesis. */
  readonly options: readonly string[];
}

const PIECE = /`(?:[^`]|``)*`|'(?:[^'\\]|''|\\.)*'|[^`'(),\s]+|./gs;
const ATTRIBUTE = /^(?:NOT|NULL|DEFAULT|ON|AUTO_INCREMENT|COMMENT|CHECK|INVISIBLE|WITH|WITHOUT)$/;

export function parseTableText(createTable: string): TableText {
  const [, , , body = '', ...options] = split(createTable, /^\s$/);
  const items = split(body.slice(1, -1), /^,$/).map((item) => item.trim());
  const columns = items.filter((item) => item.startsWith('`')).map((item) => split(item, /^\s$/));
  return {
    columns: new Map(
      columns.map(([name = '', ...words]) => [name.slice(1, -1).replaceAll('``', '`'), parseColumn(words)]),
    ),
    rules: items.filter((item) => !item.startsWith('`')),
    options,
  };
}

export function columnSql(name: string, text: ColumnText): string {
  const parts = [
    quoteIdentifier(name),
    text.type,
    text.typeOptions,
    text.notNull ? 'NOT NULL' : text.type.startsWith('timestamp') && !text.typeOptions && 'NULL',
    text.default && `DEFAULT ${text.default}`,
    text.otherOptions,
    text.isAutoIncrement && 'AUTO_INCREMENT',
    text.comment && `COMMENT ${text.comment}`,
    text.check && `CHECK ${text.check}`,
  ];
  return parts.filter(Boolean).join(' ');
}

function parseColumn([type = '', ...words]: readonly string[]): ColumnText {
  const end = words.findIndex((word) => ATTRIBUTE.test(word));
  const rest = end < 0 ? [] : words.slice(end);
  const take = (keyword: string, length: number): string[] =>
    rest.includes(keyword) ? rest.splice(rest.indexOf(keyword), length) : [];
  const [[, given], [, comment], [, check]] = [take('DEFAULT', 2), take('COMMENT', 2), take('CHECK', 2)];
  const [notNull, isAutoIncrement] = [take('NOT', 2).length > 0, take('AUTO_INCREMENT', 1).length > 0];
  take('NULL', 1);
  return {
    ...{ type, notNull, isAutoIncrement, comment, check, default: given === 'NULL' ? undefined : given },
    typeOptions: words.slice(0, end < 0 ? undefined : end).join(' '),
    otherOptions: rest.join(' '),
  };
}

/** At the separators that are outside all quotes and parentheses. */
function split(text: string, separator: RegExp): string[] {
  const parts = [''];
  let depth = 0;
  for (const piece of text.match(PIECE) ?? []) {
    depth += Number(piece === '(') - Number(piece === ')');
    if (depth === 0 && separator.test(piece)) parts.push('');
    else parts[parts.length - 1] += piece;
  }
  return parts.filter(Boolean);
}
