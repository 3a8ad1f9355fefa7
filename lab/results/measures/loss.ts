// What was dropped or marked.
import { limitDropShare } from '../../../link/counters/drops.js';
import { ratio, sum } from '../statistics.js';
import { UNITS } from '../units.js';
import { ofFigure, type Measure, type OfFlows } from './measure.js';

function ofArrivals(key: 'droppedPackets' | 'markedPackets'): OfFlows {
  return (flows) => ratio(ofFigure(key, sum)(flows), ofFigure('arrivedPackets', sum)(flows));
}

export const LOSS = {
  loss: {
    label: 'Loss',
    unit: UNITS.fraction,
    decimals: 2,
    meaning:
      'The packets that the router dropped, as a fraction of those that arrived. It includes random loss, but not the ACKs that cake filters. What an access link drops counts for its flow, but not for the link.',
    ofFlows: ofArrivals('droppedPackets'),
    ofLink: (link) => link.loss,
    tables: { link: 4, flows: 4 },
  },
  marks: {
    label: 'Marks',
    fullLabel: 'ECN marks',
    unit: UNITS.fraction,
    decimals: 2,
    meaning: 'The packets that got an ECN mark, as a fraction of those that arrived.',
    ofFlows: ofArrivals('markedPackets'),
    ofLink: (link) => ratio(link.markedPackets, link.arrivedPackets),
    tables: { link: 6, flows: 5 },
    isRare: true,
  },
  retransmits: {
    label: 'Retransmits',
    unit: UNITS.packetCount,
    decimals: 0,
    meaning:
      'The segments that TCP sent again. For several flows it is the sum. It is empty for programs and short transfers.',
    ofFlows: ofFigure('retransmits', sum),
    tables: { flows: 6 },
  },
  overflows: {
    label: 'Overflows',
    unit: UNITS.packetCount,
    decimals: 0,
    meaning: 'The packets that were dropped because the queue was full.',
    ofLink: (link) => link.drops.overflow,
  },
  'limit-drops': {
    label: 'Drops by the limit',
    fullLabel: 'Drops due to a full queue',
    unit: UNITS.fraction,
    decimals: 0,
    meaning:
      "Of the discipline's drops, the fraction that were due to a full queue and not to its policy. It is empty without drops.",
    ofLink: (link) => limitDropShare(link.drops),
    tables: { link: 5 },
  },
  synchronisation: {
    label: 'Synchronisation of losses',
    unit: UNITS.none,
    decimals: 2,
    meaning:
      'How often the long TCP flows lose packets in the same round trip. It is about 0 if they do so only by chance, and 1 if they always do. It is empty with fewer than two such flows or ten loss events, and for a single hop.',
    ofLink: (link) => link.lossSynchronisation ?? null,
  },
  'ping-loss': {
    label: 'Ping loss',
    unit: UNITS.fraction,
    decimals: 1,
    meaning: 'Of the pings sent in the window, the fraction that were never answered.',
    // Older folders did not count the pings sent, so their loss is unreliable.
    ofLink: (_, { probe }) => (probe?.sentPackets === undefined ? null : probe.loss),
    tables: { link: 11 },
    isRare: true,
  },
} satisfies Record<string, Measure>;
