import { fold, updateChecksum, setIpv4Word } from './checksum.js';
import type { Frame, FrameStore } from './frame-store.js';
import {
  DSCP_BITS,
  ECN_BITS,
  GRE_CHECKSUM,
  IPV4_BYTES,
  TCP_CHECKSUM,
  TCP_FLAG,
  UDP_CHECKSUM,
} from './protocols.js';
import { MAX_HEADER_BYTES } from './splitter.js';
import * as vnet from './vnet.js';
import { finishChecksums, resizeIp, resizeOuterHeaders } from './encapsulation.js';

const { VNET_BYTES, VNET_FLAGS, VNET_GSO_SIZE, VNET_GSO_TYPE, VNET_HEADER_LENGTH } = vnet;
const { NEEDS_CHECKSUM, VNET_CHECKSUM_START, VNET_LITTLE_ENDIAN } = vnet;
const { GSO_ECN, GSO_NONE, GSO_UDP } = vnet;

/** Room that `assemble` needs for a copy of the headers. */
export const SCRATCH_BYTES = VNET_BYTES + MAX_HEADER_BYTES + 14;

/**
 * Builds the frame that carries one packet, or consecutive segments of a super-frame. The result is
 * two ranges of the store's bytes: the headers, from the virtio-net header on, and the payload.
 */
export class Assembler {
  headerOffset = 0;
  headerLength = 0;
  bodyOffset = 0;
  bodyLength = 0;

  constructor(private readonly frames: FrameStore) {}

  assemble(
    frame: Frame,
    first: number,
    count: number,
    trafficClass: number,
    scratch: number,
  ): void {
    const { frames } = this;
    const isRewritten =
      frames.innerOffset[frame] !== 0 && trafficClass !== frames.trafficClass[frame];
    const isCut = frames.segmentBytes[frame] !== 0;
    if (isCut) {
      this.cutSegments(frame, first, count, scratch);
    } else if (isRewritten) {
      this.copyHeaders(frame, frames.innerOffset[frame] + IPV4_BYTES, scratch);
    } else {
      this.headerOffset = frames.start[frame] - VNET_BYTES;
      this.headerLength = VNET_BYTES + frames.length[frame];
      this.bodyOffset = this.bodyLength = 0;
    }
    if (isRewritten) this.setTrafficClass(frame, trafficClass);
    if (isCut && frames.isEncapsulated[frame]) {
      resizeOuterHeaders(frames, frame, this, first);
      finishChecksums(frames, frame, this);
    }
  }

  private copyHeaders(frame: Frame, headerBytes: number, scratch: number): void {
    const start = this.frames.start[frame];
    this.frames.bytes.copyWithin(scratch, start - VNET_BYTES, start + headerBytes);
    this.headerOffset = scratch;
    this.headerLength = VNET_BYTES + headerBytes;
    this.bodyOffset = start + headerBytes;
    this.bodyLength = this.frames.length[frame] - headerBytes;
  }

  /** Writes the headers that the sender's own segmentation would have written. */
  private cutSegments(frame: Frame, first: number, count: number, scratch: number): void {
    const { frames } = this;
    const { bytes, view } = frames;
    const headerBytes = frames.payloadOffset[frame];
    const segmentBytes = frames.segmentBytes[frame];
    this.copyHeaders(frame, headerBytes, scratch);
    const wholePayloadBytes = this.bodyLength;
    const skippedBytes = first * segmentBytes;
    this.bodyOffset += skippedBytes;
    this.bodyLength = Math.min(count * segmentBytes, wholePayloadBytes - skippedBytes);

    const start = scratch + VNET_BYTES;
    const ip = frames.segmentedIpOffset[frame];
    resizeIp(view, start + ip, headerBytes - ip + this.bodyLength, first);

    const transport = start + frames.transportOffset[frame];
    let gsoType = bytes[scratch + VNET_GSO_TYPE];
    let checksum = transport + TCP_CHECKSUM;
    if ((gsoType & ~GSO_ECN) === GSO_UDP) {
      view.setUint16(transport + 4, start + headerBytes - transport + this.bodyLength);
      checksum = transport + UDP_CHECKSUM;
    } else {
      view.setInt32(transport + 4, (view.getInt32(transport + 4) + skippedBytes) | 0);
      const isLast = skippedBytes + this.bodyLength === wholePayloadBytes;
      if (!isLast) bytes[transport + 13] &= ~(TCP_FLAG.fin | TCP_FLAG.push);
      // Without GSO_ECN the bit is part of Accurate ECN's counter, which every segment carries.
      if (first > 0 && gsoType & GSO_ECN) {
        bytes[transport + 13] &= ~TCP_FLAG.cwr;
        gsoType &= ~GSO_ECN;
      }
    }
    // The pseudo-header's sum includes the length, which has just shrunk.
    const removedBytes = wholePayloadBytes - this.bodyLength;
    view.setUint16(checksum, fold(view.getUint16(checksum) + (fold(removedBytes) ^ 0xffff)));

    bytes[scratch + VNET_GSO_TYPE] = count > 1 ? gsoType : GSO_NONE;
    view.setUint16(scratch + VNET_GSO_SIZE, count > 1 ? segmentBytes : 0, VNET_LITTLE_ENDIAN);
    view.setUint16(scratch + VNET_HEADER_LENGTH, headerBytes, VNET_LITTLE_ENDIAN);
  }

  private setTrafficClass(frame: Frame, trafficClass: number): void {
    const { frames } = this;
    const start = this.headerOffset + VNET_BYTES;
    const outer = start + frames.ipOffset[frame];
    const inner = start + frames.innerOffset[frame];
    if (inner === outer) return this.writeTrafficClass(frame, outer, trafficClass);
    const changed = trafficClass ^ frames.trafficClass[frame];
    this.changeTrafficClass(frame, outer, trafficClass, changed);
    this.changeTrafficClass(frame, inner, trafficClass, changed);
  }

  /** In a tunnel, each header keeps a DSCP that has not changed, and is marked only if it may be. */
  private changeTrafficClass(frame: Frame, ip: number, wanted: number, changed: number): void {
    const word = this.frames.view.getUint16(ip);
    const own = (word >> 12 === 4 ? word : word >> 4) & 0xff;
    const dscp = (changed & DSCP_BITS ? wanted : own) & DSCP_BITS;
    const ecn = (changed & ECN_BITS && own & ECN_BITS ? wanted : own) & ECN_BITS;
    this.writeTrafficClass(frame, ip, dscp | ecn);
  }

  private writeTrafficClass(frame: Frame, ip: number, trafficClass: number): void {
    const { view, bytes, summedGreOffset } = this.frames;
    const old = view.getUint16(ip);
    // An IPv4 header always sums to the same value, so a GRE checksum around it stays right.
    if (old >> 12 === 4) return setIpv4Word(view, ip, 0, (old & 0xff00) | trafficClass);
    const word = (old & 0xf00f) | (trafficClass << 4);
    view.setUint16(ip, word);

    const { headerOffset } = this;
    const gre = headerOffset + VNET_BYTES + summedGreOffset[frame];
    if (summedGreOffset[frame] === 0 || ip < gre) return;
    const isUnfinished =
      (bytes[headerOffset + VNET_FLAGS] & NEEDS_CHECKSUM) !== 0 &&
      view.getUint16(headerOffset + VNET_CHECKSUM_START, VNET_LITTLE_ENDIAN) ===
        summedGreOffset[frame];
    if (!isUnfinished) updateChecksum(view, gre + GRE_CHECKSUM, old, word);
  }
}
