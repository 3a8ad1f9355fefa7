import { InputError } from '../../base/input-error.js';
import { MAX_FRAME_BYTES } from '../../frames/frame-store.js';
import { MAX_SPAN_NS, type PacketSink } from '../packet-source.js';
import { damaged, type WallTime } from '../pcap-formats.js';
import { Copies } from './copies.js';
import { Sides } from './sides.js';
import type { CaptureRecord, Track } from './record.js';
import { LONGEST_STANDARD_FRAME_BYTES, SuperFrames } from './super-frames.js';

export const LOOK_AHEAD_RECORDS = 10_000;

export interface CaptureChoices {
  readonly direction?: 'forward' | 'reverse' | 'both' | 'all';
  readonly mtu?: number;
}

/** Decides which of a capture's records are replayed, as which packets, and accounts for the rest. */
export class Selection {
  records = 0;
  outOfOrder = 0;
  readonly superFrames: SuperFrames;
  readonly hasChoices: boolean;
  private readonly direction: NonNullable<CaptureChoices['direction']>;
  private readonly mtu?: number;
  private readonly copies = new Copies();
  private readonly sides = new Sides();
  /** The first records wait here until there are enough to choose the direction. */
  private held?: CaptureRecord[];
  private largestFlow?: string;
  private first?: WallTime;
  private firstTaken?: { timeNs: number; interfaceNumber: number };
  private latestNs = 0;
  private readonly taken = {
    records: 0,
    bytes: 0,
    overlong: 0,
    doubtful: 0,
    hasOtherInterfaces: false,
  };
  private readonly leftOut = {
    copies: 0,
    otherDirection: 0,
    otherDirectionBytes: 0,
    duplicates: undefined as number | undefined,
  };
  private readonly split = { superFrames: 0, packets: 0 };

  constructor(
    private readonly sink: PacketSink,
    { direction, mtu }: CaptureChoices,
  ) {
    this.hasChoices = direction !== undefined || mtu !== undefined;
    this.direction = direction ?? 'forward';
    this.mtu = mtu;
    this.superFrames = new SuperFrames(mtu);
    if (direction !== 'all') this.held = [];
  }

  add(record: CaptureRecord, isNewTrack: boolean, seconds: number, nanoseconds: number): void {
    this.first ??= { seconds, nanoseconds };
    record.timeNs = (seconds - this.first.seconds) * 1e9 + (nanoseconds - this.first.nanoseconds);
    if (Math.abs(record.timeNs) > MAX_SPAN_NS) {
      throw damaged('its time is over 100 days from the first');
    }
    record.number = this.records + 1;
    record.isRepeat = record.isDoubtful = false;
    if (this.direction === 'all') this.take(record);
    else if (this.held === undefined || record.track.isOwn) {
      this.copies.classify(record);
      if (isNewTrack) this.sides.place(record.track);
      this.takeOrLeave(record);
    } else if (this.held.push(record.copy()) === LOOK_AHEAD_RECORDS) this.choose();
    this.records++;
  }

  finish(): void {
    this.choose();
    for (const text of this.closingNotes()) if (text) this.sink.note(text);
  }

  /** Says what was left out or split, and is empty if every record was replayed as it is. */
  summary(): object {
    const { records, direction, taken, leftOut, split } = this;
    if (taken.records === records && split.superFrames === 0) return {};
    const largestFlow = this.largestFlow ?? null;
    return { capture: { records, direction, largestFlow, taken: taken.records, leftOut, split } };
  }

  private choose(): void {
    const { held, sides } = this;
    if (held === undefined) return;
    this.held = undefined;
    // A file from several interfaces need not be in order.
    for (const record of held.toSorted((a, b) => a.timeNs - b.timeNs)) {
      this.copies.classify(record);
      record.track.bytes += record.arrival.bytes;
    }
    const tracks = [...new Set(held.map(({ track }) => track))];
    sides.choose(tracks);
    if (sides.isTwoWay && this.direction !== 'both') this.announce(tracks);
    for (const record of held) this.takeOrLeave(record);
  }

  private announce(tracks: Track[]): void {
    const chosen = tracks.filter((track) => !track.isCopy && this.isWanted(track));
    this.largestFlow = chosen.sort((a, b) => b.bytes - a.bytes).at(0)?.name;
    const [amount, other] =
      this.direction === 'forward' ? ['more', 'reverse'] : ['fewer', 'forward'];
    this.sink.note(
      `it holds both directions, and the one with ${amount} bytes is replayed, that of ${this.largestFlow ?? 'no flow so far'}; --direction ${other}, both or all chooses otherwise`,
    );
    if (this.sides.groups > 1) {
      this.sink.note(
        `nothing shows how ${this.sides.groups} groups of hosts lie to one another, so the direction was chosen for each alone; to choose by address, filter the capture first`,
      );
    }
  }

  private isWanted(track: Track): boolean {
    const isReverse = track.isReverse && (this.sides.isTwoWay || track.isOwn);
    return this.direction === 'both' || isReverse === (this.direction === 'reverse');
  }

  private takeOrLeave(record: CaptureRecord): void {
    if (record.track.isCopy || record.isRepeat) this.leftOut.copies++;
    else if (!this.isWanted(record.track)) {
      this.leftOut.otherDirection++;
      this.leftOut.otherDirectionBytes += record.arrival.bytes;
    } else if (record.isDuplicate) this.leftOut.duplicates = (this.leftOut.duplicates ?? 0) + 1;
    else this.take(record);
  }

