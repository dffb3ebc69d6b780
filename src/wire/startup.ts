import type { Tls } from '../access/tls.js';
import { SqlError, SqlState } from '../errors.js';
import { LENIENT_UTF8 } from '../session/encoding.js';
import { negotiateProtocolVersion } from './backend.js';
import type { Channel } from './channel.js';
import { BodyReader } from './frontend.js';
import type { Responder } from './responder.js';

const PROTOCOL_3_0 = 3 << 16;
const CANCEL_REQUEST = 80877102;
const SSL_REQUEST = 80877103;
const GSSENC_REQUEST = 80877104;

type Setting = readonly [name: string, value: string];

export type StartupRequest =
  | { readonly kind: 'login'; readonly user: string; readonly settings: readonly Setting[] }
  | { readonly kind: 'cancel'; readonly pid: number; readonly secret: number };

/** Reads up to the packet that says what the client wants. Undefined if it leaves first. */
export async function negotiate(channel: Channel, tls: Tls | undefined): Promise<StartupRequest | undefined> {
  const mayAsk = new Set([SSL_REQUEST, GSSENC_REQUEST]);
  for (let packet = await channel.frames.packet(); packet; packet = await channel.frames.packet()) {
    const body = new BodyReader(packet, LENIENT_UTF8);
    const code = body.uint32();
    if (code === CANCEL_REQUEST) return packet.length === 12 ? readCancel(body) : undefined;
    if (!mayAsk.delete(code)) return readLogin(code, body, channel.responder);
    if (code === SSL_REQUEST && tls) channel.encrypt(tls);
    else {
      channel.responder.send(Buffer.from('N'));
      channel.responder.flush();
    }
  }
  return undefined;
}

function readCancel(body: BodyReader): StartupRequest {
  return { kind: 'cancel', pid: body.uint32(), secret: body.uint32() };
}

function readLogin(version: number, body: BodyReader, responder: Responder): StartupRequest {
  if (version >>> 16 !== 3) {
    const message = `unsupported frontend protocol ${version >>> 16}.${version & 0xffff}: server supports 3.0 to 3.0`;
    throw new SqlError(SqlState.featureNotSupported, message);
  }
  const parameters = new Map<string, string>();
  for (let name = body.string(); name !== ''; name = body.string()) parameters.set(name, body.string());
  body.last(parameters);

  const extensions = [...parameters.keys()].filter((name) => name.startsWith('_pq_.'));
  if (version > PROTOCOL_3_0 || extensions.length > 0) {
    responder.send(negotiateProtocolVersion(PROTOCOL_3_0, extensions));
  }
  const user = parameters.get('user');
  if (!user) {
    throw new SqlError(
      SqlState.invalidAuthorizationSpecification,
      'no PostgreSQL user name specified in startup packet',
    );
  }
  if (!/^(?:false|off|no|0)$/i.test(parameters.get('replication') ?? 'off')) {
    throw new SqlError(SqlState.featureNotSupported, 'replication connections are not supported');
  }
  const notSettings = new Set(['user', 'database', 'options', 'replication', ...extensions]);
  const settings = [...parameters].filter(([name]) => !notSettings.has(name));
  return { kind: 'login', user, settings: [...optionSettings(parameters.get('options') ?? ''), ...settings] };
}

/** Reads `-c name=value` and `--name=value`. A backslash keeps the next character, such as a space, in its word. */
function optionSettings(options: string): Setting[] {
  const words = (options.match(/(?:\\.|[^\s\\])+/gs) ?? []).map((word) => word.replace(/\\(.)/gs, '$1'));
  const settings: Setting[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const option = word === '-c' ? `-c${words.shift() ?? ''}` : word;
    const [, name, value] = /^-[c-]([^=]+)=(.*)$/s.exec(option) ?? [];
    if (name === undefined || value === undefined) {
      throw new SqlError(SqlState.syntaxError, `invalid command-line argument for server process: ${option}`, {
        hint: 'Write each option as "-c name=value".',
      });
    }
    settings.push([name.replaceAll('-', '_'), value]);
  }
  return settings;
}
