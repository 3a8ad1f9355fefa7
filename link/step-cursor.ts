import { stepAt, type Steps } from '../config/schema/link-steps.js';
import type { Clock } from '../disciplines/api/discipline.js';

const NO_STEPS: Steps = {
  endsNs: Float64Array.of(Infinity),
  values: Float64Array.of(0),
  periodNs: Infinity,
  losses: undefined,
  source: undefined,
};

/** A place in the steps of a rate, a delay or a loss. */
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

  /** Of the value over time in nanoseconds, since the link began. */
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
    while (this.nextNs <= this.clock.nowNs) {
      if (++this.step === this.steps.values.length) {
        this.step = 0;
        this.lapStartNs += this.steps.periodNs;
      }
      this.enterStep();
    }
  }

  private enterStep(): void {
    this.integralSoFar += this.value * (this.clock.nowNs - this.integralUntilNs);
    this.integralUntilNs = this.clock.nowNs;
    this.value = this.steps.values[this.step];
    this.nextNs = this.lapStartNs + this.steps.endsNs[this.step];
  }
}
