import { isIPv4, isIPv6 } from 'node:net';

/** The store keeps every address in 128 bits, and IPv4 within `::ffff:0:0/96`. */
export const IPV4_SPAN = [0xffff_0000_0000n, 0xffff_ffff_ffffn] as const;

export function parseAddress(text: string): bigint | undefined {
  const address = isIPv4(text) ? `::ffff:${text}` : text.replace(/%.*/, '');
  if (!isIPv6(address)) return undefined;
  const [head = [], tail = []] = compressed(address)
    .split('::')
    .map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill(''), ...tail];
  return BigInt(`0x${groups.map((group) => group.padStart(4, '0')).join('')}`);
}

export function isIPv4Address(address: bigint): boolean {
  return address >= IPV4_SPAN[0] && address <= IPV4_SPAN[1];
}

export function formatAddress(address: bigint): string {
  if (isIPv4Address(address)) return [24n, 16n, 8n, 0n].map((shift) => (address >> shift) & 255n).join('.');
  const digits = address.toString(16).padStart(32, '0');
  return compressed(digits.replace(/.{4}(?!$)/g, '$&:'));
}

/** The URL parser prints IPv6 in one way, all in hexadecimal. */
function compressed(address: string): string {
  return new URL(`http://[${address}]`).hostname.slice(1, -1);
}
