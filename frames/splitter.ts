import { sumPseudoHeader } from './checksum.js';
import type { Frame, FrameStore } from './frame-store.js';
import { Headers } from './headers.js';
import * as protocols from './protocols.js';
import * as vnet from './vnet.js';

const { VNET_BYTES, VNET_FLAGS, VNET_GSO_SIZE, VNET_GSO_TYPE } = vnet;
const { NEEDS_CHECKSUM, VNET_CHECKSUM_OFFSET, VNET_CHECKSUM_START, VNET_LITTLE_ENDIAN } = vnet;
const { GSO_ECN, GSO_NONE, GSO_TCP_V4, GSO_TCP_V6, GSO_UDP } = vnet;

const { IPV6_BYTES, MAC_ADDRESSES_BYTES, MAX_IP_BYTES, TCP, UDP, VLAN_TAG_BYTES } = protocols;

/** Longest run of headers that a super-frame may have. */
export const MAX_HEADER_BYTES = 1000;
export const UNSPLITTABLE = 0;
const MAX_SEGMENTS = 0xffff;

/** The packet inside a UDP tunnel. */
const tunnelled = new Headers();

/** Puts back the outer VLAN tag that AF_PACKET took out. */
export function restoreVlanTag(frames: FrameStore, frame: Frame, tag: number): void {
  growHeaders(frames, frame, MAC_ADDRESSES_BYTES, VLAN_TAG_BYTES);
  frames.view.setInt32(frames.start[frame] + MAC_ADDRESSES_BYTES, tag);
}

/** Moves the frame's first `keptBytes`, so that it gains bytes after them, or loses some. */
function growHeaders(
  frames: FrameStore,
  frame: Frame,
  keptBytes: number,
  gainedBytes: number,
): void {
  const { bytes, view } = frames;
  const from = frames.start[frame] - VNET_BYTES;
  const header = from - gainedBytes;
  bytes.copyWithin(header, from, frames.start[frame] + keptBytes);
  frames.start[frame] -= gainedBytes;
  frames.length[frame] += gainedBytes;
  if (bytes[header + VNET_FLAGS] & NEEDS_CHECKSUM) {
    const field = header + VNET_CHECKSUM_START;
    view.setUint16(
      field,
      view.getUint16(field, VNET_LITTLE_ENDIAN) + gainedBytes,
      VNET_LITTLE_ENDIAN,
    );
  }
}

/**
 * Parses a frame into `headers`, notes in the store how it divides into wire-sized packets, and
 * returns their number. No payload is copied.
 */
export function splitFrame(frames: FrameStore, frame: Frame, headers: Headers): number {
  const header = frames.start[frame] - VNET_BYTES;
  const gsoType = frames.bytes[header + VNET_GSO_TYPE] & ~GSO_ECN;
  describe(frames, frame, headers);
  if (gsoType === GSO_NONE) return 1;

  const segmentBytes = frames.view.getUint16(header + VNET_GSO_SIZE, VNET_LITTLE_ENDIAN);
  if (removeJumboHeader(frames, frame, headers)) describe(frames, frame, headers);
  const inner = findSegmented(frames, frame, headers, gsoType);
  if (inner === undefined || segmentBytes === 0) return UNSPLITTABLE;
  const { payloadOffset } = inner;
  const payloadBytes = frames.length[frame] - payloadOffset;
  const count = Math.max(1, ((payloadBytes + segmentBytes - 1) / segmentBytes) | 0);
  // No frame that leaves may be longer than IP can say, as BIG TCP's are.
  const roomBytes = MAX_IP_BYTES - payloadOffset;
  if (payloadOffset > MAX_HEADER_BYTES || count > MAX_SEGMENTS) return UNSPLITTABLE;
  if (Math.min(segmentBytes, payloadBytes) > roomBytes) return UNSPLITTABLE;
  if (!ensurePartialChecksum(frames, frame, inner)) return UNSPLITTABLE;

  const isEncapsulated = headers.isEncapsulated || inner !== headers;
  frames.segmentedIpOffset[frame] = inner.innerOffset;
  frames.tunnelUdpOffset[frame] = inner === headers ? 0 : headers.transportOffset;
  frames.transportOffset[frame] = inner.transportOffset;
  frames.payloadOffset[frame] = payloadOffset;
  frames.segmentBytes[frame] = segmentBytes;
  frames.isEncapsulated[frame] = isEncapsulated ? 1 : 0;
  const leavesSingly = isEncapsulated || repeatsCwr(frames, frame, inner);
  frames.longestRun[frame] = leavesSingly ? 1 : longestRun(frames, frame, count);
  return count;
}

/**
 * Without GSO_ECN, CWR is part of Accurate ECN's counter, which every segment carries (RFC 9768).
 * The virtio-net header cannot say so, and Linux and NICs would clear it in all but the first.
 */
function repeatsCwr(frames: FrameStore, frame: Frame, headers: Headers): boolean {
  const isClassic = frames.bytes[frames.start[frame] - VNET_BYTES + VNET_GSO_TYPE] & GSO_ECN;
  if (isClassic || headers.protocol !== TCP) return false;
  return (headers.uint8(headers.transportOffset + 13) & protocols.TCP_FLAG.cwr) !== 0;
}

