import { expect, test } from 'vitest';
import { pcap, pcapng } from '../../test/support/capture.js';
import { refusal } from '../../test/support/refusal.js';
import { replay } from '../../test/support/replay.js';
import { LOOK_AHEAD_RECORDS } from './selection.js';

const hex = (value, bytes) => value.toString(16).padStart(2 * bytes, '0');
const mac = (host) => `02${hex(host, 5)}`;

/** The headers of a TCP packet between the hosts 10.0.0.`from` and 10.0.0.`to`. */
function tcp(from, to, payload, { id = 2, ttl = 64, mss = 0 } = {}) {
  const options = mss ? `0204${hex(mss, 2)}` : '01010101';
  const bytes = 44 + payload;
  const ip = `4500${hex(bytes > 0xffff ? 0 : bytes, 2)}${hex(id, 2)}4000${hex(ttl, 1)}06${hex(ttl, 2)}`;
  const ends = `0a0000${hex(from, 1)}0a0000${hex(to, 1)}${hex(from, 2)}${hex(to, 2)}`;
  const rest = `${hex(id * 1000, 4)}0000000060${mss ? '02' : '10'}ffff00000000${options}`;
  return { text: ip + ends + rest, bytes };
}
const framed = (header, { text, bytes }) => ({
  data: Buffer.from(header + text, 'hex'),
  wireBytes: header.length / 2 + bytes,
});
const ethernet = (from, to, packet) => framed(`${mac(to)}${mac(from)}0800`, packet);
const direct = (from, to, payload, options = {}) =>
  ethernet(from, to, tcp(from, to, payload, options));
const [IN, OUT] = [0, 4];
function cooked(linkType, kind, port, sender, packet) {
  const address = `${mac(sender)}0000`;
  return linkType === 113
    ? framed(`${hex(kind, 2)}00010006${address}0800`, packet)
    : framed(`08000000${hex(port, 4)}0001${hex(kind, 1)}06${address}`, packet);
}
const timed = (records) => records.map((record, n) => ({ ...record, timeNs: BigInt(n * 1e6) }));
const run = (records, choices = {}, linkType = 1) =>
  replay(pcap(timed(records), { linkType }), {}, choices);
const sources = ({ rows }) => rows.map((row) => Number(/tcp 10.0.0.(\d+)/.exec(row)?.[1]));
const sizes = ({ rows }) => rows.map((row) => Number(row.split(',')[2]));

test.each(
  [113, 276].flatMap((linkType) =>
    ['router', 'bridge', 'NAT', 'router on a bridge'].map((box) => [box, linkType] as const),
  ),
)('"any" on a %s, link type %i, gives each packet once, at its arrival', (box, linkType) => {
  const [ttl, outside] = [box === 'bridge' ? 64 : 63, box === 'NAT' ? 9 : 1];
  const at = cooked.bind(null, linkType);
  const records = [2, 3, 4].flatMap((id) => [
    at(IN, 1, 1, tcp(1, 2, 900, { id })),
    ...(box === 'router on a bridge' ? [at(IN, 3, 1, tcp(1, 2, 900, { id }))] : []),
    at(OUT, 2, box === 'bridge' ? 1 : 8, tcp(outside, 2, 900, { id, ttl })),
    at(IN, 2, 2, tcp(2, outside, 0, { id })),
    at(OUT, 1, box === 'bridge' ? 2 : 7, tcp(2, 1, 0, { id, ttl })),
  ]);
  const { rows, summary, notes } = run(records, {}, linkType);
  const flow = 'tcp 10.0.0.1:1 > 10.0.0.2:2';
  const times = [0, 1, 2].map((n) => ((n * records.length) / 3000).toFixed(9));
  expect(rows).toEqual(times.map((time) => `${time},${flow},958,sent,0.000000000`));
  const leftOut = { copies: records.length - 6, otherDirection: 3 };
  expect(summary.capture).toMatchObject({
    records: records.length,
    taken: 3,
    largestFlow: flow,
    leftOut,
  });
  expect(notes.join('\n')).toMatch(
    /both directions.*\n\d records .* copies.*\n3 packets of the reverse/,
  );
  expect(sources(run(records, { direction: 'reverse' }, linkType))).toEqual([2, 2, 2]);
  expect(sources(run(records, { direction: 'both' }, linkType))).toEqual([1, 2, 1, 2, 1, 2]);
  expect(run(records, { direction: 'all' }, linkType).rows).toHaveLength(records.length);
});

