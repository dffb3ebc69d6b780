import { type Endpoint, parseEndpoint } from '../../http/endpoint.js';
import type { Options } from '../options.js';

const PORT = 9200;
const HOSTED_PORT = 443;

/** Where the cluster is. The credentials and the path are the same for all of its nodes. */
export interface Location extends Omit<Endpoint, 'origin' | 'parameters'> {
  readonly origins: readonly string[];
}

/** Throws an Error that names the key and the cure. */
export function locationOf(url: string, options: Options): Location {
  const { cloudId, aws, apiKey, nodes } = options;
  if (cloudId && !/^[a-z+]+:(?:\/\/)?$/i.test(url))
    throw new Error('url: with "cloudId", give only "elasticsearch://"');
  const port = cloudId || (aws && /^[a-z]+\+https:/i.test(url)) ? HOSTED_PORT : PORT;
  const first = cloudId ? `elasticsearch+https://${hostIn(cloudId)}` : url;
  const { origin, parameters, ...shared } = parseEndpoint(first, port, options);
  if (parameters.size > 0) throw new Error('url: it takes no parameters; set options in the config file');
  if (shared.credentials && apiKey) throw new Error('apiKey: give either this or a user name and password');
  if (aws && (shared.credentials || apiKey)) throw new Error('aws: a signed request takes no password or API key');
  const scheme = first.slice(0, first.indexOf(':'));
  const others = nodes.map((node) => parseEndpoint(`${scheme}://${node}`, port, options).origin);
  return { ...shared, origins: [...new Set([origin, ...others])] };
}

/** A cloud id is `label:` and then `domain[:port]$deployment[:port]$kibana` in Base64. */
function hostIn(cloudId: string): string {
  const decoded = Buffer.from(cloudId.slice(cloudId.lastIndexOf(':') + 1), 'base64').toString();
  const [, domain, shared, deployment, own] = /^([\w.-]+)(:\d+)?\$([\w-]+)(:\d+)?(?:\$|$)/.exec(decoded) ?? [];
  if (!domain) throw new Error("cloudId: copy it whole from the deployment's page");
  return `${deployment}.${domain}${own ?? shared ?? ''}`;
}
