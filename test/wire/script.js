import { CLOSED, rawConnect, rawLogin } from './raw-client.js';

/**
 * A script is cases, each on a connection of its own. A case is a `# title`, then `> Message(JSON arguments)` lines to
 * send and `< reply` lines to expect, in turns. It starts logged in unless it sends Startup itself.
 */
export function parseScript(text) {
  return text
    .split(/^# /m)
    .slice(1)
    .map((source) => {
      const [title, ...lines] = source.trimEnd().split('\n');
      const turns = [];
      lines.forEach((line, i) => {
        if (line.startsWith('>') && !lines[i - 1]?.startsWith('>')) turns.push({ sent: [], replies: [] });
        if (line !== '') turns.at(-1)[line.startsWith('>') ? 'sent' : 'replies'].push(line.slice(2));
      });
      return { title, turns };
    });
}

export function printCase({ title, turns }) {
  const lines = turns.flatMap(({ sent, replies }) => [...sent.map((s) => `> ${s}`), ...replies.map((r) => `< ${r}`)]);
  return `# ${title}\n${lines.join('\n')}\n`;
}

/** Plays a case, giving it back with the replies that came. A turn ends with its last ReadyForQuery. */
export async function play({ title, turns }, url, options) {
  const logsIn = turns[0].sent[0].startsWith('Startup');
  const client = await (logsIn ? rawConnect : rawLogin)(url, options);
  const played = [];
  for (const turn of turns) {
    await client.send(...turn.sent.map(parseMessage));
    const replies = await readTurn(client, turn);
    const startsUp = turn.sent[0].startsWith('Startup');
    played.push({
      sent: turn.sent,
      replies: replies.filter((line) => !(startsUp ? OF_GREETING : UNSTABLE).test(line)),
    });
  }
  await client.send(['Terminate']);
  played.at(-1).replies.push(...(await client.until(CLOSED)).slice(0, -1));
  return { title, turns: played };
}

/** What differs between any two servers, or between versions of PostgreSQL. */
const OF_GREETING = /^(?:Authentication|BackendKeyData|ParameterStatus)/;
const UNSTABLE = /^ParameterStatus search_path/;

function parseMessage(line) {
  const [, name, args = ''] = /^(\w+)(?:\((.*)\))?$/.exec(line);
  return [name, ...JSON.parse(`[${args}]`)];
}

/** A turn that ends in Flush has no ReadyForQuery, so it takes as many replies as the script lists. */
async function readTurn(client, { sent, replies }) {
  const lines = [];
  if (sent.at(-1) === 'Flush') {
    while (lines.length < replies.length) lines.push(await client.receive());
    return lines;
  }
  const expected = Math.max(1, replies.filter((line) => line.startsWith('ReadyForQuery')).length);
  for (let i = 0; i < expected && lines.at(-1) !== CLOSED; i++) lines.push(...(await client.until()));
  return lines;
}
