import { IPV4_BYTES, IPV6_BYTES } from './protocols.js';

/** Brings a one's complement sum back to 16 bits (RFC 1071). */
export function fold(sum: number): number {
  sum = (sum & 0xffff) + (sum >>> 16);
  return (sum & 0xffff) + (sum >>> 16);
}

/** The one's complement sum of up to 64 kB. */
export function sumBytes(view: DataView, from: number, bytes: number): number {
  const end = from + bytes;
  let sum = 0;
  for (; from + 4 <= end; from += 4) {
    const words = view.getInt32(from);
    sum = (sum + (words >>> 16) + (words & 0xffff)) | 0;
  }
  for (let shift = 8; from < end; from++, shift ^= 8)
    sum = (sum + (view.getUint8(from) << shift)) | 0;
  return fold(sum);
}

/** The sum of the pseudo-header that TCP and UDP put before `bytes` of their own. */
export function sumPseudoHeader(
  view: DataView,
  ip: number,
  protocol: number,
  bytes: number,
): number {
  const isIpv4 = view.getUint8(ip) >> 4 === 4;
  const addresses = isIpv4 ? 12 : 8;
  const sum = sumBytes(view, ip + addresses, (isIpv4 ? IPV4_BYTES : IPV6_BYTES) - addresses);
  return fold(sum + protocol + bytes);
}

/** Updates the checksum at `field` for a word that changed from `old` to `value` (RFC 1624). */
export function updateChecksum(view: DataView, field: number, old: number, value: number): void {
  view.setUint16(field, fold((view.getUint16(field) ^ 0xffff) + (old ^ 0xffff) + value) ^ 0xffff);
}

/** Changes one 16-bit word of an IPv4 header, and its checksum to match. */
export function setIpv4Word(view: DataView, ip: number, offset: number, value: number): void {
  const old = view.getUint16(ip + offset);
  if (old === value) return;
  view.setUint16(ip + offset, value);
  updateChecksum(view, ip + 10, old, value);
}
