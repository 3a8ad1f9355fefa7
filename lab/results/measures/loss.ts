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
      "The packets that the router dropped, as a part of those that arrived. It leaves out the ACKs that cake filters, and the link's figure leaves out the drops of access links.",
    ofFlows: ofArrivals('droppedPackets'),
    ofLink: (link) => link.loss,
    tables: { link: 4, flows: 4 },
    columns: { runs: 'loss', flows: 'loss' },
  },
  marks: {
    label: 'Marks',
    fullLabel: 'ECN marks',
    unit: UNITS.fraction,
    decimals: 2,
    meaning: 'The packets that got an ECN mark, as a part of those that arrived.',
    ofFlows: ofArrivals('markedPackets'),
    ofLink: (link) => ratio(link.markedPackets, link.arrivedPackets),
    tables: { link: 6, flows: 5 },
    isRare: true,
  },
  retransmits: {
    label: 'Retransmits',
    unit: UNITS.packetCount,
    decimals: 0,
    meaning: 'The segments that TCP sent again.',
    ofFlows: ofFigure('retransmits', sum),
    tables: { flows: 6 },
    columns: { flows: 'retransmits' },
  },
  overflows: {
    label: 'Overflows',
    unit: UNITS.packetCount,
    decimals: 0,
    meaning: 'The packets that were dropped because the queue was full.',
    ofLink: (link) => link.drops.overflow,
    columns: { runs: 'dropped_overflow' },
  },
  'limit-drops': {
    label: 'Drops by the limit',
    fullLabel: 'Drops due to a full queue',
    unit: UNITS.fraction,
    decimals: 0,
    meaning:
      "The part of the discipline's drops that its limit made, and not its policy. It is empty without drops.",
    ofLink: (link) => limitDropShare(link.drops),
    tables: { link: 5 },
    columns: { runs: 'limit_drop_share' },
  },
  synchronisation: {
    label: 'Synchronisation of losses',
    unit: UNITS.none,
    decimals: 2,
    meaning:
      'How far the TCP flows lose packets together. It is 0 if they do so only by chance, and 1 if they always do.',
    ofLink: (link) => link.lossSynchronisation ?? null,
    columns: { runs: 'loss_synchronisation' },
  },
  'ping-loss': {
    label: 'Ping loss',
    unit: UNITS.fraction,
    decimals: 1,
    meaning: 'The part of the pings sent in the window that were never answered.',
    // A stored run that did not count the pings it sent has no loss to be trusted.
    ofLink: (_, { probe }) => (probe?.sentPackets === undefined ? null : probe.loss),
    tables: { link: 11 },
    isRare: true,
    columns: { runs: 'ping_loss' },
  },
} satisfies Record<string, Measure>;
