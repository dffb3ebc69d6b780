import type { Node, VariableSetStmt, VariableShowStmt } from 'libpg-query';
import type { RowBlock } from '../../catalog/row-block.js';
import { SqlError, SqlState } from '../../errors.js';
import type { ResultField } from '../../exec/query.js';
import { blockOf } from '../rows.js';
import type { Session } from '../session.js';
import { ownStatement, quoteIfNeeded } from '../sql-text.js';
import { action, type Command, type Request } from './command.js';
import { queryCommand } from './query.js';
import { unsupported } from './refusals.js';

/** SET, RESET and SHOW. */

/** Settings that take a list of names, and those that take a list of words. */
const NAME_LISTS = ['search_path', 'temp_tablespaces', 'local_preload_libraries', 'session_preload_libraries'];
const WORD_LISTS = ['datestyle', 'createrole_self_grant', 'restrict_nonsystem_relation_kind'];

const SHOW_ALL = `SELECT name, pg_catalog.current_setting(name) AS setting, short_desc || '' AS description
  FROM pg_catalog.pg_settings ORDER BY pg_catalog.lower(name)`;

export function setCommand(node: VariableSetStmt, request: Request): Command {
  const { session } = request;
  const { kind, name = '', args = [], is_local: local = false } = node;
  if (name === 'TRANSACTION SNAPSHOT') throw unsupported('SET TRANSACTION SNAPSHOT', 'The stores share no snapshot.');

  return action(request, kind === 'VAR_RESET' || kind === 'VAR_RESET_ALL' ? 'RESET' : 'SET', (signal) => {
    if ((local || name === 'TRANSACTION') && !session.transaction.inBlock) {
      const statement = name === 'TRANSACTION' ? 'SET TRANSACTION' : 'SET LOCAL';
      session.warn(SqlState.noActiveSqlTransaction, `${statement} can only be used in transaction blocks`);
    }
    switch (kind) {
      case 'VAR_RESET_ALL':
        return session.settings.resetAll();
      case 'VAR_SET_MULTI':
        return setModes(session, args, name === 'TRANSACTION' ? '' : 'default_');
      case 'VAR_SET_CURRENT':
        return session.set(name, shown(session, name), local, signal);
      case 'VAR_SET_VALUE':
        return session.set(name, flatten(name, args), local, signal);
      default:
        return session.set(name, session.settings.resetValue(name.toLowerCase()) ?? '', local, signal);
    }
  });
}

/** Applies ISOLATION LEVEL, READ ONLY and DEFERRABLE to this transaction, or as the default for later ones. */
export function setModes(session: Session, modes: readonly Node[], prefix: '' | 'default_'): void {
  for (const mode of modes) {
    if (!('DefElem' in mode) || !mode.DefElem.arg) continue;
    const text = constantText(mode.DefElem.arg);
    session.assign(`${prefix}${mode.DefElem.defname}`, text === '1' ? 'on' : text === '0' ? 'off' : text, false);
  }
}

export async function showCommand({ name = '' }: VariableShowStmt, request: Request): Promise<Command> {
  const { session, parameterTypes } = request;
  if (name.toLowerCase() === 'all') {
    return { ...(await queryCommand({ ...request, statement: await ownStatement(SHOW_ALL) })), tag: () => 'SHOW' };
  }
  shown(session, name);
  return {
    parameterTypes,
    fields: [textField(session.settings.spelling(name.toLowerCase()))],
    tag: () => 'SHOW',
    // Text is the same in both formats.
    bind: () =>
      async function* (): AsyncGenerator<RowBlock> {
        yield blockOf([[Buffer.from(shown(session, name))]]);
      },
  };
}

function shown(session: Session, name: string): string {
  const value = session.settings.get(name.toLowerCase());
  if (value !== undefined) return value;
  throw new SqlError(SqlState.undefinedObject, `unrecognized configuration parameter "${name}"`);
}

function textField(name: string): ResultField {
  return { name, tableOid: 0, columnNumber: 0, typeOid: 25, typeSize: -1, typeModifier: -1 };
}

/** The arguments of SET as the one string that `set_config` takes. */
function flatten(name: string, args: readonly Node[]): string {
  const isNameList = NAME_LISTS.includes(name.toLowerCase());
  if (args.length > 1 && !isNameList && !WORD_LISTS.includes(name.toLowerCase())) {
    throw new SqlError(SqlState.invalidParameterValue, `SET ${name} takes only one argument`);
  }
  const argumentText = (arg: Node): string => {
    if ('TypeCast' in arg && arg.TypeCast.arg) return zoneInterval(constantText(arg.TypeCast.arg));
    const isName = isNameList && 'A_Const' in arg && arg.A_Const.sval !== undefined;
    return isName ? quoteIfNeeded(constantText(arg)) : constantText(arg);
  };
  return args.map(argumentText).join(', ');
}

/** SET TIME ZONE INTERVAL '2' HOUR gives a bare number, which the setting also reads as hours. */
function zoneInterval(text: string): string {
  return /^[+-]?\d+$/.test(text) ? text : `INTERVAL '${text}'`;
}

function constantText(node: Node): string {
  if (!('A_Const' in node)) throw new SqlError(SqlState.syntaxError, 'SET takes only constants');
  const { sval, fval, ival } = node.A_Const;
  return sval ? (sval.sval ?? '') : (fval?.fval ?? String(ival?.ival ?? 0));
}
