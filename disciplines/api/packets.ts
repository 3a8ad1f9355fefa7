/** A packet is an index into the arrays of {@link Packets}. */
export type Packet = number;
export const NO_PACKET = -1;

export const NOT_ECT = 0;
export const ECT_1 = 1;
export const CE = 3;

export const NO_RULE = -1;
/** 1500 bytes of IP in an Ethernet frame. */
export const FULL_FRAME_BYTES = 1514;
export const CELL_BYTES = 53;
export const PAYLOAD_BYTES_PER_CELL = 48;

/** What a discipline may know about each packet, such as `packets.bytes[packet]`. */
export interface Packets {
  /** Length of the Ethernet frame, without its FCS. */
  readonly bytes: Int32Array;
  /** Length of the IP packet inside the frame. */
  readonly ipBytes: Int32Array;
  /** What the packet costs on the link, under the link's framing. */
  readonly linkBytes: Int32Array;
  readonly arrivalNs: Float64Array;
  /** A small number that all packets of one flow share. */
  readonly flow: Int32Array;
  /** Index of the first rule that matched, or -1. */
  readonly rule: Int16Array;
  /** The ECN field: 0 Not-ECT, 1 ECT(1), 2 ECT(0), 3 CE. Change it only through `mark`. */
  readonly ecn: Uint8Array;
  /** A value written here leaves in the packet's header. */
  readonly dscp: Uint8Array;
  /** Free for the discipline's own use while it holds the packet. It has 32 bits, so no time fits. */
  readonly tag: Int32Array;
  /** The same, for a time or a fraction. */
  readonly value: Float64Array;
  /** The packet behind this one. It belongs to the list that holds the packet. */
  readonly next: Int32Array;
  /** In a FIFO, the packet ahead of this one. The head's is stale. */
  readonly previous: Int32Array;
}
