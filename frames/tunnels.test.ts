import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { flowName } from '../link/flow-name.js';
import { FakeLane } from '../test/support/fake-lane.js';
import { byte, damaged, frameSpec } from '../test/support/frame-arbitraries.js';
import * as frames from '../test/support/frames.js';
import { superFrame, transmit, vnetOf, withVnet } from '../test/support/offload.js';
import { asHex, storeFrame } from '../test/support/stored-frame.js';
import * as tunnels from '../test/support/tunnels.js';
import { MS } from '../test/support/virtual-link.js';
import { SCRATCH_BYTES } from './assembler.js';
import { Headers } from './headers.js';
import { UNSPLITTABLE } from './splitter.js';
import { VNET_BYTES } from './vnet.js';

const { buildFrame, ethernetFrame, pattern, referenceSegments } = frames;
const { KINDS, WITHIN_IP, WITHIN_UDP, WITHOUT_IP, wrap, wrapSuperFrame } = tunnels;
const [ECT, CE, EF] = [2, 3, 46 << 2];

const innerSpec = frameSpec.map((spec) => ({ ...spec, tags: [] }));
const outerSpec = frameSpec.map((spec) => ({
  ...spec,
  extensions: spec.extensions.filter(([type]) => type !== 43),
}));

function parse(frame: Buffer, availableBytes = frame.length) {
  const headers = new Headers();
  const copy = Uint8Array.from(frame.subarray(0, availableBytes));
  headers.parse(new DataView(copy.buffer), 0, frame.length, availableBytes);
  return headers;
}

describe.for(KINDS)('%s', (kind) => {
  test('is cut into the frames that the sender would have put on the wire', () => {
    const sizes = fc.integer({ min: 200, max: 1500 });
    const property = fc.property(innerSpec, outerSpec, sizes, (inner, outer, size) => {
      const lane = new FakeLane()
        .receive(wrapSuperFrame(kind, superFrame(inner, size), outer))
        .at(0);
      const expected = referenceSegments(inner, size).map((segment, index) =>
        withVnet(wrap(kind, segment, { ...outer, id: (outer.id + index) & 0xffff })),
      );
      expect(asHex(lane.sent)).toEqual(asHex(expected));
      const wireBytes = expected.reduce((sum, frame) => sum + frame.length - VNET_BYTES, 0);
      expect(lane.counts()).toMatchObject({ sentBytes: wireBytes, liveFrames: 0 });
    });
    fc.assert(property, { numRuns: 20 });
  });

  test('is cut when a NIC has merged it, and names no checksum', () => {
    const inner = { payload: pattern(2501) };
    const merged = withVnet(wrap(kind, buildFrame(inner)), { flags: 2, gsoType: 1, gsoSize: 999 });
    const expected = referenceSegments(inner, 999).map((each, at) =>
      wrap(kind, each, { id: 1 + at }),
    );
    expect(asHex(new FakeLane().receive(merged).at(0).wire())).toEqual(asHex(expected));
  });
});

describe.for([...WITHIN_IP, ...WITHOUT_IP])('within %s', (kind) => {
  test('the flow, ports and acknowledgement are those of the inner packet', () => {
    const property = fc.property(innerSpec, outerSpec, (inner, given) => {
      const plain = parse(buildFrame(inner));
      const wrapped = parse(wrap(kind, buildFrame(inner), { ...given, tags: [], trafficClass: 0 }));
      expect(flowName(wrapped.key)).toBe(flowName(plain.key) + (/key/.test(kind) ? ' key 42' : ''));
      expect(wrapped).toMatchObject({ ack: plain.ack, trafficClass: plain.trafficClass });
    });
    fc.assert(property, { numRuns: 30 });
  });

  test('a mark or a new DSCP reaches the headers, and every checksum holds', () => {
    const ecn = fc.constantFrom(0, ECT);
    const property = fc.property(innerSpec, outerSpec, ecn, (inner, outer, outerEcn) => {
      const build = (innerClass: number, outerClass: number) =>
        wrap(kind, buildFrame({ ...inner, trafficClass: innerClass }), {
          ...outer,
          trafficClass: outerClass,
        });
      const { assemble } = storeFrame(withVnet(build(EF | ECT, outerEcn)));
      const sent = (trafficClass: number) => transmit(assemble(0, 1, trafficClass));
      expect(asHex(sent(EF | CE))).toEqual(asHex([build(EF | CE, outerEcn && CE)]));
      expect(asHex(sent(40 | ECT))).toEqual(asHex([build(40 | ECT, 40 | outerEcn)]));
    });
    fc.assert(property, { numRuns: 30 });
  });

  test('a sparse flow passes a full queue under fq-codel', () => {
    const lane = new FakeLane({ rate: '8mbit', queue: 'fq-codel' });
    lane.receive(wrapSuperFrame(kind, superFrame({ payload: pattern(50_000) }, 1000)));
    const sparse = wrap(kind, buildFrame({ protocol: 17 }));
    lane
      .at(0)
      .at(5 * MS)
      .receive(withVnet(sparse))
      .at(5 * MS)
      .at(7 * MS);
    expect(asHex(lane.wire())).toContain(sparse.toString('hex'));
  });
});

