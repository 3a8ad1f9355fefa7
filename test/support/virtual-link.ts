import { importPlugin } from '../../config/plugins/plugin-module.js';
import { parseConfig } from '../../config/schema/config-schema.js';
import { parseLink } from '../../config/schema/link-schema.js';
import { pathOf } from '../../config/schema/path-schema.js';
import { KEY_PORTS, KEY_PROTOCOL, KEY_WORDS } from '../../disciplines/api/flow-key.js';
import { NO_PACKET } from '../../disciplines/api/packets.js';
import { Arrival } from '../../link/arrival.js';
import { PathReader } from '../../path/counters/path-reader.js';
import type { Link } from '../../link/link.js';
import { Path } from '../../path/path.js';

export const MS = 1e6;

export interface Offer {
  /** Becomes the destination port. */
  flow?: number;
  /** In place of that, every field of the flow. */
  key?: Int32Array;
  bytes?: number;
  dscp?: number;
  ecn?: number;
  payloadBytes?: number;
  isNeighbourTraffic?: boolean;
}

export interface Fate {
  flow: number;
  bytes: number;
  arrivalNs: number;
  /** `sent`, `marked` or a drop's reason; undefined while the packet is inside. */
  outcome?: string;
  /** When it was dropped, or when it reached the far end. */
  endNs?: number;
  waitedNs?: number;
  dscp?: number;
}

/** Takes one link's settings, or a config. */
export function forwardPathOf(settings: object) {
  if ('hops' in settings || 'forward' in settings) return parseConfig({ ...settings }).forward;
  return pathOf(parseLink('trace' in settings ? settings : { rate: '8mbit', ...settings }));
}

export function flowsOf(reader: PathReader) {
  const flows: any[] = [];
  reader.visitFlows((flow) => flows.push({ ...flow, key: flow.key.slice() }));
  return flows;
}

/** The real path, driven by hand. At 8mbit, the default packet of 1000 bytes takes 1 ms. */
export class VirtualLink {
  readonly fates: Fate[] = [];
  /** Indices into `fates`, in the order of delivery. */
  readonly delivered: number[] = [];
  readonly path: Path;
  /** The first. */
  readonly link: Link;
  private changes = 0;
  private readonly arrival = new Arrival();

  constructor(settings: object, seed = 1, maxPackets = 1 << 17) {
    const options = {
      seed,
      directionIndex: 0,
      observer: this,
      maxPackets,
      loadPlugin: importPlugin,
    };
    this.path = new Path(forwardPathOf(settings), options);
    this.link = this.path.hops[0].link;
  }

  offer(offer: Offer = {}) {
    const { flow = 1, bytes = 1000, dscp = 0, ecn = 0, payloadBytes = 0 } = offer;
    const { isNeighbourTraffic = false } = offer;
    const key = new Int32Array(KEY_WORDS);
    key[KEY_PORTS] = flow;
    key[KEY_PROTOCOL] = (4 << 16) | 17;
    const fate: Fate = { flow, bytes, arrivalNs: this.path.clock.nowNs };
    const frame = this.fates.push(fate) - 1;
    const trafficClass = (dscp << 2) | ecn;
    const ipBytes = bytes - 14;
    Object.assign(this.arrival, { key, bytes, ipBytes, payloadBytes, trafficClass, frame });
    if (offer.key) this.arrival.key = offer.key;
    this.arrival.isNeighbourTraffic = isNeighbourTraffic;
    if (!this.path.arrive(this.arrival)) fate.outcome = 'memory';
    return fate;
  }

  change(settings: object) {
    this.path.prepareChange(forwardPathOf(settings))();
    this.changes++;
    return this;
  }

  burst(count: number, offer?: Offer) {
    return Array.from({ length: count }, () => this.offer(offer));
  }

  /** Offers each source's packets at its own steady rate, from now until `untilNs`. */
  load(sources: (Offer & { perSecond: number })[], untilNs: number) {
    const startNs = this.path.clock.nowNs;
    const sent = sources.map(() => 0);
    const nextNs = (index: number) => startNs + (sent[index] * 1e9) / sources[index].perSecond;
    for (;;) {
      const first = sources.reduce(
        (best, _, index) => (nextNs(index) < nextNs(best) ? index : best),
        0,
      );
      if (nextNs(first) >= untilNs) return this.at(untilNs);
      this.at(nextNs(first)).offer(sources[first]);
      sent[first]++;
    }
  }

  at(timeNs: number) {
    this.path.advanceTo(timeNs);
    for (let packet; (packet = this.path.takeDue()) !== NO_PACKET;) this.path.deliver(packet);
    return this;
  }

  drain() {
    for (this.path.planWake(); this.path.wakeNs !== Infinity; this.path.planWake()) {
      this.at(this.path.wakeNs);
    }
    return this;
  }

  copied(copy: number) {
    const { frame } = this.path.packets;
    frame[copy] = this.fates.push({ ...this.fates[frame[copy]] }) - 1;
  }

  settled(packet: number, outcome: string) {
    const { frame, isMarked, dueNs, waitedNs, dscp } = this.path.packets;
    const fate = this.fates[frame[packet]];
    if (outcome !== 'sent') {
      Object.assign(fate, { outcome, endNs: dueNs[packet] });
      return;
    }
    this.delivered.push(frame[packet]);
    fate.outcome = isMarked[packet] ? 'marked' : 'sent';
    Object.assign(fate, { endNs: dueNs[packet], waitedNs: waitedNs[packet], dscp: dscp[packet] });
  }

  reader() {
    this.path.publish();
    return new PathReader(this.path.view, this.changes);
  }

  counts() {
    return this.reader().counts();
  }

  gauge(name: string, className?: string) {
    const { series } = this.counts();
    const gauge = series.find((each) => each.name === name && each.labels.class === className);
    if (gauge === undefined) throw new Error(`no gauge ${name}`);
    return gauge.value;
  }

  /** Drains the link, and gives the outcomes in arrival order. */
  outcomes() {
    return this.drain().fates.map((fate) => fate.outcome);
  }

  /** Bytes delivered for one flow between two times. */
  bytesOf(flow: number, fromNs = 0, toNs = Infinity) {
    return this.delivered
      .map((index) => this.fates[index])
      .filter(({ flow: own, endNs = 0 }) => own === flow && endNs >= fromNs && endNs <= toNs)
      .reduce((sum, fate) => sum + fate.bytes, 0);
  }
}
