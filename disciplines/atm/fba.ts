import type { PolicyDropReason } from '../api/discipline.js';
import type { BuiltIn } from '../api/host.js';
import { CircuitsInTurn } from '../parts/cells/sending-order.js';
import { ATM_PAPER, settleThreshold } from './cell-parameters.js';
import { SPD_GAUGES, SPD_PARAMETERS, SpdQueue } from './spd.js';

const parameters = {
  ...SPD_PARAMETERS,
  test: {
    kind: 'choice',
    default: 'spd',
    choices: ['spd', 'heinanen'],
    help: "SPD's test, or Heinanen and Kilkki's, which tightens as the buffer fills",
  },
  quantum: {
    kind: 'size',
    unit: 'cells',
    default: '8cells',
    help: 'Cells that a circuit earns in each turn',
  },
} as const;

/** SPD's allowance, multiplied by (limit − threshold) ÷ (cells − threshold). */
class HeinanenQueue extends SpdQueue {
  override refusal(flow: number): PolicyDropReason | undefined {
    const { factor, limit, threshold } = this.values;
    const { total: cells, length: cellsOf, activeFlows } = this.buffer;
    const excess = cells - threshold.amount;
    const allowance = factor * cells * (limit.amount - threshold.amount);
    return cellsOf[flow] * activeFlows * excess > allowance ? 'unfair' : undefined;
  }
}

export const fba: BuiltIn<typeof parameters, keyof typeof SPD_GAUGES> = {
  name: 'fba',
  summary: 'ATM Fair Buffer Allocation: selective discard, with a queue per circuit served in turn',
  source: ATM_PAPER,
  parameters,
  gauges: SPD_GAUGES,
  settle: settleThreshold,
  create(values, context) {
    const order = new CircuitsInTurn(context.packets, values.quantum.amount);
    return new (values.test === 'spd' ? SpdQueue : HeinanenQueue)(values, context, order);
  },
};
