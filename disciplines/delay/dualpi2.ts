import type { Gauges, Queue } from '../api/discipline.js';
import type { Fifo } from '../api/fifo.js';
import type { BuiltIn, ClassCounter, HostContext } from '../api/host.js';
import { ECT_1, NO_PACKET, type Packet } from '../api/packets.js';
import type { Values } from '../api/parameters.js';
import { packetSize } from '../api/size.js';
import { MTU } from '../parts/codel-control.js';
import { LazyTimer } from '../parts/lazy-timer.js';
import { createState } from '../parts/state.js';

const GAIN = { kind: 'number', above: 0, max: 1e6 } as const;

const parameters = {
  limit: { kind: 'size', default: '10000p', help: 'Most that the two queues hold together' },
  target: { kind: 'time', default: '15ms', above: 0, help: 'The delay to steer towards' },
  tupdate: { kind: 'time', default: '16ms', min: 1e5, help: 'Time between updates' },
  alpha: { ...GAIN, default: '0.16', help: 'Gain on the distance from target, in 1/s' },
  beta: { ...GAIN, default: '3.2', help: 'Gain on the change in delay, in 1/s' },
  'coupling-factor': {
    kind: 'integer',
    default: '2',
    min: 1,
    max: 255,
    help: 'L4S packets are marked with this many times the base probability (k)',
  },
  'step-thresh': {
    kind: 'time',
    default: '1ms',
    above: 0,
    help: 'Every L4S packet that waited longer is marked',
  },
  'min-qlen-step': {
    kind: 'integer',
    default: '0',
    help: 'The step spares a packet that found fewer than this many in the L4S queue',
  },
  'classic-protection': {
    kind: 'integer',
    default: '10',
    min: 0,
    max: 100,
    help: 'Per cent of the link that the Classic queue can count on',
  },
  mtu: MTU,
} as const;

const gauges = {
  base_probability: "The controller's output p′: Classic packets see p′², L4S packets k·p′",
  l4s_queue_packets: 'Packets in the L4S queue',
  classic_queue_packets: 'Packets in the Classic queue',
};

/** The tag of an L4S packet that found at least `min-qlen-step` others queued. */
const STEP_APPLIES = 1;

class DualPi2Queue implements Queue {
  private readonly l4s: Fifo;
  private readonly classic: Fifo;
  private readonly counters: Record<'l4s' | 'classic', ClassCounter>;
  private readonly timer: LazyTimer;
  private readonly state: Record<'probability' | 'oldDelayNs', number>;
  /** The last update before both queues fell idle, and its result. `decayWhileIdle` starts there. */
  private readonly busy: Record<'tick' | 'probability', number>;
  /** The weighted round robin's credit, in bytes × per cent. Above 0, it is Classic's turn. */
  private credit = 0;

  constructor(
    private readonly values: Values<typeof parameters>,
    private readonly context: HostContext,
  ) {
    this.l4s = context.createFifo();
    this.classic = context.createFifo();
    this.counters = { l4s: context.countClass('l4s'), classic: context.countClass('classic') };
    this.timer = new LazyTimer(values.tupdate, context.clock);
    const old = context.previous instanceof DualPi2Queue ? context.previous : undefined;
    old?.catchUp();
    this.state = createState({ probability: 0, oldDelayNs: 0 }, old?.state);
    this.busy = createState({ tick: 0, probability: this.state.probability });
    this.resetCredit();
  }

  enqueue(packet: Packet): void {
    this.counterOf(packet).arrived();
    this.admit(packet);
  }

  keep(packet: Packet): void {
    this.counterOf(packet).kept();
    this.admit(packet);
  }

  /** ECT(1) and CE both have this bit. */
  private isL4s(packet: Packet): boolean {
    return (this.context.packets.ecn[packet] & ECT_1) !== 0;
  }

  private counterOf(packet: Packet): ClassCounter {
    return this.isL4s(packet) ? this.counters.l4s : this.counters.classic;
  }

