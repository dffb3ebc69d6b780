import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import saslprep from '@mongodb-js/saslprep';

/** What a server keeps of a password under SCRAM-SHA-256. It is not enough to log in with. */
export interface Verifier {
  readonly iterations: number;
  readonly salt: Buffer;
  readonly storedKey: Buffer;
  readonly serverKey: Buffer;
}

/** PostgreSQL's own, so that clients take as long to log in here as there. */
const ITERATIONS = 4096;
const SALT_BYTES = 16;

/** The form of `pg_authid.rolpassword`. */
const FORM = /^SCRAM-SHA-256\$([1-9]\d{0,8}):([A-Za-z\d+/]+={0,2})\$([A-Za-z\d+/]{43}=):([A-Za-z\d+/]{43}=)$/;

export const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();
export const sha256 = (data: Buffer): Buffer => createHash('sha256').update(data).digest();

/** The text for a user's `verifier` key, with a new random salt. */
export function createVerifier(password: string): string {
  const salt = randomBytes(SALT_BYTES);
  const salted = pbkdf2Sync(normalised(password), salt, ITERATIONS, 32, 'sha256');
  const keys = [sha256(hmac(salted, 'Client Key')), hmac(salted, 'Server Key')];
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString('base64')}$${keys.map((key) => key.toString('base64')).join(':')}`;
}

export function parseVerifier(text: string): Verifier | undefined {
  const [, iterations, ...encoded] = FORM.exec(text) ?? [];
  const [salt, storedKey, serverKey] = encoded.map((part) => Buffer.from(part, 'base64'));
  return salt && storedKey && serverKey && { iterations: Number(iterations), salt, storedKey, serverKey };
}

/** For a user who does not exist: a salt that is the same each time, as a real one is, and keys that no password has. */
export function decoyVerifier(user: string, secret: Buffer): Verifier {
  const salt = hmac(secret, user).subarray(0, SALT_BYTES);
  return { iterations: ITERATIONS, salt, storedKey: randomBytes(32), serverKey: randomBytes(32) };
}

/** Like libpq, this takes a password that SASLprep refuses as it is. */
function normalised(password: string): string {
  try {
    return saslprep(password) || password;
  } catch {
    return password;
  }
}
