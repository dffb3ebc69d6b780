import { ScramExchange } from '../access/scram.js';
import type { Verifier } from '../access/verifier.js';
import { SqlError, SqlState } from '../errors.js';
import { LENIENT_UTF8 } from '../session/encoding.js';
import { authenticationSasl, authenticationSaslContinue, authenticationSaslFinal } from './backend.js';
import type { Channel } from './channel.js';
import { BodyReader } from './frontend.js';

const MAX_SASL_BYTES = 2048;

/** Has the client prove its password. False if it leaves instead, as psql does to prompt for one. */
export async function authenticate(channel: Channel, user: string, verifier: Verifier): Promise<boolean> {
  const exchange = new ScramExchange(verifier, channel.tls?.certificateHash);
  const initial = await ask(channel, authenticationSasl(exchange.mechanisms));
  if (!initial) return false;
  const body = new BodyReader(initial, LENIENT_UTF8);
  const [mechanism, first] = body.last([body.string(), body.bytes(body.int32()).toString()] as const);

  const final = await ask(channel, authenticationSaslContinue(exchange.challenge(mechanism, first)));
  if (!final) return false;
  const signature = exchange.verify(final.toString());
  if (!signature) throw new SqlError(SqlState.invalidPassword, `password authentication failed for user "${user}"`);
  channel.responder.send(authenticationSaslFinal(signature));
  return true;
}

async function ask({ frames, responder }: Channel, request: Buffer): Promise<Buffer | undefined> {
  responder.send(request);
  responder.flush();
  const frame = await frames.message(MAX_SASL_BYTES);
  if (!frame || frame.type === 'X') return undefined;
  if (frame.type === 'p') return frame.body;
  throw new SqlError(
    SqlState.protocolViolation,
    `expected SASL response, got message type ${frame.type.charCodeAt(0)}`,
  );
}
