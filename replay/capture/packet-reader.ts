import { InputError } from '../../base/input-error.js';
import { MAX_SUPER_FRAME_BYTES } from '../../frames/frame-store.js';
import { Headers } from '../../frames/headers.js';
import { ETHERNET_BYTES, ETHERTYPE, MAC_ADDRESSES_BYTES } from '../../frames/protocols.js';
import { flowName } from '../../link/flow-name.js';
import { FlowTable } from '../../link/flow-table.js';
import { damaged, ETHERNET_LINK_TYPE, type CapturedPacket } from '../pcap-formats.js';
import { takeFingerprint } from './copies.js';
import type { Selection } from './selection.js';
import { CaptureRecord, Track } from './record.js';

/** A header in place of Ethernet's, with the offsets of the fields that it has. */
interface LinkHeader {
  readonly bytes: number;
  readonly etherTypeAt?: number;
  readonly cooked?: { hardwareAt: number; kindAt: number; senderAt: number; interfaceAt?: number };
}

const LINK_HEADERS = new Map<number, LinkHeader>([
  // Linux cooked, versions 1 and 2
  [113, { bytes: 16, etherTypeAt: 14, cooked: { kindAt: 1, hardwareAt: 2, senderAt: 6 } }],
  [
    276,
    {
      bytes: 20,
      etherTypeAt: 0,
      cooked: { interfaceAt: 4, hardwareAt: 8, kindAt: 10, senderAt: 12 },
    },
  ],
  [0, { bytes: 4 }], // BSD loopback
  [108, { bytes: 4 }], // OpenBSD loopback
  [12, { bytes: 0 }], // raw IP, by its older number
  [101, { bytes: 0 }], // raw IP
  [228, { bytes: 0 }], // raw IPv4
  [229, { bytes: 0 }], // raw IPv6
]);
const PACKET_OUTGOING = 4;
const HARDWARE = { ethernet: 1, loopback: 772 };
const MAX_TRACKS_PER_FLOW = 16;

/** Returns a MAC address as a number that no IPv4 address can equal. */
function macAddress(view: DataView, offset: number): number {
  return 2 ** 48 + view.getUint16(offset) * 2 ** 32 + view.getUint32(offset + 2);
}

interface PlacedTrack {
  readonly generation: number;
  readonly place: number;
  readonly track: Track;
  next?: PlacedTrack;
}

/** Turns the packets of a pcap or pcapng file into records. */
export class PacketReader {
  private readonly headers = new Headers();
  private readonly record = new CaptureRecord();
  private readonly rebuilt = new DataView(new ArrayBuffer(512));
  /** Tracks are slow to make, so a flow table of our own remembers them. */
  private readonly flows = new FlowTable();
  private readonly tracks: (PlacedTrack | undefined)[] = [];

  constructor(private readonly selection: Selection) {}

  add(view: DataView, packet: CapturedPacket): void {
    const { linkType, offset, wireBytes } = packet;
    const capturedBytes = Math.min(packet.capturedBytes, wireBytes);
    if (wireBytes < 1 || wireBytes > MAX_SUPER_FRAME_BYTES) {
      throw new InputError(
        `it is ${wireBytes} bytes long; a frame has 1 to ${MAX_SUPER_FRAME_BYTES}`,
      );
    }
    let header: LinkHeader | undefined;
    if (linkType === ETHERNET_LINK_TYPE) {
      this.parse(view, offset, wireBytes, capturedBytes, packet.hasOtherInterfaces);
    } else {
      header = LINK_HEADERS.get(linkType);
      if (header === undefined) {
        throw new InputError(
          `link type ${linkType} is not read; capture Ethernet, "any" or raw IP`,
        );
      }
      const keptBytes = this.rebuild(view, offset, capturedBytes, header);
      const mayBeCopy = packet.hasOtherInterfaces || header.cooked !== undefined;
      this.parse(this.rebuilt, 0, wireBytes - header.bytes + ETHERNET_BYTES, keptBytes, mayBeCopy);
    }
    if (packet.nanoseconds > 1e9) throw damaged('its fraction of a second is over 1');
    const isNewTrack = this.findTrack(view, packet, header);
    if (this.record.track.isOwn) this.record.fingerprint = 0;
    this.record.isDuplicate = packet.isDuplicate ?? false;
    this.selection.add(this.record, isNewTrack, packet.seconds, packet.nanoseconds);
  }

