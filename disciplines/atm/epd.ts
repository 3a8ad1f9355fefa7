import type { PolicyDropReason } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Values } from '../api/parameters.js';
import { CellQueue } from '../parts/cells/cell-queue.js';
import { ATM_PAPER, CELL_PARAMETERS, settleThreshold } from './cell-parameters.js';

class EpdQueue extends CellQueue {
  private readonly thresholdCells: number;

  constructor(values: Values<typeof CELL_PARAMETERS>, context: HostContext) {
    super(values.limit, context, { inputRateBps: values['input-rate'] });
    this.thresholdCells = values.threshold.amount;
  }

  override refusal(): PolicyDropReason | undefined {
    return this.buffer.total >= this.thresholdCells ? 'forced' : undefined;
  }
}

export const epd: BuiltIn<typeof CELL_PARAMETERS> = {
  name: 'epd',
  summary: 'ATM Early Packet Discard: drops whole packets from a threshold on',
  source: ATM_PAPER,
  parameters: CELL_PARAMETERS,
  settle: settleThreshold,
  create: (values, context) => new EpdQueue(values, context),
};
