import { spellingOf } from '../../kit/json/parse.js';
import { noVersions } from '../connect/errors.js';
import type { Hit } from '../search-api.js';

/** Where a document is. */
export interface Address {
  readonly _index: string;
  readonly _id: string;
  readonly routing?: string;
}

export function rowIdOf({ _index, _id, _routing }: Hit): string {
  return JSON.stringify(_routing === undefined ? [_index, _id] : [_index, _id, _routing]);
}

export function addressOf(rowId: string): Address {
  const [_index, _id, routing] = JSON.parse(rowId);
  return { _index, _id, routing };
}

export function rowVersionOf({ _seq_no, _primary_term }: Pick<Hit, '_seq_no' | '_primary_term'>): string {
  return `${spellingOf(_seq_no)}:${spellingOf(_primary_term)}`;
}

/** An index without sequence numbers gives none, or a negative one. */
export function assertVersioned(rowVersion: string | null): void {
  if (!/^\d+:[1-9]/.test(rowVersion ?? '')) throw noVersions();
}

/** The parameters that make a write fail unless the document still has this version. */
export function conditionOf(rowVersion: string | null): { if_seq_no: number; if_primary_term: number } {
  assertVersioned(rowVersion);
  const [sequence, term] = (rowVersion ?? '').split(':');
  return { if_seq_no: Number(sequence), if_primary_term: Number(term) };
}

export function describeDocument({ _index, _id }: Pick<Address, '_index' | '_id'>): string {
  return `document ${JSON.stringify(_id)} of index "${_index}"`;
}
