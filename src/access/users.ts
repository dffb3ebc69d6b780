import { present } from '../errors.js';
import { Grants } from './grants.js';
import { decoyVerifier, parseVerifier, sha256, type Verifier } from './verifier.js';

export interface UserOptions {
  /** From `pgspan verifier`, `createVerifier`, or PostgreSQL's `pg_authid`. */
  readonly verifier: string;
  /** `SOURCE` or `SOURCE.TABLE`, in which `*` stands for any characters. */
  readonly read?: readonly string[];
  readonly write?: readonly string[];
}

/** Who may log in, and what each may do. */
export class Users {
  readonly #users = new Map<string, { readonly verifier: Verifier; readonly grants: Grants }>();
  /** Unknown to clients, and the same in every replica. */
  readonly #secret: Buffer;

  constructor(users: Readonly<Record<string, UserOptions>>) {
    // Users with the same grants share them, and so share a catalog.
    const shared = new Map<string, Grants>();
    for (const [name, { verifier, read = [], write = [] }] of Object.entries(users)) {
      const key = JSON.stringify([read, write]);
      const grants = shared.get(key) ?? new Grants(read, write);
      shared.set(key, grants);
      this.#users.set(name, { verifier: present(parseVerifier(verifier)), grants });
    }
    this.#secret = sha256(Buffer.concat([...this.#users.values()].map(({ verifier }) => verifier.serverKey)));
  }

  has(name: string): boolean {
    return this.#users.has(name);
  }

  /** An unknown name fails as a wrong password does, so that a client cannot tell which users exist. */
  verifierOf(name: string): Verifier {
    return this.#users.get(name)?.verifier ?? decoyVerifier(name, this.#secret);
  }

  grantsOf(name: string): Grants {
    return this.#users.get(name)?.grants ?? Grants.NONE;
  }
}