function longestRun(frames: FrameStore, frame: Frame, count: number): number {
  if (frames.length[frame] - frames.ipOffset[frame] <= MAX_IP_BYTES) return count;
  return ((MAX_IP_BYTES - frames.payloadOffset[frame]) / frames.segmentBytes[frame]) | 0;
}

function describe(frames: FrameStore, frame: Frame, headers: Headers): void {
  const length = frames.length[frame];
  headers.parse(frames.view, frames.start[frame], length, length);
  frames.ipOffset[frame] = headers.ipOffset;
  frames.innerOffset[frame] = headers.innerOffset;
  frames.pppoeOffset[frame] = headers.pppoeOffset;
  frames.summedGreOffset[frame] = headers.summedGreOffset;
  frames.trafficClass[frame] = headers.trafficClass;
  frames.segmentBytes[frame] = 0;
}

/** Linux tells the length of a BIG TCP frame over IPv6 in a header that its segments must not have. */
function removeJumboHeader(frames: FrameStore, frame: Frame, headers: Headers): boolean {
  const { view } = frames;
  if (headers.ipBytes <= MAX_IP_BYTES || headers.ipVersion !== 6 || headers.isEncapsulated)
    return false;
  const ip = frames.start[frame] + headers.ipOffset;
  if (!protocols.hasJumboHeader(view, ip)) return false;
  view.setUint8(ip + 6, view.getUint8(ip + IPV6_BYTES));
  growHeaders(frames, frame, headers.ipOffset + IPV6_BYTES, -protocols.JUMBO_BYTES);
  return true;
}

/**
 * The headers of the packet whose payload is to be cut. The virtio-net header does not say that
 * there is a tunnel, and one over UDP may use any port and any header of its own. Linux copies that
 * header into every segment, so it is enough to find the IP packet that follows it.
 */
function findSegmented(
  frames: FrameStore,
  frame: Frame,
  headers: Headers,
  gsoType: number,
): Headers | undefined {
  if (isSegmented(frames, frame, headers, gsoType))
    return headers.ipHeaders <= 2 ? headers : undefined;
  const isUdp = headers.protocol === UDP && headers.payloadOffset !== 0;
  if (!isUdp || headers.ipHeaders !== 1 || headers.hasRoutingHeader) return undefined;
  const start = frames.start[frame];
  let offset = headers.payloadOffset;
  while (tunnelled.parseNextIp(frames.view, start, frames.length[frame], offset)) {
    if (isSegmented(frames, frame, tunnelled, gsoType)) return tunnelled;
    offset = tunnelled.innerOffset + 2;
  }
  return undefined;
}

/** Whether the virtio-net header describes this packet, and not one around or inside it. */
function isSegmented(frames: FrameStore, frame: Frame, headers: Headers, gsoType: number): boolean {
  const { bytes, view } = frames;
  const header = frames.start[frame] - VNET_BYTES;
  if (gsoType !== gsoTypeOf(headers)) return false;
  if ((bytes[header + VNET_FLAGS] & NEEDS_CHECKSUM) === 0) return true;
  return (
    view.getUint16(header + VNET_CHECKSUM_START, VNET_LITTLE_ENDIAN) === headers.transportOffset &&
    view.getUint16(header + VNET_CHECKSUM_OFFSET, VNET_LITTLE_ENDIAN) === checksumField(headers)
  );
}

function gsoTypeOf(headers: Headers): number {
  if (headers.payloadOffset === 0) return GSO_NONE;
  if (headers.protocol === UDP) return GSO_UDP;
  return headers.ipVersion === 4 ? GSO_TCP_V4 : GSO_TCP_V6;
}

function checksumField({ protocol }: Headers): number {
  return protocol === TCP ? protocols.TCP_CHECKSUM : protocols.UDP_CHECKSUM;
}

/**
 * Segments are cut with only the pseudo-header summed (Linux's CHECKSUM_PARTIAL), so the
 * super-frame must be in that state too. Returns false if it cannot be put in it.
 */
function ensurePartialChecksum(frames: FrameStore, frame: Frame, headers: Headers): boolean {
  const { bytes, view } = frames;
  const start = frames.start[frame];
  const header = start - VNET_BYTES;
  if (bytes[header + VNET_FLAGS] & NEEDS_CHECKSUM) return true;

  // The frame comes from GRO or LRO. With options or extension headers, the pseudo-header's
  // destination may not be the IP header's.
  const { innerOffset, transportOffset, protocol } = headers;
  const plainBytes = headers.ipVersion === 4 ? protocols.IPV4_BYTES : IPV6_BYTES;
  if (innerOffset + plainBytes !== transportOffset) return false;
  const transportBytes = frames.length[frame] - transportOffset;
  const sum = sumPseudoHeader(view, start + innerOffset, protocol, transportBytes);
  view.setUint16(start + transportOffset + checksumField(headers), sum);
  bytes[header + VNET_FLAGS] = NEEDS_CHECKSUM;
  view.setUint16(header + VNET_CHECKSUM_START, transportOffset, VNET_LITTLE_ENDIAN);
  view.setUint16(header + VNET_CHECKSUM_OFFSET, checksumField(headers), VNET_LITTLE_ENDIAN);
  return true;
}
