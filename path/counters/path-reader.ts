import { KEY_WORDS, MAX_FLOWS } from '../../disciplines/api/flow-key.js';
import type { ClassCells } from '../../link/counters/class-counters.js';
import { readDrops } from '../../link/counters/drops.js';
import { Histogram } from '../../link/counters/histogram.js';
import { readLinkCounts, type LinkCounts } from '../../link/counters/link-counters.js';
import type { LinkTotal } from '../../link/counters/link-counters.js';
import { readRow, readRows } from '../../link/counters/shared-cells.js';
import { FLOW_CELLS, PER_FLOW, type FlowMemory } from '../../link/flow-table.js';
import type { LinkView } from '../../link/link.js';
import { PER_RULE } from '../rule-table.js';
import { readDropLog } from './drop-log.js';
import { PATH_TOTALS } from './path-counters.js';
import { histogramOfRule, PER_METER, type MeterMemory } from './rule-meters.js';

/** Where another thread finds a path's counters. It holds until the next live change. */
export interface PathView {
  /** A seqlock: it is odd while the totals of the path and its links are being written. */
  readonly version: Int32Array;
  readonly totals: Float64Array;
  readonly links: readonly (LinkView & { readonly rules: Float64Array })[];
  readonly hasHops: boolean;
  /** The rest is live, and may be a few packets ahead of the totals. */
  readonly queueDelay: Float64Array;
  readonly lateness: Float64Array;
  readonly setDelay: Float64Array;
  readonly flows: FlowMemory;
  readonly rules: Float64Array;
  readonly meters?: MeterMemory;
  readonly measuredRules: readonly boolean[];
}

export type PathTotal = LinkTotal | (typeof PATH_TOTALS)[number];

/** With hops, the queue is all of theirs together, and the path has no wire of its own to count. */
export interface PathCounts extends LinkCounts, Readonly<Record<PathTotal, number>> {
  /** Empty without hops. */
  readonly hops: readonly LinkCounts[];
}

export interface FlowCounts extends Readonly<Record<(typeof PER_FLOW)[number], number>> {
  /** Unique to the flow for as long as the path runs. */
  readonly id: number;
  readonly key: Int32Array;
}

export type RuleCounts = Readonly<Record<(typeof PER_RULE)[number], number>>;
export type MeterCounts = Readonly<Record<(typeof PER_METER)[number], number>>;

const MAX_ATTEMPTS = 1e6;

function inSeries(hops: readonly LinkCounts[]): LinkCounts {
  const sum = (name: LinkTotal): number => hops.reduce((all, hop) => all + hop[name], 0);
  return {
    ...hops[0],
    ...{ linkBytes: 0, capacityBytes: 0, series: [] },
    wastedLinkBytes: sum('wastedLinkBytes'),
    reorderedPackets: sum('reorderedPackets'),
    queuePackets: sum('queuePackets'),
    queueBytes: sum('queueBytes'),
    queueLinkBytes: sum('queueLinkBytes'),
    queuePacketNs: sum('queuePacketNs'),
    queueByteNs: sum('queueByteNs'),
    rateBps: Math.min(...hops.map(({ rateBps }) => rateBps)),
    delayNs: sum('delayNs'),
    delayNsNs: sum('delayNsNs'),
    lossNs: NaN,
    loss: 1 - hops.reduce((kept, { loss }) => kept * (1 - loss), 1),
  };
}

/** Reads a path's counters from any thread, without ever making the path wait. */
export class PathReader {
  constructor(
    readonly view: PathView,
    /** The number of live changes after which the view was taken. */
    private readonly changes = 0,
  ) {}

  counts(): PathCounts {
    const { links, hasHops } = this.view;
    const [cells, ...ofLinks] = this.copyTotals();
    const own = readRow(PATH_TOTALS, cells);
    const isCurrent = own.changes === this.changes;
    const hops = ofLinks.map((each, at) =>
      readLinkCounts(each, isCurrent ? links[at].seriesLabels : []),
    );
    const link = hasHops ? inSeries(hops) : hops[0];
    const { markedPackets, waitedPackets, waitedNs } = hasHops ? own : link;
    return {
      ...link,
      ...own,
      ...readDrops(cells, PATH_TOTALS.length),
      ...{ markedPackets, waitedPackets, waitedNs },
      inFlightPackets: own.storedPackets - link.queuePackets,
      hops: hasHops ? hops : [],
    };
  }

  /** Here and below, `hop` counts from 0. Without it, the answer is for the whole path. */
  queueDelay(hop?: number): Histogram {
    return new Histogram((this.linkAt(hop) ?? this.view).queueDelay.slice());
  }

  classDelays(hop?: number): ClassCells[] {
    const classes = this.linkAt(hop)?.classDelays ?? [];
    return classes.map(({ name, cells }) => ({ name, cells: cells.slice() }));
  }

  linkRules(hop?: number): RuleCounts[] {
    return readRows(PER_RULE, this.linkAt(hop)?.rules ?? new Float64Array());
  }

  lateness(): Histogram {
    return new Histogram(this.view.lateness.slice());
  }

  setDelay(): Histogram {
    return new Histogram(this.view.setDelay.slice());
  }

  pathRules(): RuleCounts[] {
    return readRows(PER_RULE, this.view.rules);
  }

  /** One for each of the path's rules, or none if no rule is measured. */
  meters(): MeterCounts[] {
    return readRows(PER_METER, this.view.meters?.counters ?? new Float64Array());
  }

  ruleDelay(rule: number): Histogram {
    return this.view.meters ? histogramOfRule(this.view.meters, rule) : new Histogram();
  }

  /** When each of the path's rules dropped packets; undefined if there were too many drops to keep. */
  dropTimesNs(): number[][] | undefined {
    const { meters, rules } = this.view;
    return meters && readDropLog(meters.dropLog, rules.length / PER_RULE.length);
  }

  /** Refills one object, since an object for each flow would take tens of megabytes. */
  visitFlows(visit: (flow: FlowCounts) => void): void {
    const { generations, keys, counters } = this.view.flows;
    const key = new Int32Array(KEY_WORDS);
    const own = { id: 0, key, ...readRow(PER_FLOW, counters) };
    for (let flow = 1; flow < MAX_FLOWS && generations[flow] !== 0; flow++) {
      own.id = generations[flow] * MAX_FLOWS + flow;
      for (let word = 0; word < KEY_WORDS; word++) key[word] = keys[flow * KEY_WORDS + word];
      readRow(PER_FLOW, counters, flow * FLOW_CELLS, own);
      visit(own);
    }
  }

  /** A path without hops is its one link. */
  private linkAt(hop?: number): PathView['links'][number] | undefined {
    return hop === undefined && this.view.hasHops ? undefined : this.view.links[hop ?? 0];
  }

  /** Takes a consistent copy of the path's totals, and then of each link's. */
  private copyTotals(): Float64Array[] {
    const { version, links } = this.view;
    const copy = (): Float64Array[] => [this.view, ...links].map(({ totals }) => totals.slice());
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const before = Atomics.load(version, 0);
      if (before & 1) continue;
      const copies = copy();
      if (Atomics.load(version, 0) === before) return copies;
    }
    // The writer has been stopped in the middle. A scrape must still get an answer.
    return copy();
  }
}
