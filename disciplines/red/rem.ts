import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import { requireWithinLimit, type Values } from '../api/parameters.js';
import { FifoQueue } from '../parts/fifo-queue.js';
import { PeriodMeter } from '../parts/period-meter.js';
import { ECN, PACKET_SIZE } from '../parts/red/red-parameters.js';
import { createState } from '../parts/state.js';
import { checkThresholds } from '../parts/warnings.js';

const parameters = {
  limit: { kind: 'size', default: '1000p', help: 'Most that the queue holds' },
  target: {
    kind: 'size',
    unit: 'packets',
    default: '20p',
    min: 0,
    help: 'The queue to steer towards (b*)',
  },
  period: { kind: 'time', default: '2ms', min: 1e4, help: 'Time between updates of the price' },
  gamma: { kind: 'number', default: '0.001', above: 0, help: 'Step size of the price (γ)' },
  alpha: {
    kind: 'number',
    default: '0.1',
    min: 0,
    help: 'Weight of the queue against the rate (α)',
  },
  phi: { kind: 'number', default: '1.001', above: 1, help: 'The probability is 1 − φ^−price' },
  weight: {
    kind: 'number',
    default: '1',
    above: 0,
    max: 1,
    help: 'Weight of each period in the input rate',
  },
  'packet-size': { ...PACKET_SIZE, help: 'Bytes that count as one packet in the two rates' },
  ecn: ECN,
} as const;

const gauges = {
  price: 'The measure of congestion',
  drop_probability: 'Probability of a drop or mark',
};

const INITIAL_STATE = {
  price: 0,
  probability: 0,
  /** In packets per period. */
  inputRate: 0,
};

class RemQueue extends FifoQueue {
  private readonly state = createState(INITIAL_STATE);
  private readonly preview = createState(INITIAL_STATE);
  private readonly periods: PeriodMeter;

  constructor(
    private readonly values: Values<typeof parameters>,
    context: HostContext,
  ) {
    super(values.limit, context);
    this.periods = new PeriodMeter(values.period, context);
  }

  override enqueue(packet: Packet): void {
    const { context, state } = this;
    this.catchUp();
    this.periods.countArrival(packet);
    const isChosen = context.random.chooses(state);
    if (!isChosen || (this.values.ecn && context.mark(packet))) this.keep(packet);
    else context.drop(packet, 'early');
  }

  override dequeue(): Packet {
    this.catchUp();
    return super.dequeue();
  }

  /** Does what a timer would have done. The queue has not changed since the last call. */
  private catchUp(): void {
    if (this.periods.hasEnded) this.updatePrice(this.state);
    this.periods.advance();
  }

  private updatePrice(next: typeof INITIAL_STATE): void {
    const { state } = this;
    const { gamma, alpha, phi, weight, target, 'packet-size': packetBytes } = this.values;
    const { arrivedBytes, capacityBytes, emptyPeriods, laterCapacityBytes } =
      this.periods.measure();
    const backlog = alpha * (this.fifo.length('packets') - target.amount);
    const input = state.inputRate + weight * (arrivedBytes / packetBytes - state.inputRate);
    const price = state.price + gamma * (backlog + input - capacityBytes / packetBytes);

    // The same equation, summed over the empty periods, in which the input rate only decays.
    const decay = (1 - weight) ** emptyPeriods;
    const laterInput = (input * (1 - weight) * (1 - decay)) / weight;
    const laterMismatch = emptyPeriods * (backlog - laterCapacityBytes / packetBytes) + laterInput;
    next.price = Math.max(0, Math.max(0, price) + gamma * laterMismatch);
    next.inputRate = input * decay;
    next.probability = 1 - phi ** -next.price;
  }

  report(shown: Gauges<keyof typeof gauges>): void {
    const state = this.periods.hasEnded ? this.preview : this.state;
    if (this.periods.hasEnded) this.updatePrice(state);
    shown.price.value = state.price;
    shown.drop_probability.value = state.probability;
  }
}

export const rem: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'rem',
  summary: "Random Exponential Marking: a price rises until the input matches the link's rate",
  source: 'Athuraliya, Low, Li and Yin, REM: Active Queue Management (2001)',
  parameters,
  gauges,
  settle(given) {
    requireWithinLimit('target', given.target, given.limit);
    return given;
  },
  warnings: checkThresholds(['target'], []),
  create: (values, context) => new RemQueue(values, context),
};
