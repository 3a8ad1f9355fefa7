// A packet socket cannot describe a tunnel to the kernel, so each segment of an encapsulated
// super-frame leaves as a complete wire frame, with every length and checksum filled in here.
import { fold, setIpv4Word, sumBytes, sumPseudoHeader } from './checksum.js';
import type { Frame, FrameStore } from './frame-store.js';
import { GRE_CHECKSUM, IPV6_BYTES, UDP, UDP_CHECKSUM } from './protocols.js';
import * as vnet from './vnet.js';

const PPPOE_LENGTH = 4;
const PPPOE_UNCOUNTED_BYTES = 6;

/** The frame being assembled. */
interface Pieces {
  readonly headerOffset: number;
  readonly bodyOffset: number;
  readonly bodyLength: number;
}

/** Sets an IP header's length, and in IPv4 its identification, for the segment with this index. */
export function resizeIp(view: DataView, ip: number, ipBytes: number, index: number): void {
  if (view.getUint8(ip) >> 4 === 6) return view.setUint16(ip + 4, ipBytes - IPV6_BYTES);
  setIpv4Word(view, ip, 2, ipBytes);
  setIpv4Word(view, ip, 4, (view.getUint16(ip + 4) + index) & 0xffff);
}

/** Writes the length into each header around the segment's own IP packet. */
export function resizeOuterHeaders(
  frames: FrameStore,
  frame: Frame,
  pieces: Pieces,
  index: number,
): void {
  const { view } = frames;
  const start = pieces.headerOffset + vnet.VNET_BYTES;
  const wireBytes = frames.payloadOffset[frame] + pieces.bodyLength;
  const ip = frames.ipOffset[frame];
  if (ip !== frames.segmentedIpOffset[frame]) resizeIp(view, start + ip, wireBytes - ip, index);
  const udp = frames.tunnelUdpOffset[frame];
  if (udp !== 0) view.setUint16(start + udp + 4, wireBytes - udp);
  const pppoe = frames.pppoeOffset[frame];
  if (pppoe !== 0) {
    view.setUint16(start + pppoe + PPPOE_LENGTH, wireBytes - pppoe - PPPOE_UNCOUNTED_BYTES);
  }
}

/**
 * Computes every checksum, innermost first. A NIC could not finish the inner one, since it would
 * look for it after the outer header.
 */
export function finishChecksums(frames: FrameStore, frame: Frame, pieces: Pieces): void {
  const { view, bytes } = frames;
  const { headerOffset, bodyOffset, bodyLength } = pieces;
  const start = headerOffset + vnet.VNET_BYTES;
  const end = start + frames.payloadOffset[frame];
  const bodySum = sumBytes(view, bodyOffset, bodyLength);

  const transport = start + frames.transportOffset[frame];
  const field = view.getUint16(headerOffset + vnet.VNET_CHECKSUM_OFFSET, vnet.VNET_LITTLE_ENDIAN);
  finish(view, transport, field, end, bodySum);
  for (let at = 0; at < vnet.VNET_BYTES; at++) bytes[headerOffset + at] = 0;

  if (frames.summedGreOffset[frame] !== 0) {
    const gre = start + frames.summedGreOffset[frame];
    view.setUint16(gre + GRE_CHECKSUM, 0);
    finish(view, gre, GRE_CHECKSUM, end, bodySum);
  }
  const udp = start + frames.tunnelUdpOffset[frame];
  // A tunnel may go without its UDP checksum, which it says with 0.
  if (udp !== start && view.getUint16(udp + UDP_CHECKSUM) !== 0) {
    const ip = start + frames.ipOffset[frame];
    view.setUint16(udp + UDP_CHECKSUM, sumPseudoHeader(view, ip, UDP, end - udp + bodyLength));
    finish(view, udp, UDP_CHECKSUM, end, bodySum);
  }
}

/** The sum covers the headers from `header` to `end`, the field's own value included, and the body. */
function finish(view: DataView, header: number, field: number, end: number, bodySum: number): void {
  const checksum = fold(sumBytes(view, header, end - header) + bodySum) ^ 0xffff;
  view.setUint16(header + field, checksum || 0xffff);
}
