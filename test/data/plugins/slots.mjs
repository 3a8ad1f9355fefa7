// Holds each packet until the next slot begins.
export default {
  name: 'slots', parameters: { slot: { kind: 'time', default: '4ms', help: 'slot' } },
  create({ slot }, { createFifo, packets, clock, wakeAt }) {
    const f = createFifo();
    return { enqueue(p) { f.push(p); },
      dequeue() {
        if (!f.packets) return -1;
        const slotNs = Math.ceil((packets.arrivalNs[f.head]+1) / slot) * slot;
        if (clock.nowNs >= slotNs) return f.shift();
        wakeAt(slotNs);
        return -1;
      } };
  },
};
