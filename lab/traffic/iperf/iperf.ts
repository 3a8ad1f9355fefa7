// Long TCP and UDP flows, from iperf3.
import { InputError, quote, under } from '../../../base/input-error.js';
import { scalar } from '../../../config/validation.js';
import { formatRate, parseRate } from '../../../config/units.js';
import { known, sum } from '../../results/statistics.js';
import { parseFlowSize } from '../../setup/bdp.js';
import { payloadBytes, type FlowGroup } from '../../setup/flow.js';
import type { FlowKind, ReadContext } from '../kind.js';
import { IperfSource } from './source.js';

const MAX_WINDOW_BYTES = 2 ** 30;
const MOST_DISAGREEMENT = 0.02;

const shape = {
  rate: scalar(
    parseRate,
    "Each flow's payload rate. UDP needs one (rate; default: unlimited)",
  ).optional(),
  window: scalar(
    String,
    "Most bytes in flight. It caps TCP's congestion window, rounded down to whole segments (size in bytes or bdp)",
  ).optional(),
};

function parseWindow(text: string, group: FlowGroup, { stack, bdpBytes }: ReadContext): number {
  if (group.proto === 'udp') throw new InputError('UDP has no window; remove it');
  const { amount, unit } = parseFlowSize(text, bdpBytes);
  if (unit !== 'bytes' || amount < 1 || amount > MAX_WINDOW_BYTES) {
    throw new InputError(`${quote(text)} will not do; use 1 to ${MAX_WINDOW_BYTES} bytes`);
  }
  const twoSegments = 2 * payloadBytes(group, stack);
  if (amount >= twoSegments) return Math.round(amount);
  throw new InputError(`a window holds at least two segments; use ${twoSegments}b or more`);
}

export const iperf: FlowKind<typeof shape> = {
  name: 'long flows',
  shape,
  claims: () => true,

  read({ rate, window }, group, context) {
    if (group.proto === 'udp' && rate === undefined) {
      throw new InputError('UDP needs a rate; add one, such as 4mbit', ['rate']);
    }
    const windowBytes =
      window === undefined
        ? undefined
        : under(['window'], () => parseWindow(window, group, context));
    return { ...group, rateBps: rate, windowBytes };
  },

  describe: ({ rateBps, windowBytes }) => ({
    rate: rateBps && formatRate(rateBps),
    window: windowBytes,
  }),

  sourceOf: (group, setup) => new IperfSource(group, setup),

  checkTotals(flows) {
    const counted = flows.filter(({ iperfGoodputBps }) => iperfGoodputBps !== null);
    const ours = sum(known(counted.map((flow) => flow.goodputBps)));
    const theirs = sum(known(counted.map((flow) => flow.iperfGoodputBps)));
    if (Math.abs(theirs - ours) <= MOST_DISAGREEMENT * ours) return [];
    const [a, b] = [theirs, ours].map((rate) => formatRate(Number(rate.toPrecision(4))));
    return [`iperf3's receivers counted ${a} and aqmd ${b}; lengthen the run, or lower the load`];
  },
};
