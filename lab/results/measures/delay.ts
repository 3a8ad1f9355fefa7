// How long packets waited.
import { mean } from '../statistics.js';
import { UNITS } from '../units.js';
import { highestOf, ofFigure, pooledMean, type Measure } from './measure.js';

export const DELAY = {
  queue: {
    label: 'Queue',
    fullLabel: 'Mean queue length',
    unit: UNITS.packets,
    decimals: 1,
    meaning:
      "The queue's length, averaged over time. For a whole path of hops it is the sum of their queues.",
    ofLink: (link) => link.meanQueuePackets,
  },
  delay: {
    label: 'Mean queue delay',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The mean time that a packet waited in the queue, over all the packets of the link or of the entry. On a path of hops, a packet's waits are added up.",
    ofFlows: pooledMean('queueDelaySeconds', (flow) => flow.arrivedPackets - flow.droppedPackets),
    ofLink: (link) => link.queueDelaySeconds.mean,
    tables: { link: 8, flows: 9, classes: 1 },
  },
  'delay-p50': {
    label: 'Median queue delay',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The median time that a packet waited in the queue. A link's is over all its packets. An entry's is the highest of its flows' medians.",
    ofFlows: highestOf('queueDelaySeconds', 'p50'),
    ofLink: (link) => link.queueDelaySeconds.p50,
    tables: { classes: 2 },
  },
  'delay-p99': {
    label: '99th percentile delay',
    fullLabel: '99th percentile queue delay',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The 99th percentile of the time that a packet waited in the queue. A link's is over all its packets. An entry's is the highest of its flows' percentiles.",
    ofFlows: highestOf('queueDelaySeconds', 'p99'),
    ofLink: (link) => link.queueDelaySeconds.p99,
    tables: { link: 9, classes: 3 },
  },
  jitter: {
    label: 'Jitter',
    unit: UNITS.time,
    decimals: 2,
    meaning:
      "The mean change, from one packet to the next, in the time to cross the router. RFC 3550's estimate tends to this. For several flows it is the mean. It is empty for TCP.",
    ofFlows: ofFigure('jitterSeconds', mean),
    tables: { flows: 10 },
  },
  rtt: {
    label: 'Smoothed RTT',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "TCP's smoothed round-trip time, averaged over time. For several flows it is the mean. It is empty for programs and short transfers.",
    ofFlows: ofFigure('meanRttSeconds', mean),
    tables: { flows: 8 },
  },
  ping: {
    label: 'Median ping',
    unit: UNITS.time,
    decimals: 1,
    meaning: 'The median round-trip time of the pings that were answered.',
    ofLink: (_, run) => run.probe?.rttSeconds.p50 ?? null,
    tables: { link: 10 },
  },
} satisfies Record<string, Measure>;
