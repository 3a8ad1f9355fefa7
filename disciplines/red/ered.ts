import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import { NO_PACKET, type Packet } from '../api/packets.js';
import { requireWithinLimit, type Values } from '../api/parameters.js';
import { scaleSize } from '../api/size.js';
import { AveragedQueue } from '../parts/red/averaged-queue.js';
import { QueueAverage } from '../parts/red/queue-average.js';
import { RedDecision } from '../parts/red/red-decision.js';
import * as shared from '../parts/red/red-parameters.js';
import { checkThresholds } from '../parts/warnings.js';

const MAX_P_CEILING = 0.5;

const parameters = {
  limit: { kind: 'size', automatic: '2 × max', help: 'Most that the queue holds' },
  max: { kind: 'size', default: '30p', min: 2, help: 'Upper threshold (T)' },
  'max-p': {
    kind: 'probability',
    default: '0.02',
    max: MAX_P_CEILING,
    help: 'Probability at the upper threshold under normal load (P0)',
  },
  weight: shared.WEIGHT,
  'load-weight': {
    ...shared.WEIGHT,
    default: '0.00004',
    help: 'Weight of each arrival in the slow average Q_L (W_L)',
  },
  alpha: { kind: 'number', default: '5', help: 'How steeply min falls as Q_L rises' },
  beta: { kind: 'number', default: '0.5', above: 0, max: 1, help: 'Normal load, as Q_L ÷ max' },
  gamma: { kind: 'number', default: '5', help: 'min under normal load, in packets' },
  delta: { kind: 'number', default: '5', min: 1, help: 'How steeply the probability follows Q_L' },
  'floor-p': {
    kind: 'probability',
    automatic: 'max-p',
    max: MAX_P_CEILING,
    help: 'Least that the probability at the upper threshold may fall to',
  },
  min: {
    kind: 'choice',
    default: 'clamped',
    choices: ['clamped', 'printed'],
    help: "Whether the lower threshold stays between 1 packet and max ÷ 2, or is the paper's formula alone",
  },
  exponent: {
    kind: 'choice',
    default: 'corrected',
    choices: ['corrected', 'printed'],
    help: "Whether the exponent x has 1/β, or the paper's β",
  },
  'packet-size': shared.PACKET_SIZE,
  ecn: shared.ECN,
} as const;

const gauges = { ...shared.RED_GAUGES, load_average: 'The slow average of the queue, Q_L' };

class EredQueue extends AveragedQueue {
  private readonly load: QueueAverage;
  private readonly decision: RedDecision;
  /** One packet, in the unit of the thresholds. */
  private readonly onePacket: number;

  constructor(
    private readonly values: Values<typeof parameters>,
    context: HostContext,
  ) {
    super(values, values.max.unit, context);
    this.load = new QueueAverage(values['load-weight'], values['packet-size'], context);
    this.decision = new RedDecision(0, values.max.amount, 0, context.random);
    this.onePacket = shared.typicalPacket(values.max.unit, values['packet-size']);
    this.followLoad();
  }

  override enqueue(packet: Packet): void {
    const length = this.fifo.length(this.values.max.unit);
    this.average.update(length);
    this.load.update(length);
    this.followLoad();
    this.act(packet, this.decision.decide(this.average), this.values.ecn);
  }

  /** The paper's equations for TH_min and max_p. While min is above max, nothing below min is dropped. */
  private followLoad(): void {
    const { values, decision, onePacket } = this;
    const { alpha, beta, gamma, delta } = values;
    const top = decision.max;
    const load = this.load.value;
    const min = alpha * (beta * top - load) + gamma * onePacket;
    decision.min = values.min === 'printed' ? min : Math.min(top / 2, Math.max(onePacket, min));

    const divisor = top - load * ((values.exponent === 'printed' ? beta : 1 / beta) - 1);
    const growth = divisor > 0 ? delta ** (load / divisor) - delta + 1 : Infinity;
    const maxP = growth < Infinity ? values['max-p'] * growth : MAX_P_CEILING;
    decision.maxP = Math.min(MAX_P_CEILING, Math.max(values['floor-p'], maxP));
  }

  override dequeue(): Packet {
    const packet = super.dequeue();
    if (packet === NO_PACKET) this.load.startIdle();
    return packet;
  }

  protected override onStored(): void {
    this.load.endIdle();
  }

  report(state: Gauges<keyof typeof gauges>): void {
    shared.reportRed(state, this.average, this.decision);
    this.load.writeTo(state.load_average);
  }
}

export const ered: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'ered',
  summary: 'RED whose lower threshold and probability follow the long-term load',
  source: 'Kim and Ahn, Congestion Control in DiffServ Networks',
  parameters,
  gauges,
  settle(given) {
    const limit = given.limit ?? scaleSize(given.max, 2);
    requireWithinLimit('max', given.max, limit);
    return { ...given, limit, 'floor-p': given['floor-p'] ?? given['max-p'] };
  },
  warnings: checkThresholds([], ['max']),
  create: (values, context) => new EredQueue(values, context),
};
