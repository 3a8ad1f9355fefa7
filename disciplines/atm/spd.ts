import type { Gauges, PolicyDropReason } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Values } from '../api/parameters.js';
import { CellQueue } from '../parts/cells/cell-queue.js';
import type { SendingOrder } from '../parts/cells/sending-order.js';
import { ACTIVE_FLOWS } from '../parts/flows/flow-backlog.js';
import { ATM_PAPER, CELL_PARAMETERS, settleThreshold } from './cell-parameters.js';

export const SPD_PARAMETERS = {
  ...CELL_PARAMETERS,
  factor: {
    kind: 'number',
    default: '1',
    above: 0,
    help: 'Multiple of the mean backlog from which a circuit has too much (K)',
  },
} as const;

export const SPD_GAUGES = { active_flows: ACTIVE_FLOWS };

export class SpdQueue extends CellQueue {
  constructor(
    protected readonly values: Values<typeof SPD_PARAMETERS>,
    context: HostContext,
    order?: SendingOrder,
  ) {
    super(values.limit, context, { inputRateBps: values['input-rate'], order });
  }

  override refusal(flow: number): PolicyDropReason | undefined {
    const { total: cells, length: cellsOf, activeFlows } = this.buffer;
    const hasTooMuch = cellsOf[flow] * activeFlows >= this.values.factor * cells;
    return cells >= this.values.threshold.amount && hasTooMuch ? 'unfair' : undefined;
  }

  report(state: Gauges<keyof typeof SPD_GAUGES>): void {
    state.active_flows.value = this.buffer.activeFlows;
  }
}

export const spd: BuiltIn<typeof SPD_PARAMETERS, keyof typeof SPD_GAUGES> = {
  name: 'spd',
  summary: 'ATM Selective Packet Discard: EPD for circuits with more than their share queued',
  source: ATM_PAPER,
  parameters: SPD_PARAMETERS,
  gauges: SPD_GAUGES,
  settle: settleThreshold,
  create: (values, context) => new SpdQueue(values, context),
};
