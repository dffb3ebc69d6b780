/** A seeded cluster as a team would have it after three months: daily logs whose mapping has drifted, and orders. */
import { seeded } from '../support/random.js';

const KEYWORD = { type: 'keyword', ignore_above: 1024 };
const DYNAMIC_TEXT = { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 256 } } };
const FILLER_TYPES = [KEYWORD, KEYWORD, KEYWORD, KEYWORD, { type: 'long' }, { type: 'date' }, { type: 'boolean' }];
const FIRST_DAY = Date.UTC(2025, 0, 1);
const DAY_MS = 86_400_000;

/** By SQL type, the columns that hold data. */
export const LOG_COLUMNS = {
  '@timestamp': 'timestamptz',
  'event.created': 'timestamptz',
  'event.duration': 'int8',
  'host.name': 'text',
  'http.response.bytes': 'int8',
  'http.response.status_code': 'int8',
  'log.level': 'text',
  message: 'text',
  service: 'text',
  'source.ip': 'inet',
  tags: 'text[]',
  'url.path': 'text',
  'user.name': 'text',
};

/** `count` fields that nothing fills, as most of the Elastic Common Schema's are. They sort before those that hold data. */
export function emptyFields(count) {
  const nameOf = (n) => `${['agent', 'client', 'cloud', 'dns', 'email'][n % 5]}.group${Math.floor(n / 100)}.field${n}`;
  return Object.fromEntries(
    Array.from({ length: count }, (_, n) => [nameOf(n), FILLER_TYPES[n % FILLER_TYPES.length]]),
  );
}

export function dayName(day) {
  return new Date(FIRST_DAY + day * DAY_MS).toISOString().slice(0, 10).replaceAll('-', '.');
}

/** The filled fields as they were mapped on a day. Each drifts once. */
export function logFields(day) {
  return {
    '@timestamp': { type: 'date' },
    'event.created': day < 20 ? { type: 'date', format: 'dd/MM/yyyy HH:mm:ss' } : { type: 'date' },
    'event.duration': { type: day < 30 ? 'integer' : 'long' },
    'host.name': day < 60 ? DYNAMIC_TEXT : KEYWORD,
    'http.response.bytes': { type: 'long' },
    'http.response.status_code': { type: day < 30 ? 'short' : 'long' },
    'log.level': day < 45 ? DYNAMIC_TEXT : KEYWORD,
    message: { type: 'text' },
    ...(day < 10 ? { 'service.id': KEYWORD } : { service: KEYWORD }),
    'source.ip': { type: 'ip' },
    tags: KEYWORD,
    'url.path': KEYWORD,
    ...(day < 75 ? { username: KEYWORD, 'user.name': { type: 'alias', path: 'username' } } : { 'user.name': KEYWORD }),
  };
}

export function logRows(day, count) {
  const { chance, integer, pick, next } = seeded(day + 1);
  return Array.from({ length: count }, () => {
    const time = FIRST_DAY + day * DAY_MS + integer(0, DAY_MS - 1);
    return {
      '@timestamp': new Date(time).toISOString(),
      'event.created': new Date(time - (time % 1000)).toISOString(),
      'event.duration': Math.floor((day < 30 ? 1e6 : 4e9) * next() ** 4),
      'host.name': `web-${integer(1, 12)}`,
      'http.response.bytes': integer(0, 90_000),
      'http.response.status_code': pick([200, 200, 200, 200, 301, 404, 500, 503]),
      'log.level': pick(['info', 'info', 'info', 'warn', 'error']),
      message: pick(['request served', 'request served', 'cache miss', 'Connection refused by upstream']),
      service: day < 10 ? null : pick(['checkout', 'search', 'login']),
      'source.ip': `10.${integer(0, 3)}.${integer(0, 9)}.${integer(1, 200)}`,
      tags: chance(0.5) ? ['prod', pick(['eu', 'us'])] : null,
      'url.path': `/item/${Math.floor(20_000 * next() ** 3)}`,
      'user.name': chance(0.3) ? `user${Math.floor(300 * next() ** 2)}` : null,
    };
  });
}

/** A row as a document of that day's index. */
export function logDocument(day, row) {
  const { 'user.name': user, 'event.created': created, ...rest } = row;
  const document = {
    ...rest,
    [day < 75 ? 'username' : 'user.name']: user,
    'event.created': day < 20 ? created.replace(/(\d+)-(\d+)-(\d+)T([\d:]+).*/, '$3/$2/$1 $4') : created,
    ...(day < 10 && { 'service.id': 'legacy' }),
  };
  return Object.fromEntries(Object.entries(document).filter(([, value]) => value !== null));
}

export const ORDER_FIELDS = {
  customer: 'keyword',
  placed: 'date',
  items: {
    type: 'nested',
    properties: { sku: { type: 'keyword' }, qty: { type: 'integer' }, price: { type: 'double' } },
  },
};

export function orders(count) {
  const { integer, several } = seeded(1000);
  return Array.from({ length: count }, () => ({
    customer: `c${integer(1, 40)}`,
    placed: new Date(FIRST_DAY + integer(0, 90 * DAY_MS)).toISOString(),
    items: several(0, 4, () => ({ sku: `sku-${integer(1, 60)}`, qty: integer(1, 9), price: integer(4, 800) / 4 })),
  }));
}