test.for(WITHIN_UDP)('%s is one flow, marked on the outside alone', (kind) => {
  const inner = { payload: pattern(1500), trafficClass: ECT };
  const received = wrapSuperFrame(kind, superFrame(inner, 1000), { trafficClass: ECT });
  expect(flowName(parse(received.subarray(VNET_BYTES)).key)).toBe(
    'udp 203.0.113.1:40000 > 203.0.113.2:5201',
  );
  const [first] = referenceSegments(inner, 1000);
  expect(asHex(transmit(storeFrame(received).assemble(0, 1, CE)))).toEqual(
    asHex([wrap(kind, first, { trafficClass: CE })]),
  );
});

test("a tunnel's own DSCP counts where the inner packet has none", () => {
  const classOf = (trafficClass: number) =>
    parse(wrap('gre', buildFrame({ trafficClass }), { trafficClass: EF })).trafficClass;
  expect([classOf(0), classOf(40)]).toEqual([EF, 40]);
});

test('an unfinished GRE checksum is left for the kernel to finish', () => {
  const build = (trafficClass: number) =>
    wrap('gre-key-sum', buildFrame({ ipVersion: 6, trafficClass }));
  const frame = build(ECT);
  frame.writeUInt16BE(0, 38);
  const { assemble } = storeFrame(
    withVnet(frame, { flags: 1, checksumStart: 34, checksumOffset: 4 }),
  );
  expect(asHex(transmit(assemble(0, 1, CE)))).toEqual(asHex([build(CE)]));
});

test.for([
  ['a fragment of a tunnel', wrap('gre', buildFrame(), { fragment: 0x2000 }), /^gre 203/],
  ['ARP in a bridged tunnel', wrap('gretap', ethernetFrame(0x0806, pattern(28))), /^gre 203/],
  [
    'a MAC address under MPLS',
    wrap('mpls', ethernetFrame(0, Buffer.alloc(99, 0x45))),
    /^ether-8847/,
  ],
] as const)('%s is not looked into, and waits its turn', ([, frame, name]) => {
  expect(flowName(parse(frame).key)).toMatch(name);
  expect(parse(frame).isNeighbourTraffic).toBe(false);
});

test.for([
  ['LACP', '0180c2000002', 0x8809, true],
  ['LLDP', '0180c200000e', 0x88cc, true],
  ['STP', '0180c2000000', 38, true],
  ["Cisco's STP", '01000ccccccd', 50, true],
  ['another 802.3 frame', '0180c2000010', 38, false],
] as const)('%s passes a full queue: %j', ([, address, type, passes]) => {
  const frame = ethernetFrame(type, pattern(46));
  frame.write(address, 'hex');
  const lane = new FakeLane({ rate: '8kbit', queue: 'droptail limit 1p' });
  lane
    .receive(superFrame({ payload: pattern(5000) }, 1000))
    .receive(withVnet(frame))
    .at(0);
  expect(asHex(lane.wire())).toEqual(passes ? asHex([frame]) : []);
});

