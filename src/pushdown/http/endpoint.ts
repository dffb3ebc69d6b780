import type { HttpOptions } from './options.js';

/** Where a store is, read from a URL such as `store+https://user:password@host:port/path?name=value`. */
export interface Endpoint {
  /** `http://host:port`. It holds no secret, so messages may show it. */
  readonly origin: string;
  /** Still percent-encoded, with no slash at its end; empty when the URL has none. */
  readonly path: string;
  readonly parameters: URLSearchParams;
  readonly credentials?: Credentials;
}

export interface Credentials {
  readonly username: string;
  readonly password: string;
}

/** The options' `username` and `password` take the place of the URL's. Errors never quote the URL. */
export function parseEndpoint(text: string, defaultPort: number, options: HttpOptions): Endpoint {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname) throw new Error('"url" needs the form scheme://host:port; percent-encode a password in it');
  const secure = url.protocol.endsWith('+https:');
  if (options.tls && !secure) throw new Error('option "tls" needs "+https" after the scheme of the URL');
  const username = options.username ?? decode(url.username);
  const password = options.password ?? decode(url.password);
  return {
    origin: `${secure ? 'https' : 'http'}://${url.hostname}:${url.port || defaultPort}`,
    path: url.pathname.replace(/\/+$/, ''),
    parameters: url.searchParams,
    credentials: username || password ? { username, password } : undefined,
  };
}

/** The value of an Authorization header. */
export function basicAuthorization({ username, password }: Credentials): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error('"url" has a stray % in its user name or password; write it as %25');
  }
}
