import type { BuiltIn } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import { packetSize, type Size } from '../api/size.js';
import { CellQueue } from '../parts/cells/cell-queue.js';
import { FifoQueue } from '../parts/fifo-queue.js';

const parameters = {
  limit: {
    kind: 'size',
    automatic: '1000p; 4096cells under atm framing',
    help: 'Most that the queue holds. In cells, single cells are dropped',
  },
  'head-drop': { kind: 'flag', help: 'Make room for an arrival by dropping the oldest packets' },
} as const;

const PACKET_LIMIT: Size = { amount: 1000, unit: 'packets' };
const CELL_LIMIT: Size = { amount: 4096, unit: 'cells' };

class HeadDropQueue extends FifoQueue {
  override keep(packet: Packet): boolean {
    const { fifo, limit, context } = this;
    // Emptying the queue would not help a packet that is larger than the limit.
    if (packetSize(context.packets, packet, limit.unit) <= limit.amount) {
      while (!fifo.fits(packet, limit)) context.drop(fifo.shift(), 'overflow');
    }
    return super.keep(packet);
  }
}

export const droptail: BuiltIn<typeof parameters> = {
  name: 'droptail',
  summary: 'First in, first out; drops what does not fit',
  parameters,
  isPlainFifo: true,
  settle(given, link) {
    const limit = given.limit ?? (link.framing === 'atm' ? CELL_LIMIT : PACKET_LIMIT);
    if (given['head-drop'] && limit.unit === 'cells') {
      throw new Error('head-drop drops whole packets; give a limit in packets or bytes');
    }
    return { ...given, limit };
  },
  create({ limit, 'head-drop': dropsHead }, context) {
    if (dropsHead) return new HeadDropQueue(limit, context);
    return limit.unit === 'cells' ? new CellQueue(limit, context) : new FifoQueue(limit, context);
  },
};
