import { stepAt, type Steps } from '../config/schema/link-steps.js';
import type { Clock } from '../disciplines/api/discipline.js';

const NO_STEPS: Steps = {
  endsNs: Float64Array.of(Infinity),
  values: Float64Array.of(0),
  periodNs: Infinity,
  losses: undefined,
  source: undefined,
};

/** A cursor in the steps of a rate, a delay or a loss. Each repetition of the steps is a lap. */
export class StepCursor {
  steps = NO_STEPS;
  step = 0;
  value = NaN;
  /** When the steps began, and when the next one does. */
  startNs = NaN;
  nextNs = NaN;
  private lapStartNs = NaN;
  private integralUntilNs = NaN;
  private integralSoFar = NaN;

  constructor(private readonly clock: Clock) {
    this.value = this.integralSoFar = 0;
    this.integralUntilNs = clock.nowNs;
  }

  /** The integral of the value over time in nanoseconds, since the link began. */
  get integral(): number {
    return this.integralSoFar + this.value * (this.clock.nowNs - this.integralUntilNs);
  }

  /** Goes to the step that holds now. */
  follow(steps: Steps, startNs: number): void {
    const elapsedNs = this.clock.nowNs - startNs;
    this.steps = steps;
    this.startNs = startNs;
    this.lapStartNs = startNs + (elapsedNs - (elapsedNs % steps.periodNs));
    this.step = stepAt(steps, elapsedNs);
    this.enterStep();
    this.catchUp();
  }

  catchUp(): void {
    while (this.nextNs <= this.clock.nowNs) this.takeStep();
  }

  /** Catches up with a jump of the clock, laps at a time, telling `count` how long each value held. */
  skipFrom(fromNs: number, count?: (value: number, durationNs: number) => void): void {
    const { values, endsNs, periodNs } = this.steps;
    const { nowNs } = this.clock;
    let integral = this.integralSoFar + this.value * (fromNs - this.integralUntilNs);
    const add = (value: number, durationNs: number): void => {
      integral += value * durationNs;
      count?.(value, durationNs);
    };
    const laps = Math.floor((nowNs - fromNs) / periodNs);
    if (laps > 0) {
      values.forEach((value, at) =>
        add(value, laps * (endsNs[at] - (at === 0 ? 0 : endsNs[at - 1]))),
      );
      fromNs += laps * periodNs;
      this.lapStartNs += laps * periodNs;
      this.nextNs += laps * periodNs;
    }
    for (; this.nextNs <= nowNs; this.takeStep()) {
      add(this.value, this.nextNs - fromNs);
      fromNs = this.nextNs;
    }
    add(this.value, nowNs - fromNs);
    this.integralSoFar = integral;
    this.integralUntilNs = nowNs;
  }

  private takeStep(): void {
    if (++this.step === this.steps.values.length) {
      this.step = 0;
      this.lapStartNs += this.steps.periodNs;
    }
    this.enterStep();
  }

  private enterStep(): void {
    this.integralSoFar += this.value * (this.clock.nowNs - this.integralUntilNs);
    this.integralUntilNs = this.clock.nowNs;
    this.value = this.steps.values[this.step];
    this.nextNs = this.lapStartNs + this.steps.endsNs[this.step];
  }
}
