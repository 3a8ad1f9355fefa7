import { expect, test } from 'vitest';
import { MAX_SUPER_FRAME_BYTES } from '../../frames/frame-store.js';
import { FakeLane } from '../../test/support/fake-lane.js';
import { buildFrame, ethernetFrame, pattern } from '../../test/support/frames.js';
import { superFrame, withVnet } from '../../test/support/offload.js';
import { MS } from '../../test/support/virtual-link.js';
import { flowsOf } from '../../test/support/virtual-link.js';

const payload = pattern(2500);
const plain = withVnet(buildFrame());

test.each([
  ['ethernet', 2500 + 3 * 54],
  ['ip', 2500 + 3 * 40],
  ['wire', 2500 + 3 * 78],
])('a super-frame counts as its wire-sized packets under %s framing', (framing, linkBytes) => {
  const lane = new FakeLane({ framing }).receive(superFrame({ payload }, 1000)).at(0);
  const sent = { sentPackets: 3, sentBytes: 2662 };
  expect(lane.counts()).toMatchObject({
    arrivedPackets: 3,
    arrivedBytes: 2662,
    linkBytes,
    ...sent,
  });
  expect(flowsOf(lane.reader())).toMatchObject([{ ...sent, sentPayloadBytes: 2500 }]);
});

test('a padded frame after a super-frame has its own flow and sizes', () => {
  const padded = Buffer.concat([buildFrame({ protocol: 17, payload: pattern(3) })], 60);
  const lane = new FakeLane({ framing: 'ip' }).receive(superFrame({ payload }, 1000));
  const [, flow] = flowsOf(lane.receive(withVnet(padded)).at(0).reader());
  expect(flow).toMatchObject({ sentPackets: 1, sentBytes: 60, sentPayloadBytes: 3 });
  expect(lane.counts().linkBytes).toBe(2500 + 3 * 40 + 31);
});

test('a stripped VLAN tag is counted, matched and sent', () => {
  const lane = new FakeLane({ rules: [{ match: { vlan: 100 }, delay: '1ms' }] });
  lane.receive(plain, { vlan: 0x81000064 }).at(MS - 1);
  expect(lane.counts()).toMatchObject({ arrivedBytes: 58, sentPackets: 0 });
  expect(lane.at(MS).wire()).toEqual([buildFrame({ tags: [0x81000064] })]);
});

test('ARP crosses a link that loses everything else', () => {
  const arp = ethernetFrame(0x0806, pattern(28));
  const lane = new FakeLane({ loss: 1 }).receive(plain).receive(withVnet(arp)).receive(plain);
  expect(lane.at(0).wire()).toEqual([arp]);
});

test.each([
  ["at the kernel's timestamp, however late the thread wakes", 2 * MS, 12 * MS],
  ['now, if its timestamp is in the future', 900 * MS, 15 * MS],
])('a frame arrives %s', (_, stampNs, dueNs) => {
  const lane = new FakeLane({ delay: '10ms' }).receive(plain, { stampNs }).at(5 * MS);
  expect(lane.lane.path.wakeNs).toBe(dueNs);
});

test('a backlog of several batches meets the queue as it was when each frame came', () => {
  const lane = new FakeLane({ rate: '8mbit', queue: 'droptail limit 1p' });
  for (let index = 0; index < 200; index++) lane.receive(plain, { stampNs: index * MS });
  expect(lane.at(500 * MS).counts()).toMatchObject({ sentPackets: 200, queuePacketNs: 0 });
});

test.each([
  ['unsplittable', superFrame({ payload }, 0)],
  ['oversize', withVnet(Buffer.alloc(MAX_SUPER_FRAME_BYTES + 1))],
])('an %s frame is dropped, counted and released', (reason, bytes) => {
  expect(new FakeLane().receive(bytes).at(0).counts()).toMatchObject({
    ...{ arrivedPackets: 1, arrivedBytes: bytes.length - 10, sentPackets: 0, liveFrames: 0 },
    ...{ droppedPackets: 1, drops: { [reason]: 1 } },
  });
});

test('a frame that finds the store full is counted', () => {
  const lane = new FakeLane({}, 2).receive(plain).receive(plain).receive(plain).at(0);
  const expected = { arrivedPackets: 3, sentPackets: 2, drops: { memory: 1 }, liveFrames: 0 };
  expect(lane.counts()).toMatchObject(expected);
});

test('segments that find no room among the packets give up their share of the frame', () => {
  const lane = new FakeLane();
  Object.assign(lane.lane.path.packets, { capacity: 2 });
  lane.receive(superFrame({ payload }, 500)).at(0);
  expect(lane.counts()).toMatchObject({ sentPackets: 2, drops: { memory: 3 }, liveFrames: 0 });
});

test("a frame that the kernel cut short is the port's loss, not an arrival", () => {
  const lane = new FakeLane().receive(plain, { length: -1 }).at(0);
  expect(lane.lane.ingress.truncatedFrames).toBe(1);
  expect(lane.counts()).toMatchObject({ arrivedPackets: 0, droppedPackets: 0, liveFrames: 0 });
});
