import { expect, test } from 'vitest';
import { parseLink } from '../../../config/schema/link-schema.js';
import { Headers } from '../../../frames/headers.js';
import { Arrival } from '../../../link/arrival.js';
import { PathReader } from '../../../path/counters/path-reader.js';
import { Path } from '../../../path/path.js';
import { pcap } from '../../../test/support/capture.js';
import { be32, buildFrame, TCP_FLAGS } from '../../../test/support/frames.js';
import { replay } from '../../../test/support/replay.js';

const { ack: ACK, ece, cwr, fin, push } = TCP_FLAGS;
const sack = (...edges) => [1, 1, 5, 2 + 4 * edges.length, ...edges.flatMap(be32)];
const stamps = (value, echo) => [1, 1, 8, 10, ...be32(value), ...be32(echo)];

function frameOf({ ack, options = [], port = 1, dataBytes = 0, ...rest }) {
  const spec = { tcpOptionBytes: options.length, payload: Buffer.alloc(dataBytes), ...rest };
  const frame = buildFrame(spec);
  const tcp = frame.length - dataBytes - options.length - 20;
  frame.writeUInt16BE(port, tcp);
  frame.writeUInt32BE(ack, tcp + 8);
  frame.set(options, tcp + 20);
  return frame;
}

/** Queues the segments during an outage, and returns the places of those that are filtered. */
function filtered(options, segments, inHop = false) {
  const own = parseLink({ rate: 0, queue: `cake ${options}` });
  const places: number[] = [];
  const settled = (packet, outcome) =>
    outcome === 'ack-filter' && places.push(link.packets.frame[packet]);
  const link = new Path(
    { rules: [], links: inHop ? [parseLink({}), own] : [own], hasHops: inHop },
    {
      ...{ seed: 1, directionIndex: 0, maxPackets: 64 },
      observer: { settled },
    },
  );
  const [headers, arrival] = [new Headers(), new Arrival()];
  segments.forEach((segment, place) => {
    const frame = frameOf(typeof segment === 'number' ? { ack: segment } : segment);
    headers.parse(new DataView(frame.buffer), frame.byteOffset, frame.length, frame.length);
    arrival.describe(headers, frame.length);
    arrival.frame = place;
    link.arrive(arrival);
  });
  link.catchUp();
  link.publish();
  const { drops, droppedPackets } = new PathReader(link.view).counts();
  expect([drops['ack-filter'], droppedPackets]).toEqual([places.length, places.length]);
  return places;
}

test.for([
  ['no-ack-filter', []],
  ['ack-filter', [0, 1]],
  ['ack-filter-aggressive', [0, 1, 2]],
])('of four advancing ACKs, %s drops %j', ([options, expected]) => {
  expect(filtered(options, [10, 20, 30, 40])).toEqual(expected);
  expect(filtered(options, [10, 20, 30, 40], true)).toEqual(expected);
});

test.for([
  ['one from before the numbers wrapped', 2 ** 32 - 5, 20],
  ['one over IPv6', { ack: 10, ipVersion: 6 }, { ack: 20, ipVersion: 6 }],
  ['one that data follows', 10, { ack: 20, dataBytes: 100 }],
  ['an older timestamp', { ack: 10, options: stamps(1, 1) }, { ack: 20, options: stamps(2, 1) }],
  ['a SACK that has grown', { ack: 10, options: sack(30, 40) }, { ack: 10, options: sack(30, 50) }],
  ['an echo that goes on', { ack: 10, flags: ACK | ece }, { ack: 20, flags: ACK | ece }],
])('drops %s', ([, old, later]) => {
  expect(filtered('ack-filter-aggressive', [old, later])).toEqual([0]);
});

test.for([
  ['data', { ack: 10, dataBytes: 1 }, 20],
  ['a duplicate', 10, 10],
  ['a higher ACK', 30, 20],
  ['SYN', { ack: 10, flags: ACK | 2 }, 20],
  ['FIN', { ack: 10, flags: ACK | fin }, 20],
  ['RST', { ack: 10, flags: ACK | 4 }, 20],
  ['PSH', { ack: 10, flags: ACK | push }, 20],
  ['URG', { ack: 10, flags: ACK | 0x20 }, 20],
  ['ECE', { ack: 10, flags: ACK | ece }, 20],
  ['CWR', { ack: 10, flags: ACK | cwr }, 20],
  ['the last before ECE', 10, { ack: 20, flags: ACK | ece }],
  ['one before a reset', 10, { ack: 20, flags: ACK | 4 }],
  ['an unknown option', { ack: 10, options: [30, 4, 0, 0] }, 20],
  ['a malformed option', { ack: 10, options: [8, 10, 0, 0] }, 20],
  ['a newer timestamp', { ack: 10, options: stamps(3, 1) }, { ack: 20, options: stamps(2, 1) }],
  ['a newer echo', { ack: 10, options: stamps(1, 3) }, { ack: 20, options: stamps(2, 1) }],
  ['a SACK that is not repeated', { ack: 10, options: sack(30, 40) }, 20],
  ['a SACK beside another', { ack: 10, options: sack(30, 40) }, { ack: 10, options: sack(50, 90) }],
  ['the same SACK', { ack: 10, options: sack(30, 40) }, { ack: 10, options: sack(30, 40) }],
  ['a D-SACK', { ack: 10, options: sack(2, 6) }, { ack: 20, options: sack(2, 6) }],
  [
    'a D-SACK above the ACK',
    { ack: 10, options: sack(32, 34, 30, 40) },
    { ack: 20, options: sack(30, 50) },
  ],
  ["another flow's", { ack: 10, port: 2 }, 20],
])('keeps %s', ([, old, later]) => {
  expect(filtered('flowblind ack-filter-aggressive', [old, later])).toEqual([]);
});

test('the careful filter keeps the last ACK before the ECN flags change', () => {
  const echo = (ack) => ({ ack, flags: ACK | ece });
  expect(filtered('ack-filter', [echo(10), echo(20), 30, 40, 50])).toEqual([0, 2]);
});

test.for(['forward', 'all'] as const)(
  "a replay with --direction %s reads each ACK's own header",
  (direction) => {
    const acks = [10, 20, 30, 40, 50].map((ack) => ({
      timeNs: 0n,
      data: frameOf({ ack, options: stamps(ack, 1) }),
    }));
    const { rows } = replay(pcap(acks), { queue: 'cake ack-filter' }, { direction });
    const outcomes = rows.map((row) => row.split(',')[3]);
    expect(outcomes).toEqual(['sent', 'dropped', 'dropped', 'sent', 'sent']);
  },
);
