import { AFTER_WALL_NS, BATCH, BEFORE_WALL_NS, WALL_NS } from '../native.js';

/** How far two readings of a clock may disagree without a step. */
const TOLERANCE_NS = 2000;
/** How long the kernel may hold a frame between stamping it and putting it in the ring. */
const HANDOVER_NS = 100e6;
const MAX_LEADS = 8;

/**
 * Converts the kernel's timestamps on one port's frames to the link's clock. They are on the wall
 * clock, whose lead over the link's is constant until someone steps it. A waiting frame may be from
 * before or after a step, so each recent lead is tried, and the latest time that is not in the
 * future wins. That is exact if the step is longer than the frame's wait. Otherwise the frame may
 * count as later by the step, but never as earlier, which would shorten its delay.
 */
export class ArrivalClock {
  /** The recent leads, newest first. Each is the lower bound that its readings give. */
  private readonly leadsNs = new Float64Array(MAX_LEADS);
  private leads = 0;
  private greatestLeadNs = -Infinity;
  private steppedAtNs = -Infinity;
  private drainedAtNs = -Infinity;

  constructor(
    private readonly timing: Float64Array,
    private readonly arrivalNs: Float64Array,
  ) {}

  /** Call after every look at the ring, with the number of frames found. It rewrites their times. */
  convert(count: number): void {
    const { arrivalNs, leadsNs } = this;
    const nowNs = this.timing[AFTER_WALL_NS];
    this.followWallClock();
    for (let row = 0; row < count; row++) {
      let latestNs = -Infinity;
      for (let lead = 0; lead < this.leads; lead++) {
        const timeNs = arrivalNs[row] - leadsNs[lead];
        if (timeNs > latestNs && timeNs <= nowNs + TOLERANCE_NS) latestNs = timeNs;
      }
      // No lead fits if the clock was stepped twice between two readings.
      arrivalNs[row] = latestNs > this.drainedAtNs - HANDOVER_NS ? latestNs : nowNs;
    }
    if (count === BATCH) return;
    this.drainedAtNs = this.timing[BEFORE_WALL_NS];
    if (this.drainedAtNs > this.steppedAtNs + HANDOVER_NS) this.leads = 1;
  }

  /** A slow reading only gives wider bounds, so none has to be thrown away. */
  private followWallClock(): void {
    const { timing, leadsNs } = this;
    const leastNs = timing[WALL_NS] - timing[AFTER_WALL_NS];
    const greatestNs = timing[WALL_NS] - timing[BEFORE_WALL_NS];
    if (leastNs <= this.greatestLeadNs + TOLERANCE_NS && greatestNs >= leadsNs[0] - TOLERANCE_NS) {
      if (leastNs > leadsNs[0]) leadsNs[0] = leastNs;
      if (greatestNs < this.greatestLeadNs) this.greatestLeadNs = greatestNs;
      return;
    }
    leadsNs.copyWithin(1, 0);
    leadsNs[0] = leastNs;
    this.leads = Math.min(this.leads + 1, MAX_LEADS);
    this.greatestLeadNs = greatestNs;
    this.steppedAtNs = timing[AFTER_WALL_NS];
  }
}
