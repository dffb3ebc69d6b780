import { formatAddress, IPV4_SPAN, isIPv4Address, parseAddress } from './addresses.js';
import { allOf, type Dsl, NOTHING, not, range } from './dsl.js';

interface Network {
  readonly address: bigint;
  readonly hostBits: bigint;
  readonly isIPv6: boolean;
}

/** The term for an `inet` literal, in a list that is empty when no value can equal it. Undefined if unreadable. */
export function storedAddress(literal: string): string[] | undefined {
  const network = parseNetwork(literal);
  if (!network) return undefined;
  const { address, hostBits, isIPv6 } = network;
  return hostBits > 0n || (isIPv6 && isIPv4Address(address)) ? [] : [formatAddress(address)];
}

/** The addresses in a network. In SQL an IPv6 network holds no IPv4 address, though in the store `::/0` does. */
export function networkQuery(field: string, literal: string, strictly: boolean): Dsl | undefined {
  const network = parseNetwork(literal);
  if (!network) return undefined;
  const { address, hostBits, isIPv6 } = network;
  if (strictly && hostBits === 0n) return NOTHING;
  const between = (first: bigint, last: bigint): Dsl =>
    range(field, { gte: formatAddress(first), lte: formatAddress(last) });
  const first = (address >> hostBits) << hostBits;
  const last = first + (1n << hostBits) - 1n;
  const takesInIPv4 = isIPv6 && first <= IPV4_SPAN[1] && last >= IPV4_SPAN[0];
  return takesInIPv4 ? allOf([between(first, last), not(between(...IPV4_SPAN))]) : between(first, last);
}

function parseNetwork(literal: string): Network | undefined {
  const [, host = '', prefix] = /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(literal) ?? [];
  const address = parseAddress(host);
  const isIPv6 = host.includes(':');
  const width = isIPv6 ? 128 : 32;
  const hostBits = BigInt(width - Number(prefix ?? width));
  return address === undefined || hostBits < 0n ? undefined : { address, hostBits, isIPv6 };
}
