import { getSystemErrorMap } from 'node:util';
import { loadAddon } from '../base/load-addon.js';
import { RunError } from '../base/run-error.js';

/** Most frames in one call. */
export const BATCH = 64;
/** Most batches that a port's sender may hold. */
export const HANDED_BATCHES = 8;

/** A received frame is a row of 32-bit words. Its virtio-net header lands just before its offset. */
export const RECEIVED_WORDS = 4;
export const RECEIVED_OFFSET = 0;
/** Negative if the kernel kept only part of the frame. */
export const RECEIVED_LENGTH = 1;
/** The outer VLAN tag, which AF_PACKET takes out of the frame; 0 if there was none. */
export const RECEIVED_VLAN = 2;

/** An outgoing frame is a row that names two pieces of the arena, and gets back an errno or 0. */
export const OUTGOING_WORDS = 8;
export const HEADER_OFFSET = 0;
export const HEADER_LENGTH = 1;
export const BODY_OFFSET = 2;
export const BODY_LENGTH = 3;
export const SEND_ERROR = 4;
/** 1 if a first try failed. sendmmsg does not say why, unless the frame leads its batch. */
export const IS_RETRIED = 5;
/** 1 to send the frame through a transmit ring, where the kernel does not check its length. */
export const NEEDS_RING = 6;

/** Indexes of `timing`, in nanoseconds since `startThread`. V8 would allocate a returned time. */
export const NOW_NS = 0;
export const DEADLINE_NS = 1;
/** A reading of the wall clock, between two of the link's clock. */
export const BEFORE_WALL_NS = 2;
export const WALL_NS = 3;
export const AFTER_WALL_NS = 4;
/** When the send of a batch began. */
export const SENT_NS = 5;
export const TIMES = 6;

/** The whole addon. A negative result is minus an errno. A `side` is 0 (left) or 1 (right). */
export interface Native extends BatchCalls {
  openPacketSocket(receivesOutgoing: 0 | 1): number;
  /** Returns the receive buffer that the kernel granted, in bytes. */
  growSocketBuffers(fd: number, bytes: number): number;
  createRing(fd: number, slotBytes: number, blockBytes: number, blocks: number): number;
  bindPacketSocket(fd: number, interfaceIndex: number, receives: 0 | 1): number;
  makePromiscuous(fd: number, interfaceIndex: number): number;
  /** Below 1 if the socket is unbound or its interface has gone. */
  boundInterfaceIndex(fd: number): number;
  setSocketMark(fd: number, mark: number): number;
  openTap(name: string): number;
  /** Sets the size of the virtio-net header and returns the previous one. */
  swapTapHeaderBytes(fd: number, bytes: number): number;
  setTapOffloads(fd: number, flags: number): number;
  /** From now on the device drops what it is given, after packet sockets have seen it. */
  discardTapFrames(fd: number): number;
  /** Empty if the device has been deleted. */
  tapName(fd: number): string;
  replaceDescriptor(fd: number, replacement: number): number;
  openWaker(): number;
  openNetlink(protocol: number): number;
  openNetlinkBesideTap(tapFd: number): number;
  ethtool(socketFd: number, name: string, command: Uint32Array): number;
  /** Never blocks. An abstract path starts with a zero byte. */
  sendUnixDatagram(path: Uint8Array, message: Uint8Array): number;
  /** The process is killed if `feedWatchdog` is not called for so long. 0 turns that off. */
  setWatchdog(seconds: number): number;
  /** Has the C library return freed memory to the kernel, now and from now on. */
  returnFreedMemory(): void;
  /**
   * Turns transparent huge pages off for this process. The data path has about a hundred large arrays,
   * and mostly uses only the start of each, which khugepaged would in time round up to 2 MB.
   */
  disableHugePages(): void;
}

/** The part that the data path thread calls. */
export interface BatchCalls {
  /** The arrays must outlive the thread's last call. */
  startThread(
    arena: Uint8Array,
    received: Int32Array,
    arrivalNs: Float64Array,
    outgoing: Int32Array,
    timing: Float64Array,
    wakerFd: number,
  ): number;
  /** A port with no blocks is a TAP device. */
  attachPort(
    side: number,
    fd: number,
    slotBytes: number,
    blockBytes: number,
    blocks: number,
    sendFd: number,
  ): number;
  /** Writes how many frames the ring has taken, and how many it has dropped, since the last call. */
  takeRingCounts(side: number, counts: Int32Array): void;
  /** Puts an unbound socket in the port's place, once. Returns the frames that the old one still lost. */
  replaceRing(
    side: number,
    fd: number,
    slotBytes: number,
    blockBytes: number,
    blocks: number,
  ): number;
  /** Linux takes frames for a port with no carrier, and drops them. After this, such sends fail. */
  checkCarrier(side: number): void;
  /** Describes the waiting frames and returns their number. It then reads the wall clock. */
  peekRing(side: number): number;
  /**
   * Copies them to their rows' offsets; a negative offset discards the frame. Returns how many
   * were super-frames that the kernel cannot describe, whose lengths it makes negative.
   */
  fetchRing(side: number, count: number): number;
  /** Reads up to `count` frames to their rows' offsets and returns how many. */
  readTap(side: number, count: number, capacityBytes: number): number;
  sendBatch(side: number, count: number): void;
  /** Gives the port a thread of its own, which only sends. */
  startSender(side: number): number;
  /**
   * Has that thread send the rows. Their frames must stay as they are until the batch is back.
   * With `drainsFirst`, it begins once the port has no unsent frames.
   */
  handOverBatch(side: number, count: number, drainsFirst: 0 | 1): void;
  /** 1 if frames that were sent are still in the port's qdisc or NIC, and otherwise 0. */
  hasUnsentFrames(side: number): number;
  /** Puts back the oldest batch's rows and its SENT_NS, and returns 1; or 0 if it is not sent yet. */
  takeBackBatch(side: number, waits: 0 | 1): number;
  feedWatchdog(): void;
  readClock(): void;
  /** Returns at the deadline, when a watched port has a frame, or when the waker is written to. */
  waitForWork(watchesLeft: 0 | 1, watchesRight: 0 | 1): void;
}

let loaded: Native | undefined;

export function native(): Native {
  return (loaded ??= loadAddon('daemon', RunError) as Native);
}

/** Returns a result of 0 or more. For an errno it throws, with the advice listed under its name. */
export function checked(
  result: number,
  action: string,
  advice: Record<string, string> = {},
): number {
  if (result >= 0) return result;
  const [name, meaning] = getSystemErrorMap().get(result) ?? ['', `error ${-result}`];
  throw new RunError(`cannot ${action}: ${advice[name] ?? meaning}`);
}
