import assert from 'node:assert/strict';
import { Pool } from 'undici';

/** Kept-alive connections to a store, through the fastest client that Node has. */
export function httpClient(url) {
  const pool = new Pool(`http://${new URL(url).host}`);
  async function send(method, path, body) {
    const reply = await pool.request({ method, path, body, headers: { 'content-type': 'application/json' } });
    if (reply.statusCode >= 300) assert.fail(await reply.body.text());
    return reply.body;
  }
  return {
    send,
    json: async (method, path, body) => (await send(method, path, body && JSON.stringify(body))).json(),
    close: () => pool.close(),
  };
}
