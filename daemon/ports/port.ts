import type { InterfaceState } from './interfaces.js';

/** What the data path thread needs to use a port. A TAP device has no ring. */
export interface PortHandle {
  readonly fd: number;
  readonly ring?: RingShape;
  /** Takes over if the ring jams. */
  readonly spare?: PacketSocket;
  /** See ring-counts.ts. */
  readonly counts?: Float64Array;
  /** Where frames leave, if not by `fd`. */
  readonly output?: { readonly fd: number; readonly counts?: Float64Array };
}

export interface PacketSocket {
  readonly fd: number;
  readonly ring: RingShape;
}

export interface RingShape {
  readonly slotBytes: number;
  readonly blockBytes: number;
  readonly blocks: number;
}

/** A deaf port's interface counts frames, none of which reaches aqmd. */
export type PortState = 'up' | 'down' | 'missing' | 'deaf';

/** A port's losses since the start. A super-frame that is lost on the way in counts once. */
export interface PortLosses {
  /** All losses on the way in: the next three, and the frames for which aqmd was too slow. */
  readonly lostPackets: number;
  /** Super-frames that the kernel cannot describe, and frames lost while one jammed the ring. */
  readonly unreadablePackets: number;
  readonly driverLostPackets: number;
  readonly unheardPackets: number;
  /** Counted as sent, and then thrown away by the interface or its qdisc. */
  readonly discardedPackets: number;
  /** How often aqmd's rules were off the interface for a while, so that frames went uncounted. */
  readonly interruptions: number;
}

export const NO_LOSSES: PortLosses = {
  lostPackets: 0,
  unreadablePackets: 0,
  driverLostPackets: 0,
  unheardPackets: 0,
  discardedPackets: 0,
  interruptions: 0,
};

/** A port as the main thread sees it: opened, watched and closed here, read and written elsewhere. */
export interface Port {
  readonly handle: PortHandle;
  /** As of the last `refresh`. */
  readonly losses: PortLosses;
  /** The interface, as the last `refresh` that could see it found it. */
  readonly seen?: InterfaceState;
  /** Reads the interface's state, and connects to it if it is new. The first call starts the traffic. */
  refresh(): PortState;
  /** Undoes every change to the interface. */
  close(): void;
}

export function needs(capability: string): string {
  return `this needs ${capability}; run aqmd as root, or give it that capability`;
}
