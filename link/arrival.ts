import { KEY_WORDS } from '../disciplines/api/flow-key.js';
import type { Headers } from '../frames/headers.js';

/** One packet on its way into a link. The caller fills in the same object each time. */
export class Arrival {
  key: Int32Array = new Int32Array(KEY_WORDS);
  bytes = 0;
  ipBytes = 0;
  payloadBytes = 0;
  /** The DSCP in the upper six bits, ECN in the lower two. */
  trafficClass = 0;
  isNeighbourTraffic = false;
  ack = 0;
  hasAck = false;
  /** The headers of its frame, if it has one. They are valid until the next frame is parsed. */
  headers?: Headers = undefined;
  frame = 0;
  /** Its index in a super-frame. Above 0, it has the flow of the packet before it. */
  segment = 0;

  /** Describes a frame that is one packet. */
  describe(headers: Headers, frameBytes: number): void {
    const { payloadOffset, ipOffset, ipBytes } = headers;
    this.headers = headers;
    this.key = headers.key;
    this.bytes = frameBytes;
    this.ipBytes = ipBytes;
    this.payloadBytes = payloadOffset === 0 ? 0 : Math.max(0, ipOffset + ipBytes - payloadOffset);
    this.trafficClass = headers.trafficClass;
    this.isNeighbourTraffic = headers.isNeighbourTraffic;
    this.ack = headers.ack;
    this.hasAck = headers.hasAck;
    this.segment = 0;
  }
}