  /** In a replay of aqmd's own capture, the link starts as long before the first packet as it did live. */
  private setLead({ timeNs, track: { linkStart } }: CaptureRecord): void {
    const { first, sink } = this;
    if (linkStart === undefined || first === undefined) return;
    const leadNs =
      (first.seconds - linkStart.seconds) * 1e9 +
      (first.nanoseconds - linkStart.nanoseconds) +
      timeNs;
    if (leadNs >= 0 && leadNs <= MAX_SPAN_NS) sink.leadNs = leadNs;
    else
      sink.note("its times do not fit its link's start, so the link starts with the first packet");
  }

  private take(record: CaptureRecord): void {
    const { arrival, track } = record;
    const { taken } = this;
    if (this.firstTaken === undefined) {
      this.firstTaken = { timeNs: record.timeNs, interfaceNumber: track.interfaceNumber };
      this.setLead(record);
    }
    if (track.interfaceNumber !== this.firstTaken.interfaceNumber) taken.hasOtherInterfaces = true;
    const timeNs = record.timeNs - this.firstTaken.timeNs;
    if (timeNs < this.latestNs) this.outOfOrder++;
    else this.latestNs = timeNs;
    if (record.isDoubtful) taken.doubtful++;
    taken.records++;
    taken.bytes += arrival.bytes;

    if (arrival.bytes <= this.superFrames.surelyWholeBytes) {
      this.sink.add(arrival, this.latestNs, '', track.name);
    } else this.takeLong(record);
  }

  private takeLong(record: CaptureRecord): void {
    const { arrival, track } = record;
    const { taken } = this;
    const maySplit = this.mtu !== undefined || (this.direction !== 'all' && !track.isOwn);
    const segmentBytes =
      maySplit && arrival.payloadBytes > 0 ? this.superFrames.segmentBytes(record) : 0;
    const payloadBytes = record.ipOffset + arrival.ipBytes - record.jumboBytes - record.headerBytes;
    if (segmentBytes > 0 && payloadBytes > segmentBytes) {
      this.takePieces(record, payloadBytes, segmentBytes);
      return;
    }
    if (arrival.bytes > MAX_FRAME_BYTES) {
      const fix =
        this.mtu === undefined ? 'give the MTU, as in --mtu 1500' : 'capture all of its headers';
      throw new InputError(
        `the size of the packets in super-frame ${record.number}, of ${arrival.bytes} bytes, is not known; ${fix}`,
      );
    }
    if (segmentBytes === 0 && arrival.bytes > LONGEST_STANDARD_FRAME_BYTES) taken.overlong++;
    this.sink.add(arrival, this.latestNs, '', track.name);
  }

  /** As on the live path, the pieces arrive together, and each has all of the headers. */
  private takePieces(record: CaptureRecord, payloadBytes: number, segmentBytes: number): void {
    const { arrival, headerBytes } = record;
    const tunnelBytes = arrival.payloadBytes - payloadBytes;
    this.split.superFrames++;
    for (let restBytes = payloadBytes; restBytes > 0; restBytes -= segmentBytes) {
      const pieceBytes = Math.min(segmentBytes, restBytes);
      arrival.bytes = headerBytes + pieceBytes;
      arrival.ipBytes = arrival.bytes - record.ipOffset;
      arrival.payloadBytes = tunnelBytes + pieceBytes;
      this.sink.add(arrival, this.latestNs, '', record.track.name);
      this.split.packets++;
    }
  }

  private closingNotes(): (string | false)[] {
    const { taken, leftOut, split, mtu } = this;
    const isForward = this.direction === 'forward';
    const size = mtu === undefined ? 'the MSS in their handshakes' : `an MTU of ${mtu}`;
    const overlongFix =
      mtu === undefined
        ? 'unless they are jumbo frames, give the MTU, as in --mtu 1500'
        : 'only TCP and UDP whose headers were captured can be split';
    return [
      leftOut.copies > 0 &&
        `${leftOut.copies} records were left out as copies of packets on another interface; --direction all keeps them`,
      leftOut.duplicates !== undefined &&
        `${leftOut.duplicates} copies that aqmd's link made were left out; --duplicate makes them again`,
      taken.doubtful > 0 &&
        `${taken.doubtful} packets look like the one before, and were not taken for copies; to tell, capture one interface or with -y LINUX_SLL2`,
      leftOut.otherDirection > 0 &&
        `${leftOut.otherDirection} packets of the ${isForward ? 'reverse' : 'forward'} direction were left out`,
      isForward &&
        leftOut.otherDirectionBytes > taken.bytes &&
        'over the whole capture, the direction that was left out has more bytes; --direction reverse replays it',
      split.superFrames > 0 &&
        `${split.superFrames} super-frames were split into ${split.packets} packets, by ${size}`,
      taken.hasOtherInterfaces &&
        'packets from several interfaces share the one link; to replay one, filter on frame.interface_id with tshark',
      this.outOfOrder > 0 &&
        `${this.outOfOrder} packets were out of order in time, and took the time of the one before; reordercap sorts a capture`,
      taken.overlong > 0 &&
        `${taken.overlong} frames are over ${LONGEST_STANDARD_FRAME_BYTES} bytes, and count as one packet each; ${overlongFix}`,
    ];
  }
}
