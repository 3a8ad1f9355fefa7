// What became of short transfers.
import { sum } from '../statistics.js';
import { UNITS } from '../units.js';
import { highestOf, ofFigure, pooledMean, type Measure } from './measure.js';

export const TRANSFERS = {
  transfers: {
    label: 'Transfers',
    unit: UNITS.none,
    decimals: 0,
    meaning: 'The number of short transfers that were due to begin in the window.',
    ofFlows: ofFigure('transfers', sum),
    tables: { sizes: 1 },
  },
  unfinished: {
    label: 'Unfinished',
    fullLabel: 'Unfinished transfers',
    unit: UNITS.none,
    decimals: 0,
    meaning: "The number of the window's transfers that had not finished 5 s after the run.",
    ofFlows: ofFigure('unfinishedTransfers', sum),
    tables: { sizes: 2 },
  },
  completion: {
    label: 'Mean completion',
    fullLabel: 'Mean completion time',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The mean time from a transfer's connect to its last byte. An unfinished transfer counts with the time until it was given up.",
    ofFlows: pooledMean('completionSeconds', (flow) => flow.transfers ?? 0),
    tables: { sizes: 3 },
  },
  'completion-p50': {
    label: 'Median completion',
    fullLabel: 'Median completion time',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The median time from a transfer's connect to its last byte. For several entries it is the highest of their medians.",
    ofFlows: highestOf('completionSeconds', 'p50'),
    tables: { sizes: 4 },
  },
  'completion-p99': {
    label: '99th percentile completion',
    fullLabel: '99th percentile completion time',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The 99th percentile of the time from a transfer's connect to its last byte. For several entries it is the highest of their percentiles.",
    ofFlows: highestOf('completionSeconds', 'p99'),
    tables: { sizes: 5 },
  },
} satisfies Record<string, Measure>;
