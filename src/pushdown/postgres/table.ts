import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { fieldOf } from '../../planner/expression.js';

export interface PostgresTable extends SourceTable<PostgresColumn> {
  /** In the store. */
  readonly schema: string;
  readonly relation: 'TABLE' | 'VIEW' | 'MATERIALIZED VIEW' | 'FOREIGN TABLE';
  readonly server: Server;
}

export interface Server {
  /** As `server_version_num` gives it, such as 150004. */
  readonly version: number;
  /** The database's own collation is C, the engine's. */
  readonly collatesAsC: boolean;
  readonly isUtf8: boolean;
}

export interface PostgresColumn extends SourceColumn {
  /** The store's type is not `type`, and is cast to it wherever it is read. */
  readonly isCast: boolean;
  /** Set if the store's type has one. */
  readonly collation?: Collation;
  /** Set for `citext`, whose equality is looser than that of its text. */
  readonly ignoresCase?: boolean;
  /** The labels of an enum. */
  readonly labels?: readonly string[];
}

export interface Collation {
  /** Quoted, with its schema. */
  readonly name: string;
  readonly isC: boolean;
  /** Strings are equal only if their bytes are. */
  readonly isDeterministic: boolean;
}

export const columnOf = fieldOf<PostgresColumn>;

export function isCollatable(type: string | undefined): boolean {
  return /^(?:text|varchar|bpchar)\b/.test(type ?? '');
}
