import * as layout from '../../disciplines/api/flow-key.js';
import { TCP } from '../../frames/protocols.js';
import { Arrival } from '../../link/arrival.js';
import type { WallTime } from '../pcap-formats.js';

/** An address or an interface, in any form that compares by value. */
export type Name = number | string;

/** The most names, or pairs of them, that any table here holds. */
export const MAX_NAMES = 1 << 17;

/** One flow at one place. A capture on a router has two tracks or more for each flow. */
export class Track {
  /** The IP addresses, or what an export gives in their place. A group's address is left out. */
  source?: Name;
  destination?: Name;
  /** The neighbours that sent and received it on this link: MAC addresses, or an interface. */
  sender?: Name;
  receiver?: Name;
  /** What Linux's "any" device tells. */
  way?: 'in' | 'out';
  /** "any" in version 1 does not name interfaces, so the track may cover several. */
  mayRepeat = false;
  /** Its packets were already seen on another track. */
  isCopy = false;
  isReverse = false;
  /** aqmd's own captures state the direction, and hold each wire-sized packet once. */
  isOwn = false;
  /** They also say when the link began, from which its schedule, trace and timers count. */
  linkStart?: WallTime;
  isNeighbourTraffic = false;
  /** Within the look-ahead. */
  bytes = 0;
  private knownPair?: string;

  constructor(
    readonly key: Int32Array,
    /** The flow's name, as a CSV field. */
    readonly name: string,
    readonly interfaceNumber = 0,
  ) {}

  get pair(): string {
    return (this.knownPair ??= `${this.source}>${this.destination}`);
  }

  /** Takes the two ends from the key. A host that talks to itself has its ports for ends. */
  nameEnds(): void {
    const { key } = this;
    const version = key[layout.KEY_PROTOCOL] >>> 16;
    if (version === 0) return;
    const address = (start: number): Name =>
      version === 4 ? key[start] : key.subarray(start, start + 4).join();
    [this.source, this.destination] = [address(layout.KEY_SOURCE), address(layout.KEY_DESTINATION)];
    if (this.source === this.destination) {
      this.source = `${this.source}:${key[layout.KEY_PORTS] >>> 16}`;
      this.destination = `${this.destination}:${key[layout.KEY_PORTS] & 0xffff}`;
    }
    const isGroup = key[layout.KEY_DESTINATION] >>> 24 >= (version === 4 ? 224 : 255);
    if (isGroup) this.destination = undefined;
  }
}

const NO_TRACK = new Track(new Int32Array(layout.KEY_WORDS), '');

/** One record of a capture. The reader fills in the same object each time. */
export class CaptureRecord {
  track = NO_TRACK;
  arrival = new Arrival();
  /** Counts from 1, as Wireshark does. */
  number = 0;
  /** Since the first record. */
  timeNs = NaN;
  /** A hash of what no router changes, or 0 if the capture cannot hold copies. */
  fingerprint = 0;
  /** What in the fingerprint tells it from the flow's other packets. */
  identity: 'id' | 'sequence' | 'none' = 'none';
  ttl = 0;
  /** aqmd's own link made it, and a replay's link makes its own. */
  isDuplicate = false;
  /** The same packet again, on the same track. */
  isRepeat = false;
  /** It may be that, or the next packet of a sender whose packets are all alike. */
  isDoubtful = false;
  /** What each piece of a super-frame repeats, or 0 if it cannot be split. */
  headerBytes = 0;
  /** The part of that before the outermost IP header. */
  ipOffset = 0;
  /** BIG TCP's extra header over IPv6, which no piece has. */
  jumboBytes = 0;
  tcpOptionBytes = 0;

  copy(): CaptureRecord {
    const copy = new CaptureRecord();
    // cake's ACK filter reads a TCP header when the packet reaches the link.
    const { headers } = this.arrival;
    const arrival = Object.assign(copy.arrival, this.arrival, {
      key: this.track.key,
      headers: headers?.protocol === TCP ? headers.copy() : undefined,
    });
    return Object.assign(copy, this, { arrival });
  }
}
