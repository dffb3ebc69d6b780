import { createHash } from 'node:crypto';
import aws4 from 'aws4';
import { SqlError, SqlState } from '../../../errors.js';
import { basicAuthorization, type Credentials } from '../../http/endpoint.js';
import type { Message } from '../../http/origin.js';
import type { Options } from '../options.js';
import type { Location } from './location.js';

/** Gives a request its credentials, just before it is sent to a node. */
export type Authorize = (message: Message, host: string) => Message | Promise<Message>;

type Amazon = NonNullable<Options['aws']>;

/** Throws an Error that names the key and the cure. */
export function authorizerFor(location: Location, options: Options): Authorize {
  const aws = amazonOf(location, options);
  if (aws) return signer(aws);
  const authorization = headerFor(location.credentials, options.apiKey);
  return (message) => (authorization ? { ...message, headers: { ...message.headers, authorization } } : message);
}

/** The option `aws`, with the region and the service that the host's name tells. */
export function amazonOf({ origins: [origin = ''] }: Location, { aws }: Options): Amazon | undefined {
  const [, region, service] = /\.([a-z\d-]+)\.(es|aoss)\.amazonaws\.com(?:\.cn)?:/.exec(origin) ?? [];
  return aws && { ...aws, region: aws.region ?? region, service: aws.service ?? (service === 'aoss' ? 'aoss' : 'es') };
}

function headerFor(credentials: Credentials | undefined, apiKey: string | undefined): string | undefined {
  if (apiKey) return `ApiKey ${apiKey.includes(':') ? btoa(apiKey) : apiKey}`;
  return credentials && basicAuthorization(credentials);
}

/** Amazon's Signature Version 4. Its Serverless wants the body's digest in a header, and the length left unsigned. */
function signer(aws: Amazon): Authorize {
  const { region, service } = aws;
  if (!region) throw new Error('aws.region: the host does not tell it; add it');
  const keys = keysOf(aws);
  return async (message, host) => {
    const digest = createHash('sha256').update(message.body ?? '');
    const headers = { 'X-Amz-Content-Sha256': digest.digest('hex') };
    const signed = aws4.sign(
      { host, region, service, method: message.method, path: message.path, headers },
      await keys(),
    );
    const signature = signed.headers as Record<string, string>;
    return { ...message, path: signed.path ?? message.path, headers: { ...message.headers, ...signature } };
  };
}

/** Without keys in the options, Amazon's own chain finds them, and renews those that expire. */
function keysOf({ accessKeyId, secretAccessKey, sessionToken }: Amazon): () => Promise<aws4.Credentials> {
  if (accessKeyId && secretAccessKey) return async () => ({ accessKeyId, secretAccessKey, sessionToken });
  if (accessKeyId || secretAccessKey) throw new Error('aws: give both "accessKeyId" and "secretAccessKey", or neither');
  let chain: (() => Promise<aws4.Credentials>) | undefined;
  return async () => {
    chain ??= (await import('@aws-sdk/credential-provider-node')).defaultProvider();
    return chain().catch(() => {
      throw new SqlError(SqlState.invalidAuthorizationSpecification, 'no AWS credentials were found', {
        hint: 'Give "aws.accessKeyId" and "aws.secretAccessKey", or run pgspan under an AWS role or profile.',
      });
    });
  };
}
