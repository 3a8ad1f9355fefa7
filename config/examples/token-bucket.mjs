// A token bucket that shapes (holds packets back) or polices (drops them).

const parameters = /** @type {const} */ ({
  rate: { kind: 'rate', default: '1mbit', above: 0, help: 'Rate at which the bucket fills' },
  burst: { kind: 'size', default: '3028b', unit: 'bytes', help: 'Most that the bucket holds' },
  limit: { kind: 'size', default: '100p', help: 'Most that the queue holds' },
  mode: {
    kind: 'choice',
    choices: ['shape', 'police'],
    default: 'shape',
    help: 'Whether a packet that finds too few tokens waits or is dropped',
  },
});

/** @type {import('aqmd').Discipline<typeof parameters, 'tokens_bytes'>} */
export default {
  name: 'token-bucket',
  summary: 'Holds traffic to a rate, after a burst',
  parameters,
  gauges: { tokens_bytes: 'What the bucket holds' },

  create({ rate, burst, limit, mode }, { createFifo, packets, clock, drop, wakeAt }) {
    const fifo = createFifo();
    const shapes = mode === 'shape';
    const nsPerByte = 8e9 / rate;
    const fillNs = burst.amount * nsPerByte;
    // The tokens are those earned since `emptyNs`. A count of them could round to just short of
    // a packet at the very time that was given to wakeAt, but a time compares exactly.
    const bucket = { emptyNs: -Infinity, readyNs: -Infinity };

    /** Takes the packet's tokens, or else leaves in `readyNs` when there will be enough. */
    function takeTokens(/** @type {number} */ packet) {
      const costNs = packets.linkBytes[packet] * nsPerByte;
      bucket.readyNs = bucket.emptyNs + costNs;
      if (clock.nowNs < bucket.readyNs) return false;
      bucket.emptyNs = Math.max(bucket.emptyNs, clock.nowNs - fillNs) + costNs;
      return true;
    }

    return {
      enqueue(packet) {
        if (packets.linkBytes[packet] > burst.amount) drop(packet, 'forced');
        else if (!fifo.fits(packet, limit)) drop(packet, 'overflow');
        else if (shapes || takeTokens(packet)) fifo.push(packet);
        else drop(packet, 'forced');
      },
      dequeue() {
        if (!shapes || fifo.packets === 0 || takeTokens(fifo.head)) return fifo.shift();
        wakeAt(bucket.readyNs);
        return -1;
      },
      peek: () => fifo.head,
      report(gauges) {
        gauges.tokens_bytes.value = Math.min(clock.nowNs - bucket.emptyNs, fillNs) / nsPerByte;
      },
    };
  },
};
