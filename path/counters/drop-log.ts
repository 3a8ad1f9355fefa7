import { sharedDoubles } from '../../base/shared-arrays.js';
import type { Packet } from '../../disciplines/api/packets.js';
import type { PacketStore } from '../../link/packet-store.js';

const MAX_DROPS = 1 << 20;
/** The first cell counts the drops. Each of them then has a rule and a time. */
const CELLS_PER_DROP = 2;

/** When the packets of each rule were dropped. */
export class DropLog {
  readonly cells = sharedDoubles(1 + CELLS_PER_DROP * MAX_DROPS);

  constructor(private readonly packets: PacketStore) {}

  add(rule: number, packet: Packet): void {
    const { cells } = this;
    if (cells[0] < MAX_DROPS) {
      const at = 1 + CELLS_PER_DROP * (cells[0] | 0);
      cells[at] = rule;
      cells[at + 1] = this.packets.dueNs[packet];
    }
    cells[0]++;
  }
}

/** Each rule's times, or undefined if there were too many to keep. */
export function readDropLog(cells: Float64Array, rules: number): number[][] | undefined {
  const [count] = cells;
  if (count > MAX_DROPS) return undefined;
  const timesNs = Array.from({ length: rules }, (): number[] => []);
  for (let at = 1; at < 1 + CELLS_PER_DROP * count; at += CELLS_PER_DROP) {
    timesNs[cells[at]].push(cells[at + 1]);
  }
  return timesNs;
}