describe('BIG TCP', () => {
  /** As Linux makes it: no stated length, and for IPv6 perhaps a jumbo header. */
  function bigFrame(spec: frames.FrameSpec, hasJumboHeader: boolean) {
    const received = superFrame({ ...spec, extensions: hasJumboHeader ? [[0, 8]] : [] }, 1400);
    const ip = received.subarray(VNET_BYTES + 14);
    ip.writeUInt16BE(0, spec.ipVersion === 6 ? 4 : 2);
    if (hasJumboHeader) ip.set([0xc2, 4, ...frames.be32(ip.length - 40)], 42);
    if (spec.ipVersion === 4)
      ip.writeUInt16BE(0xffff - frames.sum16(ip.fill(0, 10, 12).subarray(0, 20)), 10);
    return received;
  }

  test.for([
    [4, false, 185_000],
    [6, true, 185_000],
    [6, false, 66_000],
    [6, true, 524_000],
  ] as const)(
    'IPv%d (jumbo header: %j) of %d bytes leaves in frames that IP can count',
    ([ipVersion, isJumbo, bytes]) => {
      const spec = { ipVersion, payload: pattern(bytes) };
      const lane = new FakeLane().receive(bigFrame(spec, isJumbo)).at(0);
      const expected = referenceSegments(spec, 1400);
      expect(lane.sent).toHaveLength(Math.ceil(expected.length / 46));
      expect(Buffer.concat(lane.wire()).equals(Buffer.concat(expected))).toBe(true);
      expect(lane.counts().sentBytes).toBe(Buffer.concat(expected).length);
    },
  );
});

test('segments over the MTU leave alone, so that the kernel checks each', () => {
  const sizesSent = (mtuBytes: number) => {
    const lane = new FakeLane();
    lane.lane.egress.mtuBytes = mtuBytes;
    lane.receive(superFrame({ payload: pattern(3000) }, 1460)).at(0);
    return lane.sent.map((frame) => vnetOf(frame).gsoSize);
  };
  expect([sizesSent(1500), sizesSent(1499)]).toEqual([[1460], [0, 0, 0]]);
});

const wrapped = fc
  .tuple(
    fc.constantFrom(...KINDS),
    fc.constantFrom(...KINDS, null),
    innerSpec,
    outerSpec,
    fc.nat(2000),
  )
  .map(([kind, second, inner, outer, size]) => {
    const once = wrapSuperFrame(kind, superFrame(inner, size), second ? {} : outer);
    return second ? wrapSuperFrame(second, once, outer) : once;
  });
const FUZZ = { numRuns: 5 * (fc.readConfigureGlobal().numRuns ?? 100) };

test('a damaged or shortened tunnel is parsed without reading past its end', () => {
  const property = fc.property(damaged(wrapped, VNET_BYTES), fc.nat(200), (received, kept) => {
    const frame = received.subarray(VNET_BYTES);
    const { payloadOffset, innerOffset } = parse(frame, Math.min(kept, frame.length));
    expect(Math.max(payloadOffset, innerOffset)).toBeLessThanOrEqual(kept);
  });
  fc.assert(property, FUZZ);
});

test('a damaged tunnel is refused, or cut without touching the store or losing a byte', () => {
  const seen = new Set();
  const property = fc.property(damaged(wrapped, VNET_BYTES), byte, (received, trafficClass) => {
    const { frames: store, frame, count, assemble } = storeFrame(received);
    seen.add(Math.min(count, 2));
    if (count === UNSPLITTABLE) return;
    const stored = Buffer.from(store.bytes.subarray(SCRATCH_BYTES));
    const pieces = Array.from({ length: count }, (_, first) => assemble(first, 1, trafficClass));
    expect(stored.equals(store.bytes.subarray(SCRATCH_BYTES))).toBe(true);
    const from = VNET_BYTES + (store.payloadOffset[frame] || store.innerOffset[frame] + 20);
    const body = Buffer.concat(pieces.map((piece) => piece.subarray(from)));
    expect(body.equals(received.subarray(from))).toBe(true);
  });
  fc.assert(property, FUZZ);
  expect([...seen].sort()).toEqual([UNSPLITTABLE, 1, 2]);
});
