import { KEY_DESTINATION, KEY_PORTS, KEY_PROTOCOL } from '../../disciplines/api/flow-key.js';
import { Headers } from '../../frames/headers.js';
import * as protocols from '../../frames/protocols.js';
import { MAX_NAMES, type CaptureRecord } from './record.js';

const { JUMBO_BYTES, MAX_IP_BYTES, TCP, TCP_BYTES, TCP_FLAG, TCP_OPTION, UDP } = protocols;
export const LONGEST_STANDARD_FRAME_BYTES = 1522;
/** Linux accepts no smaller MSS. */
const LEAST_MSS = 88;
const TUNNEL_HEADER_BYTES = 256;

/**
 * A capture lacks the segment size that the kernel hands to the live path. It follows from an MTU
 * that the user gives, or from the MSS in a connection's handshake.
 */
export class SuperFrames {
  /** No frame of up to this length is split, or worth a warning. */
  surelyWholeBytes: number;
  /** The key is the flow whose SYN stated the MSS. */
  private readonly statedMss = new Map<string, number>();
  private readonly tunnelled = new Headers();
  /** Zeros follow the copied headers, so that the parser never reads past the end. */
  private readonly scratch = Buffer.alloc(1 << 16);
  private readonly scratchView = new DataView(this.scratch.buffer);
  private readonly mssOfTrack = new WeakMap<object, number>();

  constructor(private readonly mtu?: number) {
    this.surelyWholeBytes = Math.min(mtu ?? Infinity, LONGEST_STANDARD_FRAME_BYTES);
  }

  /** Notes where a frame's headers end, and learns from it if it is a SYN. */
  inspect(
    record: CaptureRecord,
    headers: Headers,
    view: DataView,
    start: number,
    keptBytes: number,
  ): void {
    const { transportOffset, payloadOffset, ipOffset, protocol } = headers;
    record.ipOffset = ipOffset;
    record.headerBytes = payloadOffset;
    record.jumboBytes = 0;
    if (payloadOffset === 0) return;
    if (protocol === TCP) {
      record.tcpOptionBytes = payloadOffset - transportOffset - TCP_BYTES;
      if (view.getUint8(start + transportOffset + 13) & TCP_FLAG.syn) {
        this.readMss(headers.key, view, start + transportOffset + TCP_BYTES, start + payloadOffset);
      }
    } else if (this.mtu !== undefined && headers.ipBytes > this.mtu) {
      const kept = new Uint8Array(view.buffer, view.byteOffset + start, keptBytes);
      record.headerBytes = this.tunnelledPayload(kept, record.arrival.bytes, payloadOffset);
    }
    if (headers.ipBytes > MAX_IP_BYTES && headers.ipVersion === 6 && !headers.isEncapsulated) {
      if (protocols.hasJumboHeader(view, start + ipOffset)) record.jumboBytes = JUMBO_BYTES;
      record.headerBytes -= record.jumboBytes;
    }
  }

  /** The payload of each wire-sized packet, or 0 if that cannot be known. */
  segmentBytes({ track, headerBytes, ipOffset, tcpOptionBytes }: CaptureRecord): number {
    if (headerBytes === 0) return 0;
    if (this.mtu !== undefined) return Math.max(0, this.mtu - (headerBytes - ipOffset));
    if (this.statedMss.size === 0 || (track.key[KEY_PROTOCOL] & 0xffff) !== TCP) return 0;
    let mss = this.mssOfTrack.get(track);
    if (mss === undefined) {
      // The sender keeps to the lower of the receiver's MSS and its own.
      const [own, peer] = [false, true].map((isPeer) =>
        this.statedMss.get(ends(track.key, isPeer)),
      );
      mss = peer === undefined ? 0 : Math.min(peer, own ?? peer);
      this.mssOfTrack.set(track, mss);
    }
    return Math.max(0, mss - tcpOptionBytes);
  }

  private readMss(key: Int32Array, view: DataView, from: number, to: number): void {
    for (let option = from; option + 4 <= to;) {
      const kind = view.getUint8(option);
      if (kind === TCP_OPTION.end) return;
      if (kind === TCP_OPTION.mss) {
        const [flow, mss] = [ends(key, false), view.getUint16(option + 2)];
        if (mss < LEAST_MSS) return;
        this.surelyWholeBytes = Math.min(this.surelyWholeBytes, mss);
        if (this.statedMss.size === MAX_NAMES) this.statedMss.clear();
        // A router may clamp the MSS between two interfaces, so the lowest counts.
        this.statedMss.set(flow, Math.min(mss, this.statedMss.get(flow) ?? mss));
        return;
      }
      option += kind === TCP_OPTION.padding ? 1 : Math.max(2, view.getUint8(option + 1));
    }
  }

  /** As on the live path, every piece repeats a UDP tunnel's headers and those of the packet inside. */
  private tunnelledPayload(kept: Uint8Array, frameBytes: number, udpPayload: number): number {
    const { tunnelled, scratch } = this;
    scratch.fill(0, 0, TUNNEL_HEADER_BYTES).set(kept.subarray(0, TUNNEL_HEADER_BYTES));
    const hasInner = tunnelled.parseNextIp(this.scratchView, 0, frameBytes, udpPayload);
    const isSegmented = hasInner && (tunnelled.protocol === TCP || tunnelled.protocol === UDP);
    return isSegmented ? tunnelled.payloadOffset : udpPayload;
  }
}

function ends(key: Int32Array, isSwapped: boolean): string {
  const source = `${key.subarray(0, KEY_DESTINATION).join()}:${key[KEY_PORTS] >>> 16}`;
  const destination = `${key.subarray(KEY_DESTINATION, KEY_PORTS).join()}:${key[KEY_PORTS] & 0xffff}`;
  return isSwapped ? `${destination}>${source}` : `${source}>${destination}`;
}
