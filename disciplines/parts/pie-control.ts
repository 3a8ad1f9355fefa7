import type { HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import type { Values } from '../api/parameters.js';
import { MTU } from './codel-control.js';
import { LazyTimer } from './lazy-timer.js';
import { createState } from './state.js';

/** A gain cannot be 0, because tc takes 0 to mean the default. */
const GAIN = { kind: 'integer', min: 1, max: 32 } as const;

export const PIE_PARAMETERS = {
  target: { kind: 'time', default: '15ms', above: 0, help: 'The delay to steer towards' },
  tupdate: { kind: 'time', default: '15ms', min: 1e5, help: 'Time between updates' },
  alpha: { ...GAIN, default: '2', help: 'Gain on the distance from target, in sixteenths of 1/s' },
  beta: { ...GAIN, default: '20', help: 'Gain on the change in delay, in sixteenths of 1/s' },
  'max-burst': {
    kind: 'time',
    default: '150ms',
    max: 10e9,
    help: 'How long a burst into a quiet queue is spared',
  },
  mtu: MTU,
} as const;

export const BYTEMODE = {
  kind: 'flag',
  help: "Scale the probability by each packet's size ÷ mtu",
} as const;

type PieValues = Values<typeof PIE_PARAMETERS> & {
  readonly ecn: boolean;
  readonly bytemode: boolean;
};

const HIGH_DELAY_NS = 250e6;
/** Linux's resolution. Without one, a probability that only decays would never reach 0. */
const LEAST_PROBABILITY = 2 ** -56;

const INITIAL_STATE = {
  probability: 0,
  /** The sum of the probability over the arrivals since the last drop or mark. */
  accumulated: 0,
  /** How long the last packet to leave had waited; 0 if it left the queue empty. */
  delayNs: 0,
  oldDelayNs: 0,
  burstNs: Infinity,
};

/** PIE's state and decisions for one queue. Call `catchUp` before every change to that queue. */
export class PieControl {
  readonly state = createState(INITIAL_STATE);
  /** The probability for the arriving packet, which `bytemode` scales by its size. */
  private readonly odds = createState({ probability: 0 });
  private readonly timer: LazyTimer;

  constructor(
    private readonly values: PieValues,
    /** Above this probability, even ECN-capable packets are dropped. */
    private readonly markingPercent: number,
    private readonly backlog: { readonly bytes: number },
    private readonly context: HostContext,
  ) {
    this.timer = new LazyTimer(values.tupdate, context.clock);
    this.state.burstNs = values['max-burst'];
  }

  /** After a live change, carries on where the old queue was. */
  continueFrom(old: PieControl): void {
    old.catchUp();
    Object.assign(this.state, old.state);
    this.state.burstNs = Math.min(this.state.burstNs, this.values['max-burst']);
  }

  /** Returns true if the arrival may join the queue, perhaps marked. Otherwise it drops it. */
  admits(packet: Packet, fits: boolean): boolean {
    const { context, state } = this;
    if (fits && !this.chooses(packet)) return true;
    state.accumulated = 0;
    const mayMark = fits && this.values.ecn && state.probability <= this.markingPercent / 100;
    if (mayMark && context.mark(packet)) return true;
    context.drop(packet, fits ? 'early' : 'overflow');
    return false;
  }

  /** RFC 8033, sections 4.1 and 4.4, with the derandomisation of 5.4. */
  private chooses(packet: Packet): boolean {
    const { state, odds } = this;
    const { target, mtu, bytemode } = this.values;
    const isCalm = state.delayNs < target / 2 && state.probability < 0.2;
    if (state.burstNs > 0 || isCalm || this.backlog.bytes < 2 * mtu) return false;
    const share = bytemode ? Math.min(1, this.context.packets.bytes[packet] / mtu) : 1;
    odds.probability = state.probability * share;
    state.accumulated = odds.probability === 0 ? 0 : state.accumulated + odds.probability;
    if (state.accumulated < 0.85) return false;
    return state.accumulated >= 8.5 || this.context.random.chooses(odds);
  }

  /** The packet has just been taken from the queue. */
  departed(packet: Packet): void {
    const { clock, packets } = this.context;
    this.state.delayNs = this.backlog.bytes === 0 ? 0 : clock.nowNs - packets.arrivalNs[packet];
  }

  catchUp(): void {
    const { timer, state } = this;
    while (timer.isDue) {
      const { probability, oldDelayNs, burstNs } = state;
      this.update();
      const isSettled =
        probability === state.probability &&
        oldDelayNs === state.oldDelayNs &&
        burstNs === state.burstNs;
      if (isSettled) timer.skipToNow();
      else timer.advance();
    }
  }

  /** RFC 8033, section 4.2, with the cap of 5.5. */
  private update(): void {
    const { target, tupdate, alpha, beta } = this.values;
    const { state } = this;
    const { delayNs, oldDelayNs } = state;
    let p = state.probability;
    let step = (alpha * (delayNs - target) + beta * (delayNs - oldDelayNs)) / 16e9;
    if (p < 1e-6) step /= 2048;
    else if (p < 1e-5) step /= 512;
    else if (p < 1e-4) step /= 128;
    else if (p < 1e-3) step /= 32;
    else if (p < 0.01) step /= 8;
    else if (p < 0.1) step /= 2;
    else step = Math.min(step, 0.02);
    if (delayNs > HIGH_DELAY_NS) step += 0.02;

    p += step;
    if (delayNs === 0 && oldDelayNs === 0 && this.backlog.bytes === 0) p -= p / 64;
    state.probability = p < LEAST_PROBABILITY ? 0 : Math.min(p, 1);
    state.oldDelayNs = delayNs;

    const isQuiet = state.probability === 0 && Math.max(delayNs, oldDelayNs) < target / 2;
    state.burstNs = isQuiet ? this.values['max-burst'] : Math.max(0, state.burstNs - tupdate);
    if (isQuiet) state.accumulated = 0;
  }
}
