// What became of short transfers.
import { sum } from '../statistics.js';
import { UNITS } from '../units.js';
import { highestOf, ofFigure, pooledMean, type Measure } from './measure.js';

export const TRANSFERS = {
  transfers: {
    label: 'Transfers',
    unit: UNITS.none,
    decimals: 0,
    meaning: 'The short transfers that began in the window.',
    ofFlows: ofFigure('transfers', sum),
    columns: { flows: 'transfers' },
  },
  unfinished: {
    label: 'Unfinished',
    fullLabel: 'Unfinished transfers',
    unit: UNITS.none,
    decimals: 0,
    meaning: 'The transfers of the window that had not finished 5 s after the run.',
    ofFlows: ofFigure('unfinishedTransfers', sum),
    columns: { flows: 'unfinished_transfers' },
  },
  completion: {
    label: 'Mean completion',
    fullLabel: 'Mean completion time',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The mean time from a transfer's connect to its last byte. An unfinished one counts with the time until it was given up.",
    ofFlows: pooledMean('completionSeconds', (flow) => flow.transfers ?? 0),
    columns: { flows: 'completion_seconds_mean' },
  },
  'completion-p50': {
    label: 'Median completion',
    fullLabel: 'Median completion time',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The median time from a transfer's connect to its last byte. Of several entries it is the highest.",
    ofFlows: highestOf('completionSeconds', 'p50'),
    columns: { flows: 'completion_seconds_p50' },
  },
  'completion-p99': {
    label: '99th percentile of completion',
    fullLabel: '99th percentile completion time',
    unit: UNITS.time,
    decimals: 1,
    meaning:
      "The 99th percentile of the time from a transfer's connect to its last byte. Of several entries it is the highest.",
    ofFlows: highestOf('completionSeconds', 'p99'),
    columns: { flows: 'completion_seconds_p99' },
  },
} satisfies Record<string, Measure>;