  private parse(
    view: DataView,
    start: number,
    frameBytes: number,
    keptBytes: number,
    mayBeCopy: boolean,
  ): void {
    const { headers, record } = this;
    headers.parse(view, start, frameBytes, keptBytes);
    record.arrival.describe(headers, frameBytes);
    this.selection.superFrames.inspect(record, headers, view, start, keptBytes);
    if (mayBeCopy) takeFingerprint(record, headers, view, start, keptBytes);
    else record.fingerprint = 0;
  }

  /** Makes an Ethernet frame of the packet's start, and returns its length. */
  private rebuild(
    view: DataView,
    offset: number,
    capturedBytes: number,
    header: LinkHeader,
  ): number {
    const { rebuilt } = this;
    const keptBytes = Math.min(capturedBytes - header.bytes, rebuilt.byteLength - ETHERNET_BYTES);
    if (keptBytes < 1) throw new InputError('it has no bytes past its link header; capture more');
    for (let byte = 0; byte < keptBytes; byte++) {
      rebuilt.setUint8(ETHERNET_BYTES + byte, view.getUint8(offset + header.bytes + byte));
    }
    const ipEtherType =
      rebuilt.getUint8(ETHERNET_BYTES) >> 4 === 6 ? ETHERTYPE.ipv6 : ETHERTYPE.ipv4;
    const { etherTypeAt } = header;
    const etherType =
      etherTypeAt === undefined ? ipEtherType : view.getUint16(offset + etherTypeAt);
    rebuilt.setUint16(MAC_ADDRESSES_BYTES, etherType);
    return ETHERNET_BYTES + keptBytes;
  }

  /** Returns whether the track is new. */
  private findTrack(view: DataView, packet: CapturedPacket, header?: LinkHeader): boolean {
    const flow = this.flows.find(this.headers.key);
    const generation = this.flows.generation[flow];
    const place = placeOf(view, packet, header);
    const latest = this.tracks[flow]?.generation === generation ? this.tracks[flow] : undefined;
    for (let known = latest, count = 1; known !== undefined; known = known.next, count++) {
      if (known.place === place) {
        this.record.track = known.track;
        return false;
      }
      if (count === MAX_TRACKS_PER_FLOW) known.next = undefined;
    }
    this.record.track = this.createTrack(view, packet, header);
    this.tracks[flow] = { generation, place, track: this.record.track, next: latest };
    return true;
  }

  private createTrack(view: DataView, packet: CapturedPacket, header?: LinkHeader): Track {
    const { key, isNeighbourTraffic } = this.headers;
    const { offset, interfaceName } = packet;
    const track = new Track(key.slice(), flowName(key), packet.interfaceNumber);
    track.nameEnds();
    track.isNeighbourTraffic = isNeighbourTraffic;
    track.isReverse = interfaceName === 'reverse';
    track.isOwn = track.isReverse || interfaceName === 'forward';
    track.linkStart = packet.linkStart;
    const cooked = header?.cooked;
    if (header === undefined && packet.capturedBytes >= ETHERNET_BYTES) {
      const [receiver, sender] = [macAddress(view, offset), macAddress(view, offset + 6)];
      if (sender === receiver) return track;
      track.sender = sender;
      if (view.getUint8(offset) & 1) track.destination = undefined;
      else track.receiver = receiver;
    } else if (cooked !== undefined) {
      const hardware = view.getUint16(offset + cooked.hardwareAt);
      if (hardware === HARDWARE.loopback) return track;
      track.way = view.getUint8(offset + cooked.kindAt) === PACKET_OUTGOING ? 'out' : 'in';
      track.mayRepeat = cooked.interfaceAt === undefined;
      if (track.way === 'out') track.sender = 'this host';
      else if (cooked.interfaceAt !== undefined) {
        track.sender = `interface ${view.getUint32(offset + cooked.interfaceAt)}`;
      } else if (hardware === HARDWARE.ethernet) {
        track.sender = macAddress(view, offset + cooked.senderAt);
      }
    }
    return track;
  }
}

/** Hashes the interface and direction on which the packet was captured. */
function placeOf(view: DataView, packet: CapturedPacket, header?: LinkHeader): number {
  const cooked = header?.cooked;
  if (cooked === undefined) return packet.interfaceNumber;
  const { offset } = packet;
  const mix = (hash: number, value: number): number => Math.imul(hash, 0x01000193) ^ value;
  let place = mix(packet.interfaceNumber, view.getUint8(offset + cooked.kindAt));
  if (cooked.interfaceAt !== undefined)
    place = mix(place, view.getInt32(offset + cooked.interfaceAt));
  // On hardware without addresses, the sender's field may hold anything.
  const hasSender = view.getUint16(offset + cooked.hardwareAt) === HARDWARE.ethernet;
  return hasSender ? mix(place, view.getInt32(offset + cooked.senderAt + 2)) : place;
}
