import { randomBytes, timingSafeEqual } from 'node:crypto';
import { SqlError, SqlState } from '../errors.js';
import { hmac, sha256, type Verifier } from './verifier.js';

const PLAIN = 'SCRAM-SHA-256';
const BOUND = 'SCRAM-SHA-256-PLUS';
const BINDING = 'p=tls-server-end-point';

/** The user's name in here is ignored, as PostgreSQL ignores it: that of the startup packet counts. */
const CLIENT_FIRST = /^((n|y|p=[\w.-]+),,)(n=[^,]*,r=([!-+\--~]+)(?:,.*)?)$/s;
const CLIENT_FINAL = /^(c=([^,]+),r=([^,]+)(?:,.*)?),p=([A-Za-z\d+/]{43}=)$/s;

/** The server's side of one SCRAM-SHA-256 login (RFC 5802 and 7677). */
export class ScramExchange {
  readonly mechanisms: readonly string[];
  #nonce = '';
  #channel = '';
  #transcript = '';

  /** With the hash of the server's certificate, a client can bind its proof to the TLS connection. */
  constructor(
    private readonly verifier: Verifier,
    private readonly certificateHash?: Buffer,
  ) {
    this.mechanisms = certificateHash ? [BOUND, PLAIN] : [PLAIN];
  }

  /** Answers the client's first message. */
  challenge(mechanism: string, message: string): string {
    if (!this.mechanisms.includes(mechanism)) throw malformed('The client chose a mechanism that was not offered.');
    const [, header, flag, bare, clientNonce] = CLIENT_FIRST.exec(message) ?? [];
    if (!header) throw malformed('The first message is not valid.');
    // "y" says that the client would have bound the channel had that been offered, so someone removed the offer.
    const flags = mechanism === BOUND ? [BINDING] : this.certificateHash ? ['n'] : ['n', 'y'];
    if (!flags.includes(flag ?? '')) throw malformed('The channel binding does not fit the mechanism.');

    const bound = mechanism === BOUND && this.certificateHash ? [this.certificateHash] : [];
    this.#channel = Buffer.concat([Buffer.from(header), ...bound]).toString('base64');
    this.#nonce = clientNonce + randomBytes(18).toString('base64');
    const challenge = `r=${this.#nonce},s=${this.verifier.salt.toString('base64')},i=${this.verifier.iterations}`;
    this.#transcript = `${bare},${challenge}`;
    return challenge;
  }

  /** Answers the client's proof with the server's own. Undefined if the password was wrong. */
  verify(message: string): string | undefined {
    const [, unproven, channel, nonce, proof] = CLIENT_FINAL.exec(message) ?? [];
    if (!proof || nonce !== this.#nonce) throw malformed('The final message is not valid.');
    if (channel !== this.#channel) {
      throw new SqlError(SqlState.invalidAuthorizationSpecification, 'SCRAM channel binding check failed');
    }
    const { storedKey, serverKey } = this.verifier;
    const transcript = `${this.#transcript},${unproven}`;
    const signature = hmac(storedKey, transcript);
    const clientKey = Buffer.from(Buffer.from(proof, 'base64').map((byte, i) => byte ^ signature.readUInt8(i)));
    if (!timingSafeEqual(sha256(clientKey), storedKey)) return undefined;
    return `v=${hmac(serverKey, transcript).toString('base64')}`;
  }
}

function malformed(detail: string): SqlError {
  return new SqlError(SqlState.protocolViolation, 'malformed SCRAM message', { detail });
}
