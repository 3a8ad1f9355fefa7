import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import { requireBelow, requireWithinLimit, type Values } from '../api/parameters.js';
import { packetSize, type SizeUnit } from '../api/size.js';
import { checkMeter, Marker, MARKER_PARAMETERS, requireColours } from '../parts/meters/marker.js';
import { GREEN } from '../parts/meters/meter.js';
import { AveragedQueue } from '../parts/red/averaged-queue.js';
import { QueueAverage } from '../parts/red/queue-average.js';
import { RedDecision } from '../parts/red/red-decision.js';
import * as shared from '../parts/red/red-parameters.js';
import { checkProfiles, checkThresholds } from '../parts/warnings.js';

export const RIO_PARAMETERS = {
  limit: { kind: 'size', default: '100p', help: 'Most that the queue holds' },
  'in-min': { kind: 'size', default: '40p', min: 0, help: 'Average of In at which In drops begin' },
  'in-max': { kind: 'size', default: '70p', help: 'Average of In from which all In is dropped' },
  'in-max-p': { kind: 'probability', default: '0.02', help: 'Drop probability just below in-max' },
  'out-min': { kind: 'size', default: '10p', min: 0, help: 'Average at which Out drops begin' },
  'out-max': { kind: 'size', default: '30p', help: 'Average from which all Out is dropped' },
  'out-max-p': { kind: 'probability', default: '0.2', help: 'Drop probability just below out-max' },
  weight: shared.WEIGHT,
  'packet-size': shared.PACKET_SIZE,
  ecn: shared.ECN,
  ...MARKER_PARAMETERS,
} as const;

export type RioValues = Values<typeof RIO_PARAMETERS>;

export const RIO_GAUGES = {
  average_queue: shared.RED_GAUGES.average_queue,
  in_average_queue: 'Average of the In packets queued',
  in_queue: 'In packets queued, in the unit of the thresholds',
};

/** Two REDs on one FIFO: In packets face the average of In alone, Out packets that of all. */
export class RioQueue extends AveragedQueue {
  protected readonly marker: Marker;
  private readonly inAverage: QueueAverage;
  private readonly inDecision: RedDecision;
  private readonly outDecision: RedDecision;
  private readonly inUnit: SizeUnit;
  private inLength = 0;

  constructor(
    private readonly values: RioValues,
    context: HostContext,
  ) {
    super(values, values['out-min'].unit, context);
    const decision = (side: 'in' | 'out'): RedDecision => {
      const [min, max] = [values[`${side}-min`].amount, values[`${side}-max`].amount];
      return new RedDecision(min, max, values[`${side}-max-p`], context.random);
    };
    this.marker = new Marker(values, context);
    this.inAverage = new QueueAverage(values.weight, values['packet-size'], context);
    this.inDecision = decision('in');
    this.outDecision = decision('out');
    this.inUnit = values['in-min'].unit;
  }

  override enqueue(packet: Packet): void {
    this.chooseTarget(packet);
    const colour = (this.context.packets.tag[packet] = this.marker.colour(packet));
    this.average.update(this.fifo.length(this.values['out-min'].unit));
    if (colour === GREEN) {
      this.inAverage.update(this.inLength);
      this.act(packet, this.inDecision.decide(this.inAverage), this.values.ecn);
    } else {
      this.act(packet, this.outDecision.decide(this.average), this.values.ecn);
    }
  }

  protected chooseTarget(packet: Packet): void {
    this.marker.aimAtProfile(packet);
  }

  override dequeue(): Packet {
    if (this.inLength === 0) this.inAverage.startIdle();
    return super.dequeue();
  }

  protected override onStored(packet: Packet): void {
    if (this.context.packets.tag[packet] !== GREEN) return;
    this.inLength += packetSize(this.context.packets, packet, this.inUnit);
    this.inAverage.endIdle();
  }

  protected override onRemoved(packet: Packet): void {
    if (this.context.packets.tag[packet] !== GREEN) return;
    this.inLength -= packetSize(this.context.packets, packet, this.inUnit);
  }

  report(state: Gauges<keyof typeof RIO_GAUGES>): void {
    this.average.writeTo(state.average_queue);
    this.inAverage.writeTo(state.in_average_queue);
    state.in_queue.value = this.inLength;
  }
}

export function checkRio(values: RioValues): RioValues {
  checkMeter(values);
  for (const side of ['in', 'out'] as const) {
    requireBelow(`${side}-min`, values[`${side}-min`], `${side}-max`, values[`${side}-max`]);
    requireWithinLimit(`${side}-max`, values[`${side}-max`], values.limit);
  }
  return values;
}

export const checkRioThresholds = checkThresholds(['in-min', 'out-min'], ['in-max', 'out-max']);

export const rio: BuiltIn<typeof RIO_PARAMETERS, keyof typeof RIO_GAUGES> = {
  name: 'rio',
  summary: "RED with In and Out: packets beyond their flow's profile are dropped first",
  source: 'Clark and Fang, Explicit Allocation of Best-Effort Packet Delivery Service (1998)',
  parameters: RIO_PARAMETERS,
  gauges: RIO_GAUGES,
  settle(given, link) {
    requireColours(given, link);
    return checkRio(given);
  },
  warnings: (values, path) => [...checkRioThresholds(values, path), ...checkProfiles(values, path)],
  create: (values, context) => new RioQueue(values, context),
};
