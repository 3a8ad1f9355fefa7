// What the ATM disciplines' settings have in common.
import type { LinkFacts } from '../api/discipline.js';
import { requireWithinLimit } from '../api/parameters.js';
import type { Size } from '../api/size.js';

export const ATM_PAPER =
  'Yuk and Park, A Study on Improving the Fairness by Dropping Scheme of TCP over ATM';

export const CELL_PARAMETERS = {
  limit: {
    kind: 'size',
    unit: 'cells',
    default: '4096cells',
    help: 'Most cells that the buffer holds',
  },
  threshold: {
    kind: 'size',
    unit: 'cells',
    automatic: 'limit × 3500/4096',
    help: 'Queue from which whole packets are refused',
  },
  'input-rate': {
    kind: 'rate',
    default: 'unlimited',
    help: "Rate at which each circuit's cells arrive; unlimited brings a packet's cells at once",
  },
} as const;

export function requireCellLink(given: { 'input-rate': number }, link: LinkFacts): void {
  if (link.framing !== 'atm') {
    throw new Error(`it counts ATM cells, but the framing is ${link.framing}; add --framing atm`);
  }
  if (given['input-rate'] < link.rateBps) {
    throw new Error(
      "input-rate is below the link's rate, so packets would leave before their cells had come; " +
        'raise input-rate, or lower the rate',
    );
  }
}

export function settleThreshold<
  Given extends { limit: Size; threshold: Size | undefined; 'input-rate': number },
>(given: Given, link: LinkFacts): Given & { threshold: Size } {
  requireCellLink(given, link);
  const amount = Math.round((given.limit.amount * 3500) / 4096);
  const threshold = given.threshold ?? { amount, unit: 'cells' };
  requireWithinLimit('threshold', threshold, given.limit);
  return { ...given, threshold };
}
