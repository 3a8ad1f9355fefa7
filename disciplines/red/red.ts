import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import type { Values } from '../api/parameters.js';
import { AveragedQueue } from '../parts/red/averaged-queue.js';
import { automaticSettings, RedAdaptation } from '../parts/red/red-adaptation.js';
import { RedDecision } from '../parts/red/red-decision.js';
import * as shared from '../parts/red/red-parameters.js';
import { checkThresholds } from '../parts/warnings.js';

const parameters = {
  ...shared.THRESHOLDS,
  'max-p': shared.MAX_P,
  weight: { ...shared.WEIGHT, default: undefined, automatic: '0.002' },
  'packet-size': { ...shared.PACKET_SIZE, max: shared.MAX_IDLE_PACKET_BYTES },
  gentle: {
    kind: 'flag',
    automatic: 'off; on with adaptive',
    help: 'Raise the probability from max-p to 1 between max and 2 × max',
  },
  wait: { kind: 'flag', help: 'Leave at least 1/p packets between early drops, as ns-2 does' },
  adaptive: { kind: 'flag', help: "Steer max-p, and take min and weight from the link's rate" },
  ecn: shared.ECN,
  harddrop: { kind: 'flag', help: 'With ecn, still drop once the average is past max' },
  'linux-count': {
    kind: 'flag',
    help: 'Space early drops as Linux does, on average half a packet further apart',
  },
} as const;

const gauges = shared.RED_GAUGES;

class RedQueue extends AveragedQueue {
  private readonly decision: RedDecision;
  private readonly adaptation?: RedAdaptation;

  constructor(
    private readonly values: Values<typeof parameters>,
    context: HostContext,
  ) {
    super(values, values.min.unit, context);
    const { min, max, 'max-p': maxP } = values;
    this.decision = new RedDecision(min.amount, max.amount, maxP, context.random, values);
    if (values.adaptive)
      this.adaptation = new RedAdaptation(this.decision, this.average, context.clock);
  }

  override enqueue(packet: Packet): void {
    const { ecn, harddrop, min } = this.values;
    this.adaptation?.catchUp();
    this.average.update(this.fifo.length(min.unit));
    const verdict = this.decision.decide(this.average);
    this.act(packet, verdict, ecn && !(harddrop && verdict === 'forced'));
  }

  report(state: Gauges<keyof typeof gauges>): void {
    shared.reportRed(state, this.average, this.decision);
    this.adaptation?.writeMaxPTo(state.max_p);
  }
}

export const red: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'red',
  summary: 'Random Early Detection: drops more often as the average queue grows',
  source: 'Floyd and Jacobson, Random Early Detection Gateways for Congestion Avoidance (1993)',
  parameters,
  gauges,
  settle(given, link) {
    if (given.harddrop && !given.ecn) {
      throw new Error('harddrop has no effect without ecn; add ecn');
    }
    if (given.adaptive && given['max-p'] === 0)
      throw new Error('max-p cannot adapt from 0; raise it');
    const isIncomplete = given.weight === undefined || (given.min ?? given.max) === undefined;
    const automatic =
      given.adaptive && isIncomplete ? automaticSettings(link, given['packet-size']) : undefined;
    const weight = given.weight ?? automatic?.weight ?? Number(shared.WEIGHT.default);
    const gentle = given.gentle ?? given.adaptive;
    return { ...given, weight, gentle, ...shared.settleThresholds(given, automatic?.min) };
  },
  warnings: checkThresholds(['min'], ['max']),
  create: (values, context) => new RedQueue(values, context),
};
