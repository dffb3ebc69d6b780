import { randomUUID } from 'node:crypto';
import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { ResponseError } from '../connect/errors.js';
import { sendOne } from './bulk.js';
import type { Address } from './handles.js';

const RESTRICTED = /field or document level security|FLS or DLS/i;

/**
 * Throws if the user's role hides or masks fields of this index. A read does not tell, but both products refuse such a
 * user their own partial update. So one is tried, of a document that does not exist. pgspan does not use it for real
 * updates, because it respells the numbers in the rest of the document, and can neither remove a field nor replace an object.
 */
export async function assertSeenWhole(cluster: Cluster, address: Address, context: RequestContext): Promise<void> {
  const action = `${JSON.stringify({ update: { ...address, _id: randomUUID() } })}\n{"doc":{}}\n`;
  try {
    await sendOne(cluster, action, context);
  } catch (error) {
    if (!(error instanceof ResponseError)) throw error;
    if (error.types.includes('document_missing_exception')) return;
    const isRestricted = RESTRICTED.test(error.message + error.fields.detail);
    if (await hidesNoFields(cluster, context)) return;
    if (!isRestricted) throw error;
    const message = `index "${address._index}" cannot be updated by a user whose role may hide some of its fields`;
    throw new SqlError(SqlState.insufficientPrivilege, message, {
      detail: 'The update would erase them.',
      hint: 'Write as a user without field-level or document-level security on this index.',
    });
  }
}

/** Elasticsearch can tell a user whose role hides only whole documents, which an update does not touch. */
async function hidesNoFields(cluster: Cluster, context: RequestContext): Promise<boolean> {
  type Privileges = { readonly indices?: readonly { readonly field_security?: readonly unknown[] }[] };
  const { indices } = await cluster
    .get<Privileges>('/_security/user/_privileges', context)
    .catch((): Privileges => ({}));
  return indices?.every((entry) => !entry.field_security?.length) ?? false;
}
