import { createHash, createHmac } from 'node:crypto';
import { edited, refusal } from './front.js';

/** Hosted services that cannot run here, as rules in front of a real server. Each is for `startFront`. */

/** The settings among ours that Elastic's list for Serverless has. */
const PUBLIC_SETTING = /^index\.(?:mode|mapping\.(?:coerce|ignore_malformed|ignore_above|total_fields\..*))$/;

/** From Elastic's API specification, where each request says if Serverless has it, and from its list of settings. */
export async function elasticServerless({ method, url, path, query, body }, forward) {
  if (path.includes('/_mapping/field/')) {
    const reason = `Request for uri [${url}] with method [${method}] exists but is not available when running in serverless mode`;
    return refusal(410, 'api_not_available_exception', reason);
  }
  if (query.has('local')) return refusal(400, 'illegal_argument_exception', 'Parameter validation failed for [local]');
  if (method === 'PUT' && /number_of_shards|auto_expand_replicas/.test(body)) {
    return refusal(400, 'illegal_argument_exception', 'Settings are not available when running in serverless mode');
  }
  if (!path.includes('/_settings')) return forward();
  return edited(await forward(), (indices) =>
    Object.fromEntries(
      Object.entries(indices).flatMap(([index, { settings }]) => {
        const shown = Object.entries(settings).filter(([name]) => PUBLIC_SETTING.test(name));
        return shown.length > 0 ? [[index, { settings: Object.fromEntries(shown) }]] : [];
      }),
    ),
  );
}

export const AWS_KEYS = { accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'static-secret', sessionToken: 'static-token' };

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const hmac = (key, data) => createHmac('sha256', key).update(data).digest();
const encoded = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** Checks a request as Amazon's description of Signature Version 4 says, and not with the library that signed it. */
function signatureFault({ method, url, query, headers, bytes }, service) {
  const pattern = /^AWS4-HMAC-SHA256 Credential=(\w+)\/(\S+), SignedHeaders=(\S+), Signature=(\w+)$/;
  const [, key, scope, names, signature] = pattern.exec(headers.authorization ?? '') ?? [];
  if (!key) return { Message: 'User: anonymous is not authorized to perform: es:ESHttpGet' };
  const canonical = [
    method,
    url.split('?')[0].split('/').map(encoded).join('/'),
    [...query]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map((pair) => pair.map(encoded).join('='))
      .join('&'),
    names
      .split(';')
      .map((name) => `${name}:${headers[name]}\n`)
      .join(''),
    names,
    sha256(bytes),
  ].join('\n');
  const parts = [headers['x-amz-date'].slice(0, 8), 'eu-west-1', service, 'aws4_request'];
  const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], parts.join('/'), sha256(canonical)].join('\n');
  const expected = hmac(parts.reduce(hmac, `AWS4${AWS_KEYS.secretAccessKey}`), toSign).toString('hex');
  const isKnown = key === AWS_KEYS.accessKeyId && headers['x-amz-security-token'] === AWS_KEYS.sessionToken;
  if (isKnown && scope === parts.join('/') && signature === expected) return undefined;
  return {
    message: `The request signature we calculated does not match the signature you provided.\n\nThe Canonical String for this request should have been\n'${canonical}'`,
  };
}

export function amazonService(request, forward) {
  const fault = signatureFault(request, 'es');
  return fault ? { status: 403, body: fault } : forward();
}

/** Amazon's table of the operations that its Serverless supports, by the permission that each needs. */
const OPERATIONS = {
  'aoss:CreateIndex': /^PUT \/[^_/][^/]*\/?$/,
  'aoss:DeleteIndex': /^DELETE \/[^_/][^/]*\/?$/,
  'aoss:UpdateIndex': /^PUT \/[^/]+\/_mapping$/,
  'aoss:DescribeIndex': /^GET \/(?:_resolve\/index\/[^/]+|[^/]+\/(?:_mapping|_alias|_settings(?:\/[^/]+)?))$/,
  'aoss:WriteDocument': /^(?:POST (?:\/[^/]+)?\/_bulk|(?:PUT|DELETE) \/[^/]+\/_doc\/[^/]+)$/,
  'aoss:ReadDocument':
    /^(?:GET \/[^/]+\/_doc\/[^/]+|\w+ (?:\/[^/]+)?\/(?:_search|_mget|_count|_field_caps|_search\/point_in_time))$/,
};

export const amazonServerless =
  (allowed = Object.keys(OPERATIONS)) =>
  (request, forward) => {
    const { method, path, query, headers, bytes } = request;
    const permission = Object.keys(OPERATIONS).find((name) => OPERATIONS[name].test(`${method} ${path}`));
    const isSigned = !signatureFault(request, 'aoss') && headers['x-amz-content-sha256'] === sha256(bytes);
    if (
      !isSigned ||
      headers.authorization.includes('content-length') ||
      (permission && !allowed.includes(permission))
    ) {
      return { status: 403, body: { status: 403, error: { reason: '403 Forbidden', type: 'Forbidden' } } };
    }
    if (!permission || query.has('scroll')) return { status: 404, body: '' };
    if (query.has('refresh')) return refusal(400, 'status_exception', 'true refresh policy is not supported.');
    return forward();
  };
