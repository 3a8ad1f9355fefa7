// A link with slots, as in TDMA or DOCSIS: packets wait for the next slot, and leave together.

const parameters = /** @type {const} */ ({
  slot: { kind: 'time', default: '4ms', min: 1000, help: 'Time from one slot to the next' },
  grant: { kind: 'size', default: '15140b', unit: 'bytes', help: 'Most that leaves in one slot' },
  limit: { kind: 'size', default: '100p', help: 'Most that the queue holds' },
});

/** @type {import('aqmd').Discipline<typeof parameters>} */
export default {
  name: 'slotted-link',
  summary: 'Sends in each slot the packets that were waiting as it began',
  parameters,

  create({ slot, grant, limit }, { createFifo, packets, clock, drop, wakeAt }) {
    const fifo = createFifo();
    // Whole nanoseconds keep the slots' starts exact.
    const slotNs = Math.round(slot);
    const current = { startNs: -Infinity, leftBytes: 0 };

    return {
      enqueue(packet) {
        if (packets.linkBytes[packet] > grant.amount) drop(packet, 'forced');
        else if (fifo.fits(packet, limit)) fifo.push(packet);
        else drop(packet, 'overflow');
      },
      dequeue() {
        if (fifo.packets === 0) return -1;
        if (clock.nowNs >= current.startNs + slotNs) {
          current.startNs = clock.nowNs - (clock.nowNs % slotNs);
          current.leftBytes = grant.amount;
        }
        const bytes = packets.linkBytes[fifo.head];
        if (packets.arrivalNs[fifo.head] < current.startNs && bytes <= current.leftBytes) {
          current.leftBytes -= bytes;
          return fifo.shift();
        }
        wakeAt(current.startNs + slotNs);
        return -1;
      },
      peek: () => fifo.head,
    };
  },
};
