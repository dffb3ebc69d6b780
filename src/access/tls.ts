import { createHash, X509Certificate } from 'node:crypto';
import { createSecureContext, type SecureContext } from 'node:tls';

export interface TlsOptions {
  /** PEM text or the path of a PEM file: the server's certificate, then any intermediate ones. */
  readonly cert: string;
  readonly key: string;
  /** Whether a client that does not ask for TLS is refused. It is, by default. */
  readonly required?: boolean;
}

export interface Tls {
  readonly context: SecureContext;
  readonly required: boolean;
  readonly expiresAt: Date;
  /** The `tls-server-end-point` of RFC 5929. A certificate signed in another way than those below has none. */
  readonly certificateHash: Buffer | undefined;
}

/** By the DER bytes of the signature algorithm's OID: RSA, then ECDSA. */
const SIGNATURE_HASHES: Readonly<Record<string, string>> = {
  '2a864886f70d01010b': 'sha256',
  '2a864886f70d01010c': 'sha384',
  '2a864886f70d01010d': 'sha512',
  '2a8648ce3d040302': 'sha256',
  '2a8648ce3d040303': 'sha384',
  '2a8648ce3d040304': 'sha512',
};

/** Takes PEM text. */
export function loadTls({ cert, key, required = true }: TlsOptions): Tls {
  try {
    const context = createSecureContext({ cert, key, minVersion: 'TLSv1.2' });
    const { raw, validTo } = new X509Certificate(cert);
    const hash = SIGNATURE_HASHES[signatureAlgorithm(raw)];
    const certificateHash = hash ? createHash(hash).update(raw).digest() : undefined;
    return { context, required, expiresAt: new Date(validTo), certificateHash };
  } catch (error) {
    const { reason = 'they cannot be read' } = error as { reason?: string };
    throw new Error(`tls: cert and key must be a certificate and its unencrypted private key (${reason})`);
  }
}

/** A certificate is a sequence of what is signed, the algorithm and the signature. Node 20 does not tell the second. */
function signatureAlgorithm(der: Buffer): string {
  const contentAt = (offset: number): { start: number; end: number } => {
    const first = der.readUInt8(offset + 1);
    const lengthBytes = first < 0x80 ? 0 : first - 0x80;
    const start = offset + 2 + lengthBytes;
    return { start, end: start + (lengthBytes === 0 ? first : der.readUIntBE(offset + 2, lengthBytes)) };
  };
  const signed = contentAt(contentAt(0).start);
  const oid = contentAt(contentAt(signed.end).start);
  return der.toString('hex', oid.start, oid.end);
}
