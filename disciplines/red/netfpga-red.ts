import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import type { Values } from '../api/parameters.js';
import type { Size } from '../api/size.js';
import { FifoQueue } from '../parts/fifo-queue.js';
import * as hardware from '../parts/red/hardware-red.js';
import {
  CERTAIN,
  CLOCK_NS,
  HardwareRed,
  PACKET_UNITS,
  type RedRegisters,
} from '../parts/red/hardware-red.js';
import {
  MAX_P,
  RED_GAUGES,
  settleThresholds,
  THRESHOLDS,
  WEIGHT,
} from '../parts/red/red-parameters.js';
import { checkThresholds } from '../parts/warnings.js';

const IN_PACKETS = { unit: 'packets', max: hardware.MAX_LENGTH } as const;
const TYPICAL_BITS = 8000;
/** This many steps bring any average to 0, and V8 still holds the number as a small integer. */
const MAX_DECAY_STEPS = 2 ** 30;

const parameters = {
  limit: { ...THRESHOLDS.limit, unit: 'packets', max: 0xffff },
  min: { ...THRESHOLDS.min, ...IN_PACKETS },
  max: { ...THRESHOLDS.max, ...IN_PACKETS },
  'max-p': MAX_P,
  weight: {
    kind: 'number',
    default: WEIGHT.default,
    min: 2 ** -hardware.MAX_SHIFT,
    max: 1,
    help: `${WEIGHT.help}, rounded to a power of 2`,
  },
  'idle-time': {
    kind: 'time',
    automatic: "1000 bytes at the link's rate",
    min: CLOCK_NS,
    max: hardware.MAX_IDLE_CYCLES * CLOCK_NS,
    help: 'Time with an empty queue that counts as one arrival',
  },
  flat: { kind: 'flag', help: 'Drop with max-p all the way from min to max' },
  off: { kind: 'flag', help: 'Keep the average, but drop only at the limit' },
} as const;

export type NetfpgaRedValues = Values<typeof parameters>;

export function toRegisters(values: NetfpgaRedValues): RedRegisters {
  const [min, max] = [values.min, values.max].map(({ amount }) =>
    Math.round(amount * PACKET_UNITS),
  );
  return {
    isOn: !values.off,
    isFlat: values.flat,
    shift: Math.abs(Math.round(Math.log2(values.weight))),
    min,
    max,
    slope: Math.round((values['max-p'] * CERTAIN) / (values.flat ? PACKET_UNITS : max - min)),
    idleCycles: Math.round(values['idle-time'] / CLOCK_NS),
    limit: Math.floor(values.limit.amount),
  };
}

export function fromRegisters(registers: RedRegisters): NetfpgaRedValues {
  const { min, max, isFlat, slope } = registers;
  const packets = (amount: number): Size => ({ amount, unit: 'packets' });
  return {
    limit: packets(registers.limit),
    min: packets(min / PACKET_UNITS),
    max: packets(max / PACKET_UNITS),
    'max-p': Math.min(1, (slope * (isFlat ? PACKET_UNITS : max - min)) / CERTAIN),
    weight: 2 ** -registers.shift,
    'idle-time': registers.idleCycles * CLOCK_NS,
    flat: isFlat,
    off: !registers.isOn,
  };
}

class NetfpgaRedQueue extends FifoQueue {
  private readonly block: HardwareRed;
  private readonly stepNs: number;
  private idleSinceNs: number;
  private stepsDone = 0;

  constructor(
    private readonly values: NetfpgaRedValues,
    context: HostContext,
  ) {
    super(values.limit, context);
    const seed = 1 + Math.floor(context.random.uniform() * hardware.LFSR_MASK);
    this.block = new HardwareRed(toRegisters(values), seed);
    this.stepNs = Math.max(CLOCK_NS, values['idle-time']);
    this.idleSinceNs = context.clock.nowNs;
    if (context.previous instanceof NetfpgaRedQueue) {
      context.previous.catchUp();
      this.block.average = context.previous.block.average;
    }
  }

  override enqueue(packet: Packet): void {
    this.catchUp();
    this.idleSinceNs = this.context.clock.nowNs;
    this.stepsDone = 0;
    const verdict = this.block.arrive(this.fifo.packets);
    if (verdict === 'accept') this.keep(packet);
    else this.context.drop(packet, verdict);
  }

  protected override onRemoved(): void {
    this.idleSinceNs = this.context.clock.nowNs;
    this.stepsDone = 0;
  }

  /** The hardware decays the average while the queue is empty; here that is done afterwards. */
  private catchUp(): void {
    if (this.fifo.packets > 0) return;
    const steps = Math.floor((this.context.clock.nowNs - this.idleSinceNs) / this.stepNs);
    this.block.decay(Math.min(steps - this.stepsDone, MAX_DECAY_STEPS) | 0);
    this.stepsDone = steps;
  }

  report(state: Gauges<keyof typeof RED_GAUGES>): void {
    this.catchUp();
    state.average_queue.value = this.block.shownAverage / PACKET_UNITS;
    state.min_threshold.value = this.values.min.amount;
    state.max_threshold.value = this.values.max.amount;
    state.max_p.value = this.values['max-p'];
  }
}

export const netfpgaRed: BuiltIn<typeof parameters, keyof typeof RED_GAUGES> = {
  name: 'netfpga-red',
  summary: 'The fixed-point RED of the NetFPGA block, bit for bit',
  source:
    'Oh, Min, Kim and Lee, Implementation and TCP Performance Measurement of RED scheduler using NetFPGA platform',
  parameters,
  gauges: RED_GAUGES,
  settle(given, link) {
    const typicalNs = Math.min((TYPICAL_BITS * 1e9) / link.rateBps, parameters['idle-time'].max);
    const idleNs = given['idle-time'] ?? Math.max(CLOCK_NS, typicalNs);
    const registers = toRegisters({ ...given, ...settleThresholds(given), 'idle-time': idleNs });
    if (!(registers.slope < 2 ** 32) || registers.min === registers.max) {
      throw new Error('min and max are too close for the hardware; set them 0.04p or more apart');
    }
    if (registers.slope === 0 && given['max-p'] > 0) {
      throw new Error('max-p rounds to 0 in the hardware; raise it, or narrow min to max');
    }
    return fromRegisters(registers);
  },
  warnings: checkThresholds(['min'], ['max']),
  create: (values, context) => new NetfpgaRedQueue(values, context),
};
