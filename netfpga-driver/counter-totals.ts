import type { Counters, Reading } from './counters.js';
import { LEAST_FRAME_BYTES } from './queue-memory.js';
import { UPTIME_UNIT_MS } from './red-registers.js';

const WRAP = 2 ** 32;
/** The data path moves 8 bytes a clock at 125 MHz, and a packet takes at least 8 clocks. */
const MOST_PER_MS = { bytes: 1e6, packets: 16e3 };
const MOST_FRAME_BYTES = 2048;
/** Packets and their bytes are neither counted nor read at the same instant. */
const SKEW_PACKETS = 256;
const BLOCK_LABELS = { queues: 'queue', red: 'RED queue', macs: 'MAC' };

type Counts = Readonly<Record<string, number>>;

/** What has happened since the reading before, besides counting. */
interface CounterEvents {
  /** Only the RED block's clock shows this for certain. */
  readonly isBoardReset: boolean;
  /** A sentence for each event that may have cost the totals something. */
  readonly warnings: readonly string[];
}

/** How far a 32-bit counter has gone, if it was not written in between. */
export function gainOf(before: number, now: number): number {
  return (now - before) >>> 0;
}

/** Extends the counters past 32 bits, and across zeroing and resets. */
export class CounterTotals {
  readonly totals: Counters = { queues: [], red: [], macs: [] };
  /** For each queue. It keeps rising when a bitfile without the RED block follows one with it. */
  readonly arrivedPackets: number[] = [];
  resets = 0;
  private last?: Reading;

  add(reading: Reading): CounterEvents {
    const { last } = this;
    const elapsedMs = reading.atMs - (last?.atMs ?? 0);
    const isBoardReset = hasRestarted(last?.uptimeMs, reading.uptimeMs, elapsedMs);
    const warnings = isBoardReset ? ['the board has been reset'] : [];
    const arrivedBefore = this.countArrivals(reading);
    let hasReset = isBoardReset;
    for (const block of ['queues', 'red', 'macs'] as const) {
      reading.counters[block].forEach((now: Counts, index) => {
        const before = isBoardReset ? undefined : last?.counters[block].at(index);
        const step = before && new Step(before, now, elapsedMs);
        const totals = ((this.totals[block] as Record<string, number>[])[index] ??= {});
        for (const key in now) totals[key] = (totals[key] ?? 0) + (step?.gain(key) ?? now[key]);
        const event = step?.describe();
        if (event) warnings.push(`${BLOCK_LABELS[block]} ${index}: ${event}`);
        hasReset ||= step?.isReset() === true;
      });
    }
    this.countArrivals(reading).forEach((arrived, queue) => {
      this.arrivedPackets[queue] =
        (this.arrivedPackets[queue] ?? 0) + arrived - arrivedBefore[queue];
    });
    this.last = reading;
    if (hasReset) this.resets++;
    return { isBoardReset, warnings };
  }

  /** Arrivals are the RED block's total if this reading's bitfile has one, and otherwise the queue's. */
  private countArrivals({ counters }: Reading): number[] {
    return counters.queues.map((_, queue) => {
      if (counters.red.length > 0) return this.totals.red.at(queue)?.arrivedPackets ?? 0;
      const own = this.totals.queues.at(queue);
      return own ? own.storedPackets + own.droppedPackets : 0;
    });
  }
}

/**
 * Two readings of one queue's or MAC's counters. Software may zero any one of them alone, so each is
 * classified alone: one that fell has wrapped if it could have got that far, and was zeroed if not.
 */
class Step {
  private readonly keys: string[];

  constructor(
    private readonly before: Counts,
    private readonly now: Counts,
    private readonly elapsedMs: number,
  ) {
    this.keys = Object.keys(now);
  }

  gain(key: string): number {
    return this.isZeroed(key) ? this.now[key] : this.unbrokenGain(key);
  }

  /** Whether all that had counted anything was zeroed together. */
  isReset(): boolean {
    const used = this.keys.filter((key) => this.before[key] > 0);
    return used.length > 0 && used.every((key) => this.isZeroed(key));
  }

  describe(): string | undefined {
    if (this.isReset()) return 'its counters have been reset';
    const zeroed = this.keys.filter((key) => this.isZeroed(key));
    if (zeroed.length > 0) return `${zeroed.join(' and ')} went back to zero`;
    const hidesWrap = (key: string): boolean =>
      isBytes(key) && this.unbrokenGain(key) + WRAP <= this.mostBytes(key);
    if (!this.keys.some(hidesWrap)) return undefined;
    return `it was not read for ${Math.round(this.elapsedMs / 1000)} s, so its byte totals may have missed a wrap`;
  }

  private unbrokenGain(key: string): number {
    return gainOf(this.before[key], this.now[key]);
  }

  private isZeroed(key: string): boolean {
    if (this.now[key] >= this.before[key]) return false;
    if (!isBytes(key)) return this.unbrokenGain(key) > this.mostPackets(key);
    return this.isZeroed(packetsOf(key)) || this.unbrokenGain(key) > this.mostBytes(key);
  }

  /**
   * The most that a byte counter can have gained. By time alone, any counter that was zeroed in the
   * top 6% of its range would seem to have wrapped, so the packets counted with it bound it too.
   */
  private mostBytes(key: string): number {
    const packets = this.unbrokenGain(packetsOf(key));
    const isIdleAtZero = packets === 0 && this.now[key] === 0;
    if (isIdleAtZero) return 0;
    return Math.min(this.mostInTime('bytes'), (packets + SKEW_PACKETS) * MOST_FRAME_BYTES);
  }

  private mostPackets(key: string): number {
    // After a long absence anything is possible, and a reset is likelier than 2³¹ packets.
    const most = Math.min(this.mostInTime('packets'), WRAP / 2);
    const bytes = key.replace(/Packets$/, 'Bytes');
    if (!isBytes(bytes) || !(bytes in this.now) || this.mostInTime('bytes') >= WRAP) return most;
    return Math.min(most, this.unbrokenGain(bytes) / LEAST_FRAME_BYTES + SKEW_PACKETS);
  }

  private mostInTime(unit: keyof typeof MOST_PER_MS): number {
    return (this.elapsedMs + 1) * MOST_PER_MS[unit];
  }
}

const isBytes = (key: string): boolean => key.endsWith('Bytes');
const packetsOf = (bytesKey: string): string => bytesKey.replace(/Bytes$/, 'Packets');

function hasRestarted(
  beforeMs: number | undefined,
  nowMs: number | undefined,
  elapsedMs: number,
): boolean {
  if (beforeMs === undefined || nowMs === undefined) return false;
  const hasWrapped = beforeMs + elapsedMs + 1000 > WRAP * UPTIME_UNIT_MS;
  // After a long absence, a new uptime may already be above the old one.
  return (nowMs < beforeMs && !hasWrapped) || (nowMs > beforeMs && nowMs < 0.9 * elapsedMs - 100);
}
