import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLink } from '../../config/schema/link-schema.js';
import { pathOf } from '../../config/schema/path-schema.js';
import { Replay } from '../../replay/replay.js';
import { scratchFile } from '../../test/support/cli.js';
import { EVERY_DISCIPLINE } from '../../test/support/every-discipline.js';
import { FakeLane } from '../../test/support/fake-lane.js';
import { buildFrame, pattern } from '../../test/support/frames.js';
import { superFrame, withVnet } from '../../test/support/offload.js';
import { PcapngEncoder } from './pcapng.js';
import { createCaptureRing } from './ring.js';

const schedule = [
  { at: '0s', rate: '2mbit' },
  { at: '70ms', rate: '0', loss: '5%' },
  { at: '90ms', rate: '6mbit', delay: '3ms' },
];
const CONDITIONS = [
  () => ({ rate: '2mbit', duplicate: '10%', loss: '2%', delay: '5ms', jitter: '2ms' }),
  () => ({ schedule, period: '170ms' }),
  () => ({
    rate: undefined,
    trace: scratchFile('table', '0,1,0\n130,5,3\n200,2,0\n'),
    'trace-columns': 'time=1:ms,rate=2:mbit,loss=3:%',
  }),
  () => ({ rate: undefined, trace: scratchFile('mahimahi', '1\n2\n9\n30\n31\n') }),
];

const arrival = fc.record({
  gapNs: fc.oneof(
    { weight: 100, arbitrary: fc.integer({ min: 0, max: 5e6 }) },
    { weight: 1, arbitrary: fc.integer({ min: 1e8, max: 2e9 }) },
  ),
  port: fc.integer({ min: 1, max: 4 }),
  ecn: fc.constantFrom(0, 0, 1, 2),
  bytes: fc.constantFrom(100, 1400, 1400, 5000),
  /** How long the thread sleeps on, which must change no decision. */
  lateNs: fc.constantFrom(0, 0, 0, 3e6),
});

function frameOf({ port, ecn, bytes }: any) {
  const spec = { trafficClass: ecn, payload: pattern(bytes) };
  const frame = bytes > 1400 ? superFrame(spec, 1400) : withVnet(buildFrame(spec));
  frame.writeUInt16BE(port, frame.length - bytes - 18);
  return frame;
}

/** The daemon's own lane and capture, which begin `leadNs` before the first packet. */
function captured(settings: object, leadNs: number, arrivals: any[]) {
  const captureRing = createCaptureRing(96, 1 << 20);
  captureRing.originMs[0] = 1_790_000_000_123.456;
  const lane = new FakeLane(settings, 1000, false, { captureRing });
  let [nowNs, stampNs] = [0, leadNs];
  // A daemon wakes, and publishes its gauges, even while it is idle.
  const idleUntil = (untilNs: number) => {
    while (nowNs + 2e8 < untilNs) lane.at((nowNs += 2e8)).reader();
  };
  for (const each of arrivals) {
    idleUntil((stampNs += each.gapNs));
    lane.receive(frameOf(each), { stampNs });
    lane.at((nowNs = stampNs += each.lateNs)).reader();
  }
  while (lane.counts().liveFrames > 0) idleUntil(nowNs + 1e9);
  const encoder = new PcapngEncoder(captureRing);
  return Buffer.concat([Buffer.from(encoder.header().bytes), encoder.take(true).bytes]);
}

test.for(EVERY_DISCIPLINE)(
  'a capture under $name replays to its own outcomes',
  ({ name, link }) => {
    const arrivals = fc.array(arrival, { minLength: 400, maxLength: 400 });
    for (const conditions of CONDITIONS) {
      const settings = { ...link, ...conditions(), queue: name };
      const property = fc.property(fc.integer({ min: 1e6, max: 2e9 }), arrivals, (leadNs, all) => {
        const file = captured(settings, leadNs, all);
        const comments = file
          .toString('latin1')
          .matchAll(/outcome=([a-z]+) (?:delay=(\d+\.\d{9})|reason=([a-z-]+))/g);
        const live = [...comments].map(
          ([, outcome, delay = '', reason = '']) => `${outcome},${delay},${reason}`,
        );
        const replay = new Replay(pathOf(parseLink(settings)), 1, 'rows with reasons', 1 << 12);
        const rows = [...replay.run(replay.openInput(scratchFile('run.pcapng', file)))]
          .join('')
          .trim()
          .split('\n');
        expect(live.length).toBeGreaterThanOrEqual(400);
        expect(rows[1]).toMatch(/^0\.0{9},/);
        expect(rows.slice(1).map((row) => row.split(',').slice(-3).join())).toEqual(live);
      });
      fc.assert(property, { numRuns: 2, endOnFailure: true });
    }
  },
);
