import { NO_LOSS, type Loss } from '../config/schema/impairments.js';
import { stepsOf, type TimedLink } from '../config/schema/link-steps.js';
import {
  asGrants,
  QUANTITIES,
  type GrantTrace,
  type Quantity,
} from '../config/traces/trace-kinds.js';
import type { Clock } from '../disciplines/api/discipline.js';
import { StepCursor } from './step-cursor.js';

/** No shorter pause is skipped. A live link is updated more often, and so takes every step. */
const LEAST_SKIP_NS = 1e9;

/** The link's rate, delay and loss as they are now. */
export class Conditions {
  rateBps = NaN;
  delayNs = NaN;
  loss: Loss = NO_LOSS;
  /** When `step` must next be called. */
  nextStepNs = Infinity;
  /** From this length on, it is quicker to skip a pause than to take its steps. */
  longPauseNs = Infinity;
  /** A Mahimahi trace, which the transmitter follows by itself. */
  grants?: GrantTrace = undefined;
  readonly cursors: Readonly<Record<Quantity, StepCursor>>;
  /** One object serves every step of a loss trace, so that a step allocates nothing. */
  private readonly tracedLoss = { ...NO_LOSS, inGood: NaN };
  private scheduleStartNs = NaN;
  private lastStepUp = -1;

  constructor(private readonly clock: Clock) {
    const cursor = (): StepCursor => new StepCursor(clock);
    this.cursors = { rate: cursor(), delay: cursor(), loss: cursor() };
  }

  /** Whether the rate is 0 and no later step raises it. */
  get isDownForGood(): boolean {
    const { steps, step } = this.cursors.rate;
    return this.lastStepUp < (steps.periodNs < Infinity ? 0 : step);
  }

  get isDelaySteady(): boolean {
    return this.cursors.delay.steps.values.length === 1;
  }

  /** Adopts new settings. A new trace starts now, and one that was already running goes on. */
  follow(link: TimedLink, restartsSchedule: boolean): void {
    const { cursors, clock } = this;
    if (restartsSchedule) this.scheduleStartNs = clock.nowNs;
    const startsNs = new Map(Object.values(cursors).map((c) => [c.steps.source, c.startNs]));
    startsNs.set(undefined, this.scheduleStartNs);
    for (const quantity of QUANTITIES) {
      const steps = stepsOf(link, quantity);
      cursors[quantity].follow(steps, startsNs.get(steps.source) ?? clock.nowNs);
    }
    this.lastStepUp = cursors.rate.steps.values.findLastIndex((rateBps) => rateBps > 0);
    const periodsNs = QUANTITIES.map((quantity) => cursors[quantity].steps.periodNs);
    this.longPauseNs = Math.max(LEAST_SKIP_NS, 2 * Math.min(...periodsNs));
    this.grants = asGrants(link.trace);
    this.step();
  }

  /** Takes the steps that are due. */
  step(): void {
    const { rate, delay, loss } = this.cursors;
    rate.catchUp();
    delay.catchUp();
    loss.catchUp();
    this.rateBps = rate.value;
    this.delayNs = delay.value;
    this.tracedLoss.inGood = loss.value;
    this.loss = loss.steps.losses?.[loss.step] ?? this.tracedLoss;
    this.nextStepNs = Math.min(rate.nextNs, delay.nextNs, loss.nextNs);
  }
}
