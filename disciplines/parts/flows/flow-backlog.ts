import { MAX_FLOWS } from '../../api/flow-key.js';

export const ACTIVE_FLOWS = 'Flows with packets queued';

/** How much each flow has queued, in any one unit. A flow with nothing queued has no state. */
export class FlowBacklog {
  readonly length = new Int32Array(MAX_FLOWS);
  total = 0;
  activeFlows = 0;

  add(flow: number, amount: number): void {
    if (this.length[flow] === 0) this.activeFlows++;
    this.length[flow] += amount;
    this.total += amount;
  }

  /** Returns whether the flow now has nothing queued. */
  remove(flow: number, amount: number): boolean {
    this.total -= amount;
    this.length[flow] -= amount;
    if (this.length[flow] !== 0) return false;
    this.activeFlows--;
    return true;
  }
}
