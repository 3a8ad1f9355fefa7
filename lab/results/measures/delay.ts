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
    meaning: "The queue's length, averaged over time.",
    ofLink: (link) => link.meanQueuePackets,
    columns: { runs: 'mean_queue_packets' },
  },
  delay: {
    label: 'Mean queue delay',
    unit: UNITS.time,
    decimals: 1,
    meaning: 'The mean time that a packet waited in the queue.',
    ofFlows: pooledMean('queueDelaySeconds', (flow) => flow.arrivedPackets - flow.droppedPackets),
    ofLink: (link) => link.queueDelaySeconds.mean,
    tables: { link: 8, flows: 9 },
    columns: { runs: 'queue_delay_seconds_mean', flows: 'queue_delay_seconds_mean' },
  },
  'delay-p50': {
    label: 'Median queue delay',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      'The median of the time that a packet waited in the queue. Of several flows it is the highest.',
    ofFlows: highestOf('queueDelaySeconds', 'p50'),
    ofLink: (link) => link.queueDelaySeconds.p50,
    columns: { runs: 'queue_delay_seconds_p50', flows: 'queue_delay_seconds_p50' },
  },
  'delay-p99': {
    label: '99th percentile delay',
    fullLabel: '99th percentile queue delay',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      'The 99th percentile of the time that a packet waited in the queue. Of several flows it is the highest.',
    ofFlows: highestOf('queueDelaySeconds', 'p99'),
    ofLink: (link) => link.queueDelaySeconds.p99,
    tables: { link: 9 },
    columns: { runs: 'queue_delay_seconds_p99', flows: 'queue_delay_seconds_p99' },
  },
  jitter: {
    label: 'Jitter',
    unit: UNITS.time,
    decimals: 2,
    meaning:
      "For UDP, the mean change in the time to cross the router from one packet to the next, which is what RFC 3550's estimate tends to.",
    ofFlows: ofFigure('jitterSeconds', mean),
    tables: { flows: 10 },
    columns: { flows: 'jitter_seconds' },
  },
  rtt: {
    label: 'Smoothed RTT',
    unit: UNITS.time,
    decimals: 1,
    meaning: "The mean of TCP's smoothed round-trip time.",
    ofFlows: ofFigure('meanRttSeconds', mean),
    tables: { flows: 8 },
    columns: { flows: 'mean_rtt_seconds' },
  },
  ping: {
    label: 'Median ping',
    unit: UNITS.time,
    decimals: 1,
    meaning: "The median of the probe's round-trip time.",
    ofLink: (_, run) => run.probe?.rttSeconds.p50 ?? null,
    tables: { link: 10 },
    columns: { runs: 'ping_seconds_p50' },
  },
} satisfies Record<string, Measure>;
