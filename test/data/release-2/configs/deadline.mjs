// Drops or marks what has waited too long, and uses every part of the context.
export default {
  name: 'deadline',
  summary: 'Drops the packets that have waited too long',
  parameters: {
    limit: { kind: 'size', default: '100p', help: 'Most that the queue holds' },
    deadline: { kind: 'time', default: '20ms', help: 'Longest that a packet may wait' },
    burst: { kind: 'integer', automatic: '10 ms of the link', help: 'Bytes that are never late' },
    unfair: { kind: 'probability', default: '5%', help: "Loss of the first rule's packets" },
    ecn: { kind: 'flag', help: 'Mark in place of dropping' },
  },
  gauges: { late: 'Packets that waited too long', seen: 'A sum over what the packets showed' },
  settle: (values, link) => ({ ...values, burst: values.burst ?? link.rateBps / 800 }),

  create({ limit, deadline, burst, unfair, ecn }, context) {
    const { createFifo, packets, clock, random, drop, mark, link, flows } = context;
    const fifo = createFifo();
    let late = 0;
    let seen = link.rules.length + link.framing.length;
    return {
      enqueue(packet) {
        packets.tag[packet] = packets.linkBytes[packet] - packets.ipBytes[packet];
        seen += packets.tag[packet] + packets.dscp[packet] + packets.ecn[packet];
        if (!(packets.flow[packet] in flows.generation)) throw new Error('an unknown flow');
        if (packets.rule[packet] === 0 && random.uniform() < unfair) drop(packet, 'unfair');
        else if (fifo.fits(packet, limit)) fifo.push(packet);
        else drop(packet, 'overflow');
      },
      dequeue() {
        while (fifo.bytes > burst && clock.nowNs - packets.arrivalNs[fifo.head] > deadline) {
          late++;
          if (ecn && mark(fifo.head)) break;
          drop(fifo.shift(), 'early');
        }
        return fifo.shift();
      },
      peek: () => fifo.head,
      report(gauges) {
        gauges.late.value = late;
        gauges.seen.value = seen;
      },
    };
  },
};