  private admit(packet: Packet): void {
    const { l4s, classic, context } = this;
    const { unit, amount } = this.values.limit;
    const { packets } = context;
    this.catchUp();
    if (l4s.length(unit) + classic.length(unit) + packetSize(packets, packet, unit) > amount) {
      this.counterOf(packet).dropped();
      return context.drop(packet, 'overflow');
    }
    if (!this.isL4s(packet)) return classic.push(packet);
    packets.tag[packet] = l4s.packets >= this.values['min-qlen-step'] ? STEP_APPLIES : 0;
    l4s.push(packet);
  }

  dequeue(): Packet {
    const { l4s, classic, context } = this;
    const protection = this.values['classic-protection'];
    this.catchUp();
    while (l4s.packets + classic.packets > 0) {
      const isContested = l4s.packets > 0 && classic.packets > 0;
      const isL4s = isContested ? this.credit <= 0 : l4s.packets > 0;
      const packet = isL4s ? l4s.shift() : classic.shift();
      const counter = isL4s ? this.counters.l4s : this.counters.classic;
      if (!this.survives(packet, isL4s)) {
        counter.dropped();
        context.drop(packet, 'early');
        continue;
      }
      const weight = isL4s ? protection : protection - 100;
      if (isContested) this.credit += weight * context.packets.linkBytes[packet];
      counter.departed(packet);
      return packet;
    }
    this.resetCredit();
    return NO_PACKET;
  }

  /** Marks the departing packet where that is due. False means that it must be dropped. */
  private survives(packet: Packet, isL4s: boolean): boolean {
    const { context, values } = this;
    const p = this.l4s.bytes + this.classic.bytes < 2 * values.mtu ? 0 : this.state.probability;
    const coupled = values['coupling-factor'] * p;
    // One number decides both the drop and the mark.
    const draw = p > 0 ? context.random.draw().value : 1;
    // Marks have failed to hold the queue, so both kinds of traffic are dropped alike.
    const isOverloaded = coupled > 1;
    if (isOverloaded && draw < p * p) return false;
    if (!isL4s) return draw >= p * p || context.mark(packet);

    const { tag, arrivalNs } = context.packets;
    const isLate = context.clock.nowNs - arrivalNs[packet] > values['step-thresh'];
    if (draw < coupled || (isLate && tag[packet] === STEP_APPLIES)) context.mark(packet);
    return true;
  }

  /** The queue with the greater share goes first. */
  private resetCredit(): void {
    this.credit = (2 * this.values['classic-protection'] - 100) * this.values.mtu;
  }

  private catchUp(): void {
    const { timer } = this;
    while (timer.isDue) {
      if (this.state.oldDelayNs === 0 && this.l4s.packets + this.classic.packets === 0)
        this.decayWhileIdle();
      else this.update();
    }
  }

  private update(): void {
    const { l4s, classic, timer, state, busy } = this;
    const { target, alpha, beta } = this.values;
    const { arrivalNs } = this.context.packets;
    const delayNs = Math.max(
      l4s.packets === 0 ? 0 : timer.dueNs - arrivalNs[l4s.head],
      classic.packets === 0 ? 0 : timer.dueNs - arrivalNs[classic.head],
    );
    const step = (alpha * (delayNs - target) + beta * (delayNs - state.oldDelayNs)) / 1e9;
    state.probability = Math.min(1, Math.max(0, state.probability + step));
    state.oldDelayNs = delayNs;
    busy.probability = state.probability;
    busy.tick = timer.tick;
    timer.advance();
  }

  /** While both queues are empty, every update takes off the same amount. */
  private decayWhileIdle(): void {
    const { target, alpha } = this.values;
    this.timer.skipToNow();
    const idleTicks = this.timer.tick - 1 - this.busy.tick;
    this.state.probability = Math.max(
      0,
      this.busy.probability - (idleTicks * alpha * target) / 1e9,
    );
  }

  report(shown: Gauges<keyof typeof gauges>): void {
    this.catchUp();
    shown.base_probability.value = this.state.probability;
    shown.l4s_queue_packets.value = this.l4s.packets;
    shown.classic_queue_packets.value = this.classic.packets;
  }
}

export const dualpi2: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'dualpi2',
  summary: 'L4S: a short queue for scalable senders, coupled to a PI² queue for the rest',
  source: "RFC 9332, as Linux's sch_dualpi2 implements it",
  parameters,
  gauges,
  create: (values, context) => new DualPi2Queue(values, context),
};
