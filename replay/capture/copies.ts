import type { Headers } from '../../frames/headers.js';
import { ETHERNET_BYTES, TCP } from '../../frames/protocols.js';
import { IPV4_BYTES, IPV6_BYTES } from '../../frames/protocols.js';
import { MAX_NAMES, type CaptureRecord, type Track } from './record.js';

const REMEMBERED_PACKETS = 1 << 16;
const LONGEST_STAY_NS = 10e9;
/** A flow's IPv4 id does not wrap around in this time, below a million packets a second. */
const ID_LASTS_NS = 50e6;
/** A packet passes from a port to its bridge, or the like, within this time. */
const HANDOVER_NS = 100e3;
const ARP_BYTES = 28;
/** These bytes run from TCP's sequence number to its header length. Segmentation changes the flags. */
const TCP_NUMBERS = { from: 4, to: 13 };
/** These bytes lie past the ports, ids and checksums of UDP and ICMP, which NAT rewrites. */
const PAYLOAD = { from: 8, to: 24 };

/** Hashes what neither routing, NAT nor segmentation changes. The frame is at `start` in `view`. */
export function takeFingerprint(
  record: CaptureRecord,
  headers: Headers,
  view: DataView,
  start: number,
  keptBytes: number,
): void {
  const { innerOffset: ip, ipVersion, protocol } = headers;
  const id = ipVersion === 4 ? view.getUint16(start + ip + 4) : 0;
  const transport = headers.transportOffset || ip + (ipVersion === 4 ? IPV4_BYTES : IPV6_BYTES);
  const part = protocol === TCP ? TCP_NUMBERS : PAYLOAD;
  const from = ipVersion === 0 ? ETHERNET_BYTES : transport + part.from;
  const to = ipVersion === 0 ? ETHERNET_BYTES + ARP_BYTES : transport + part.to;
  const end = Math.min(to, keptBytes, headers.ipOffset + headers.ipBytes);
  // The hash is FNV-1a.
  let hash = Math.imul(0x811c9dc5 ^ ((protocol << 16) | id), 0x01000193);
  for (let byte = from; byte < end; byte++) {
    hash = Math.imul(hash ^ view.getUint8(start + byte), 0x01000193);
  }
  record.fingerprint = hash ^ (hash >>> 16) || 1;
  record.ttl = ipVersion === 0 ? 0 : view.getUint8(start + ip + (ipVersion === 4 ? 8 : 7));
  // Senders that do not count their packets leave the id at 0 or 1.
  const isTcpData = protocol === TCP && record.arrival.payloadBytes > 0;
  record.identity = id > 1 ? 'id' : isTcpData ? 'sequence' : 'none';
}

/** Finds the records that show a packet again, further on its way through the capturing machine. */
export class Copies {
  private readonly arrivedPairs = new Set<string>();
  private readonly tracks = new Array<Track | undefined>(REMEMBERED_PACKETS);
  private readonly fingerprints = new Int32Array(REMEMBERED_PACKETS);
  private readonly timesNs = new Float64Array(REMEMBERED_PACKETS);
  private readonly lengths = new Int32Array(REMEMBERED_PACKETS);
  private readonly numbers = new Float64Array(REMEMBERED_PACKETS);
  private readonly ttls = new Uint8Array(REMEMBERED_PACKETS);

  /**
   * Marks a record, or its whole track, as a copy. One copy is enough to mark a track, since later
   * ones may not be recognisable: the machine may segment a packet between two interfaces.
   */
  classify(record: CaptureRecord): void {
    const { track, fingerprint, timeNs, ttl } = record;
    if (fingerprint === 0 || track.isCopy) return;
    if (track.destination !== undefined && !track.isNeighbourTraffic) {
      if (track.way === 'in' && this.arrivedPairs.size < MAX_NAMES)
        this.arrivedPairs.add(track.pair);
      if (track.way === 'out' && this.arrivedPairs.has(track.pair)) track.isCopy = true;
    }

    const slot = fingerprint & (REMEMBERED_PACKETS - 1);
    const earlier = this.fingerprints[slot] === fingerprint ? this.tracks[slot] : undefined;
    const ageNs = Math.abs(timeNs - this.timesNs[slot]);
    if (earlier === track && track.mayRepeat) {
      const isAlike = this.lengths[slot] === record.arrival.bytes;
      const isJustAfter = isAlike && ageNs < HANDOVER_NS && record.number - this.numbers[slot] <= 2;
      const { identity } = record;
      record.isRepeat =
        identity === 'id' ? ageNs < ID_LASTS_NS : identity === 'sequence' && isJustAfter;
      record.isDoubtful = isJustAfter && !record.isRepeat;
    } else if (earlier !== undefined && earlier !== track && ageNs < LONGEST_STAY_NS) {
      track.isCopy ||= follows(track, earlier, this.ttls[slot] - ttl);
    }
    if (track.isCopy || record.isRepeat) return;
    this.tracks[slot] = track;
    this.fingerprints[slot] = fingerprint;
    this.timesNs[slot] = timeNs;
    this.ttls[slot] = ttl;
    this.lengths[slot] = record.arrival.bytes;
    this.numbers[slot] = record.number;
  }
}

function follows(track: Track, earlier: Track, hops: number): boolean {
  if (earlier.isCopy || (earlier.way === 'out' && track.way === 'in')) return false;
  const hasSameEnds = track.pair === earlier.pair;
  const isSameFlow = hasSameEnds && withoutVlan(track.name) === withoutVlan(earlier.name);
  if (isSameFlow) return hops === 0 || hops === 1;
  // NAT rewrites one end, and only a router does it.
  const keepsAnEnd = track.source === earlier.source || track.destination === earlier.destination;
  const isOnward =
    track.way === undefined
      ? track.interfaceNumber !== earlier.interfaceNumber
      : track.way === 'out';
  return keepsAnEnd && isOnward && hops === 1;
}

const withoutVlan = (name: string): string => name.replace(/ vlan \S+/, '');
