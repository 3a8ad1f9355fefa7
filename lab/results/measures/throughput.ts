// How much got through, and how it was shared.
import { distinct } from '../lists.js';
import { mean, sum } from '../statistics.js';
import { UNITS } from '../units.js';
import { ofFigure, type Measure } from './measure.js';

export const THROUGHPUT = {
  goodput: {
    label: 'Goodput',
    unit: UNITS.rate,
    decimals: 2,
    meaning:
      "The rate of useful payload: for TCP what the receiver acknowledged, and for any other protocol what was delivered. A link's is that of all its flows over the whole window. An entry's is the sum of its flows' rates, each over the time in which it was sending.",
    ofFlows: ofFigure('goodputBps', sum),
    ofLink: (link) => link.goodputBps,
    tables: { link: 1 },
  },
  'flow-goodput': {
    label: 'Goodput of each',
    fullLabel: 'Goodput of each flow',
    unit: UNITS.rate,
    decimals: 2,
    meaning: "The mean of the flows' goodputs, each over the time in which it was sending.",
    ofFlows: ofFigure('goodputBps', mean),
    tables: { flows: 1 },
  },
  share: {
    label: 'Share of each',
    fullLabel: "Each flow's share of goodput",
    unit: UNITS.fraction,
    decimals: 1,
    meaning:
      "A flow's fraction of its direction's goodput, while all of that direction's flows are sending. For several flows it is the mean.",
    ofFlows: ofFigure('share', mean),
    tables: { flows: 2 },
  },
  'total-share': {
    label: 'Total share',
    fullLabel: "The entry's share of goodput",
    unit: UNITS.fraction,
    decimals: 1,
    meaning: "The sum of the shares of an entry's flows.",
    ofFlows: ofFigure('share', sum),
    tables: { flows: 3 },
    isRelevant: ({ flows }) => {
      const entries = distinct(flows.map(({ group }) => group)).length;
      return entries > 1 && entries < flows.length;
    },
  },
  'least-share': {
    label: 'Least share',
    fullLabel: 'The smallest share of any flow',
    unit: UNITS.fraction,
    decimals: 1,
    meaning: 'The smallest share of any flow.',
    ofFlows: ofFigure('share', (all) => Math.min(...all)),
  },
  'most-share': {
    label: 'Most share',
    fullLabel: 'The largest share of any flow',
    unit: UNITS.fraction,
    decimals: 1,
    meaning: 'The largest share of any flow.',
    ofFlows: ofFigure('share', (all) => Math.max(...all)),
  },
  jain: {
    label: "Jain's index",
    fullLabel: "Jain's fairness index",
    unit: UNITS.none,
    decimals: 3,
    meaning:
      "Jain's fairness index of the flows' goodputs, while all of them are sending. It is 1 when they are equal, and 1/n when one of n flows gets everything. Short transfers are left out.",
    ofLink: (link) => link.jainIndex,
    tables: { link: 3 },
  },
  utilisation: {
    label: 'Utilisation',
    unit: UNITS.fraction,
    decimals: 1,
    meaning:
      'The bytes that the link carried, as a fraction of those that it could have carried. It is empty if the link is unlimited at any time in the window, and for a whole path of hops.',
    ofLink: (link) => link.utilisation,
    tables: { link: 2 },
  },
  waste: {
    label: 'Waste',
    unit: UNITS.fraction,
    decimals: 1,
    meaning:
      'Of the bytes that the link carried, the fraction that belonged to packets which had lost ATM cells.',
    ofLink: (link) => link.waste,
    tables: { link: 7 },
    isRare: true,
  },
  window: {
    label: 'Window',
    fullLabel: 'Congestion window',
    unit: UNITS.size,
    decimals: 1,
    meaning:
      "TCP's congestion window, averaged over time. For several flows it is the mean. It is empty for programs and short transfers.",
    ofFlows: ofFigure('meanWindowBytes', mean),
    tables: { flows: 7 },
  },
} satisfies Record<string, Measure>;
