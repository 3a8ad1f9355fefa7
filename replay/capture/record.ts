import * as layout from '../../disciplines/api/flow-key.js';
import { TCP } from '../../frames/protocols.js';
import { Arrival } from '../../link/arrival.js';
import type { WallTime } from '../pcap-formats.js';

/** An address or an interface, in any form that compares by value. */
export type Name = number | string;

/** This bounds every table of addresses or flows, so that a capture of any size fits in memory. */
export const MAX_NAMES = 1 << 17;

/** One flow as seen on one interface, in one direction. A capture on a router has several for each flow. */
export class Track {
  /** These are the IP addresses, or an export's names for them. A multicast destination is left out. */
  source?: Name;
  destination?: Name;
  /** The neighbours that sent and received it on this link: MAC addresses, or an interface. */
  sender?: Name;
  receiver?: Name;
  /** Linux's "any" device says whether the packet was entering or leaving the machine. */
  way?: 'in' | 'out';
  /** Version 1 of the "any" header names no interface, so a packet may appear twice on this track. */
  mayRepeat = false;
  /** Its packets were already seen on another track. */
  isCopy = false;
  isReverse = false;
  /** aqmd's own captures state the direction, and hold each wire-sized packet once. */
  isOwn = false;
  /** They also say when the link began, which is time 0 of its schedule, trace and timers. */
  linkStart?: WallTime;
  isNeighbourTraffic = false;
  /** This counts the track's bytes among the first records, from which the direction is chosen. */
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

  /** Takes the two ends from the flow key. If a host talks to itself, its ports tell the ends apart. */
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
  /** This counts from the first record. */
  timeNs = NaN;
  /** A hash of what no router changes, or 0 if the capture cannot hold copies. */
  fingerprint = 0;
  /** This says which field of the fingerprint tells the packet from the flow's others. */
  identity: 'id' | 'sequence' | 'none' = 'none';
  ttl = 0;
  /** It is a duplicate that aqmd's live link made. It is left out, since a replay's link makes its own. */
  isDuplicate = false;
  /** It shows a packet that was already seen on the same track. */
  isRepeat = false;
  /** It may be such a repeat, or the next packet of a sender whose packets are all alike. */
  isDoubtful = false;
  /** Each segment of a super-frame repeats these headers. It is 0 if the frame cannot be split. */
  headerBytes = 0;
  /** This is where the outermost IP header begins. */
  ipOffset = 0;
  /** This is the size of BIG TCP's extra IPv6 header, which the segments do not have. */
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
