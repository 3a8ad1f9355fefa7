import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import { requireBelow, requireWithinLimit, type Values } from '../api/parameters.js';
import { checkMeter, hasProfiles, Marker, MARKER_PARAMETERS } from '../parts/meters/marker.js';
import { AveragedQueue } from '../parts/red/averaged-queue.js';
import { RedDecision } from '../parts/red/red-decision.js';
import * as shared from '../parts/red/red-parameters.js';
import { checkProfiles, checkThresholds } from '../parts/warnings.js';

const COLOURS = ['green', 'yellow', 'red'] as const;

const parameters = {
  limit: { kind: 'size', default: '100p', help: 'Most that the queue holds' },
  'green-min': { kind: 'size', default: '40p', min: 0, help: 'Average at which green drops begin' },
  'green-max': { kind: 'size', default: '70p', help: 'Average from which all green is dropped' },
  'green-max-p': {
    kind: 'probability',
    default: '0.02',
    help: 'Drop probability just below green-max',
  },
  'yellow-min': { kind: 'size', default: '25p', min: 0, help: 'The same for yellow' },
  'yellow-max': { kind: 'size', default: '50p', help: 'The same for yellow' },
  'yellow-max-p': { kind: 'probability', default: '0.1', help: 'The same for yellow' },
  'red-min': { kind: 'size', default: '10p', min: 0, help: 'The same for red' },
  'red-max': { kind: 'size', default: '30p', help: 'The same for red' },
  'red-max-p': { kind: 'probability', default: '0.2', help: 'The same for red' },
  weight: shared.WEIGHT,
  'packet-size': shared.PACKET_SIZE,
  ecn: shared.ECN,
  ...MARKER_PARAMETERS,
} as const;

const gauges = { average_queue: shared.RED_GAUGES.average_queue };

/** Three REDs that share one FIFO and one average. */
class WredQueue extends AveragedQueue {
  private readonly marker: Marker;
  private readonly decisions: readonly RedDecision[];

  constructor(
    private readonly values: Values<typeof parameters>,
    context: HostContext,
  ) {
    super(values, values['green-min'].unit, context);
    this.marker = new Marker(values, context);
    this.decisions = COLOURS.map((colour) => {
      const [min, max] = [values[`${colour}-min`].amount, values[`${colour}-max`].amount];
      return new RedDecision(min, max, values[`${colour}-max-p`], context.random);
    });
  }

  override enqueue(packet: Packet): void {
    this.marker.aimAtProfile(packet);
    const decision = this.decisions[this.marker.colour(packet)];
    this.average.update(this.fifo.length(this.values['green-min'].unit));
    this.act(packet, decision.decide(this.average), this.values.ecn);
  }

  report(state: Gauges<keyof typeof gauges>): void {
    this.average.writeTo(state.average_queue);
  }
}

const checkColours = checkThresholds(
  ['green-min', 'yellow-min', 'red-min'],
  ['green-max', 'yellow-max', 'red-max'],
);

export const wred: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'wred',
  summary: 'Weighted RED: one average, and thresholds for each of three colours',
  source: 'RFC 2597, Assured Forwarding PHB Group',
  parameters,
  gauges,
  settle(given, link) {
    checkMeter(given);
    for (const colour of COLOURS) {
      const [min, max] = [`${colour}-min`, `${colour}-max`] as const;
      requireBelow(min, given[min], max, given[max]);
      requireWithinLimit(max, given[max], given.limit);
      if (given[min].unit !== given['green-min'].unit) {
        throw new Error(`${min} and green-min face one average; give them the same unit`);
      }
    }
    return { ...given, 'colour-aware': given['colour-aware'] || !hasProfiles(link) };
  },
  warnings: (values, path) => [...checkColours(values, path), ...checkProfiles(values, path)],
  create: (values, context) => new WredQueue(values, context),
};
