import { isIPv4, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';

/** The store keeps every address in 128 bits, and IPv4 within `::ffff:0:0/96`. */
export const IPV4_SPAN = [0xffff_0000_0000n, 0xffff_ffff_ffffn] as const;

export function parseAddress(text: string): bigint | undefined {
  const address = isIPv4(text) ? `::ffff:${text}` : text.replace(/%.*/, '');
  if (!isIPv6(address)) return undefined;
  // The library takes `::1.2.3.4` for a mapped address, which to the store it is not.
  const { parts } = ipaddr.IPv6.parse(address.replace(/^::(?=\d+\.)/, '::0:'));
  return parts.reduce((bits, part) => (bits << 16n) | BigInt(part), 0n);
}

export function isIPv4Address(address: bigint): boolean {
  return address >= IPV4_SPAN[0] && address <= IPV4_SPAN[1];
}

export function formatAddress(address: bigint): string {
  const bytes = Buffer.from(address.toString(16).padStart(32, '0'), 'hex');
  return ipaddr.fromByteArray([...bytes.subarray(isIPv4Address(address) ? 12 : 0)]).toString();
}
