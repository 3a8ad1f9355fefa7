import type { InterfaceStatistics } from './interfaces.js';
import type { Qdisc } from './qdiscs.js';

/** Some drivers fetch their counters from the NIC only every 2 s. */
const COUNTERS_LAG_MS = 2500;

/** An interface's counters, and those of our socket, which must be read after them. */
interface InterfaceReading {
  readonly atMs: number;
  readonly isUp: boolean;
  readonly statistics: InterfaceStatistics;
  readonly rootQdisc?: Qdisc;
  /** Whether the kernel's own stack is kept from the frames that arrive. */
  readonly isIsolated: boolean;
  readonly heardFrames: number;
  readonly refusedFrames: number;
  readonly updates: number;
}

/**
 * Drivers count one loss under several names: igb counts a miss as a FIFO error too, mlx4 an
 * overrun, and some add any of them to the errors. So of counters that may overlap, only the
 * greatest is used.
 */
function receiveLosses(
  { statistics: now, isIsolated }: InterfaceReading,
  start: InterfaceReading,
): number {
  const rise = (name: keyof InterfaceStatistics): number => now[name] - start.statistics[name];
  // The stack adds frames that it has no use for to `dropped`, after we have seen them.
  const dropped = isIsolated ? rise('rxDropped') : 0;
  const noRoom = Math.max(rise('rxMissed'), rise('rxFifo'), rise('rxOver'), dropped);
  const damaged = Math.max(rise('rxCrc'), rise('rxLength'), rise('rxFrame'));
  return Math.max(rise('rxErrors'), noRoom + damaged);
}

function transmitLosses(now: InterfaceReading, before: InterfaceReading): number {
  const sum = ({ statistics }: InterfaceReading): number =>
    statistics.txDropped + statistics.txErrors;
  const drops = now.rootQdisc?.drops ?? 0;
  const dropsBefore = before.rootQdisc?.drops ?? 0;
  const isSameQdisc = now.rootQdisc?.handle === before.rootQdisc?.handle && drops >= dropsBefore;
  return Math.max(0, sum(now) - sum(before)) + drops - (isSameQdisc ? dropsBefore : 0);
}

/** What a raw port's interface has lost, by its own counters. Every count only rises. */
export class InterfaceCounters {
  /** Lost on the way in, by the NIC or its driver. */
  lostFrames = 0;
  /** Lost on the way out, after the send had succeeded. */
  discardedFrames = 0;
  /** Counted by the interface while our socket received nothing. */
  unheardFrames = 0;
  isDeaf = false;
  private start?: InterfaceReading;
  private last?: InterfaceReading;
  private lostBeforeStart = 0;
  private transmitLosses = 0;
  private heardAtMs = 0;
  /** Frames that will count as unheard, unless the socket's next counts show them. */
  private suspected?: { readonly frames: number; readonly updates: number };

  /** Call for each new interface. What it has counted so far is not ours. */
  reset(reading: InterfaceReading): void {
    this.start = this.last = reading;
    this.lostBeforeStart = this.lostFrames;
    this.noteHeard(reading);
  }

  update(reading: InterfaceReading): void {
    const { start = reading, last = reading } = this;
    const lost = this.lostBeforeStart + receiveLosses(reading, start);
    this.lostFrames = Math.max(this.lostFrames, lost);
    // A driver may start its counters afresh when it is reset.
    if (reading.statistics.rxPackets < last.statistics.rxPackets) return this.reset(reading);

    // Nothing of ours is handed to a port that is down, but the kernel's own frames may be.
    if (reading.isUp || last.isUp) this.transmitLosses += transmitLosses(reading, last);
    // The path has already counted a refused send, as `send-failed`.
    const discarded = this.transmitLosses - reading.refusedFrames;
    this.discardedFrames = Math.max(this.discardedFrames, discarded);

    if (reading.heardFrames !== last.heardFrames) this.noteHeard(reading);
    else this.noteSilence(reading, reading.statistics.rxPackets - last.statistics.rxPackets);
    this.last = reading;
  }

  private noteHeard({ atMs }: InterfaceReading): void {
    this.heardAtMs = atMs;
    this.suspected = undefined;
    this.isDeaf = false;
  }

  private noteSilence({ atMs, updates }: InterfaceReading, newFrames: number): void {
    // The first update may have begun before the frames came.
    if (this.suspected !== undefined && updates >= this.suspected.updates + 2) {
      this.unheardFrames += this.suspected.frames;
      this.suspected = undefined;
      this.isDeaf = true;
    }
    const mayBeOld = (this.last?.atMs ?? atMs) - this.heardAtMs < COUNTERS_LAG_MS;
    if (newFrames === 0 || mayBeOld) return;
    const { frames, updates: since } = this.suspected ?? { frames: 0, updates };
    this.suspected = { frames: frames + newFrames, updates: since };
  }
}