test.each([113, 276])('"any" on a host keeps what it sends, in link type %i', (linkType) => {
  const records = [2, 3].flatMap((id) => [
    cooked(linkType, IN, 1, 2, tcp(2, 1, 0, { id })),
    cooked(linkType, OUT, 1, 1, tcp(1, 2, 900, { id })),
  ]);
  expect(sources(run(records, {}, linkType))).toEqual([1, 1]);
});

test('of two interfaces in pcapng, the earlier record counts, whichever was written first', () => {
  const { rows } = replay(
    pcapng([
      { ...direct(1, 2, 900, { ttl: 63 }), timeNs: 9_000_000n, interfaceNumber: 1 },
      { ...direct(3, 2, 900), timeNs: 0n },
      { ...direct(1, 2, 900), timeNs: 1_000_000n },
    ]),
  );
  expect(rows.map((row) => row.split(',')[0])).toEqual(['0.000000000', '0.001000000']);
});

test("a download's data is left out with an upload's ACKs, and its ACKs are taken", () => {
  const [up, down] = [ethernet.bind(null, 7, 8), ethernet.bind(null, 8, 7)];
  const records = [down(tcp(4, 3, 800)), up(tcp(1, 2, 1400)), down(tcp(2, 1, 0)), up(tcp(3, 4, 0))];
  expect(sources(run(records))).toEqual([1, 3]);
});

test('a one-way capture is taken whole, even if a receiver sends on or packets are alike', () => {
  const result = run([direct(1, 2, 900), direct(1, 2, 900), direct(2, 3, 100)]);
  expect(sources(result)).toEqual([1, 1, 2]);
  expect(result.notes).toEqual([]);
  expect(result.summary).not.toHaveProperty('capture');
});

test('unrelated pairs are each given a direction, with a note', () => {
  const result = run([direct(1, 2, 900), direct(2, 1, 0), direct(3, 4, 0), direct(4, 3, 500)]);
  expect(sources(result)).toEqual([1, 4]);
  expect(result.notes[1]).toContain('2 groups of hosts');
});

test('the choice holds after the look-ahead, for new hosts too, and a poor one is reported', () => {
  const start = [direct(2, 1, 0), ...Array(LOOK_AHEAD_RECORDS).fill(direct(1, 2, 0))];
  const result = run([...start, direct(5, 2, 0), ...Array(500).fill(direct(2, 6, 1400))]);
  expect(sources(result).slice(LOOK_AHEAD_RECORDS - 1)).toEqual([1, 5]);
  expect(result.notes.at(-1)).toContain('left out has more bytes');
});

test("a super-frame is split by the handshake's lower MSS, less TCP's options", () => {
  const records = [
    direct(1, 2, 0, { mss: 1460 }),
    direct(2, 1, 0, { mss: 1004 }),
    direct(1, 2, 2500),
  ];
  expect(sizes(run(records))).toEqual([58, 1058, 1058, 558]);
  expect(run(records).summary.capture.split).toEqual({ superFrames: 1, packets: 3 });
  expect(sizes(run(records, { mtu: 1500 }))).toEqual([58, 1514, 1102]);
  expect(sizes(run(records, { direction: 'all' }))).toEqual([58, 58, 2558]);
});

test('BIG TCP without a handshake needs the MTU', () => {
  const records = [direct(1, 2, 100 * 1456)];
  expect(refusal(() => run(records))).toMatch(/^trace: .*super-frame 1, .*--mtu 1500$/);
  expect(sizes(run(records, { mtu: 1500 }))).toEqual(Array(100).fill(1514));
});

test("no piece has BIG TCP's jumbo header", () => {
  const [from, to] = [1, 2].map((host) => `fd${hex(host, 15)}`);
  const text = `6000000000000040${from}${to}0600c204${hex(144_028, 4)}00010002${hex(0, 8)}5010${hex(0, 6)}`;
  const record = framed(`${mac(2)}${mac(1)}86dd`, { text, bytes: 68 + 144_000 });
  expect(sizes(run([record], { mtu: 1500 }))).toEqual(Array(100).fill(1514));
});

test("every piece repeats a UDP tunnel's headers", () => {
  const inner = tcp(3, 4, 2 * 1406);
  const outer = `4500${hex(50 + inner.bytes, 2)}00000000401100000a0000010a000002`;
  const vxlan = `100012b5${hex(30 + inner.bytes, 2)}00000800000000000100${mac(4)}${mac(3)}0800`;
  const record = ethernet(1, 2, { text: outer + vxlan + inner.text, bytes: 50 + inner.bytes });
  expect(sizes(run([record], { mtu: 1500 }))).toEqual([1514, 1514]);
});
