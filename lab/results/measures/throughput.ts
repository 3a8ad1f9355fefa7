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
      'The rate of useful payload. For TCP it counts what the receiver acknowledged, and for any other protocol what was delivered.',
    ofFlows: ofFigure('goodputBps', sum),
    ofLink: (link) => link.goodputBps,
    tables: { link: 1 },
    columns: { runs: 'goodput_bps', flows: 'goodput_bps' },
  },
  'flow-goodput': {
    label: 'Goodput of each',
    fullLabel: 'Goodput of each flow',
    unit: UNITS.rate,
    decimals: 2,
    meaning: 'The mean goodput of one flow.',
    ofFlows: ofFigure('goodputBps', mean),
    tables: { flows: 1 },
  },
  share: {
    label: 'Share of each',
    fullLabel: "Each flow's share of goodput",
    unit: UNITS.fraction,
    decimals: 1,
    meaning:
      "One flow's part of its direction's goodput, while all of that direction's flows are sending. Of several flows it is the mean.",
    ofFlows: ofFigure('share', mean),
    tables: { flows: 2 },
    columns: { flows: 'share' },
  },
  'total-share': {
    label: 'Total share',
    fullLabel: "The entry's share of goodput",
    unit: UNITS.fraction,
    decimals: 1,
    meaning: "The sum of the shares of an entry's flows.",
    ofFlows: ofFigure('share', sum),
    tables: { flows: 3 },
    isTelling: ({ flows }) => {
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
      "Jain's fairness index of the flows' shares. It is 1 when they are equal, and 1/n when one of n flows gets everything. Short transfers are left out.",
    ofLink: (link) => link.jainIndex,
    tables: { link: 3 },
    columns: { runs: 'jain_index' },
  },
  utilisation: {
    label: 'Utilisation',
    unit: UNITS.fraction,
    decimals: 1,
    meaning:
      'What the link carried, as a part of what it could have carried. It is empty if the link is unlimited at any time in the window.',
    ofLink: (link) => link.utilisation,
    tables: { link: 2 },
    columns: { runs: 'utilisation' },
  },
  waste: {
    label: 'Waste',
    unit: UNITS.fraction,
    decimals: 1,
    meaning: 'The part of what the link carried that belonged to packets which had lost ATM cells.',
    ofLink: (link) => link.waste,
    tables: { link: 7 },
    isRare: true,
    columns: { runs: 'waste' },
  },
  window: {
    label: 'Window',
    fullLabel: 'Congestion window',
    unit: UNITS.size,
    decimals: 1,
    meaning: "The mean of TCP's congestion window.",
    ofFlows: ofFigure('meanWindowBytes', mean),
    tables: { flows: 7 },
    columns: { flows: 'mean_window_bytes' },
  },
} satisfies Record<string, Measure>;
