import { execFileSync } from 'node:child_process';

/** A new self-signed certificate for 127.0.0.1 and its key, as PEM text. */
export function selfSigned(name = 'test') {
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -sha384 -nodes -keyout - -days 30 -subj /CN=${name}`;
  const pem = execFileSync('openssl', [...args.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
  return { key, cert };
}
