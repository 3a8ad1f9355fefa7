// Compares aqmd's disciplines with Linux's. docs/validation.md has the method and these figures.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createBed } from '../support/guest/bed.js';
import {
  warmUpMetrics,
  rewriteToEct1,
  startFlow,
  stopRewriting,
  watchFlows,
  type Watched,
} from '../support/guest/dctcp.js';
import { bootGuest, type Guest, type GuestProgram } from '../support/guest/guest.js';
import { throughAqmd } from '../support/comparison/aqmd.js';
import {
  disagreements,
  figuresOf,
  meanFigures,
  tabulate,
  type Figures,
} from '../support/comparison/figures.js';
import { throughLinux } from '../support/comparison/linux.js';
import { tcpThroughAqmd, tcpThroughLinux } from '../support/comparison/tcp.js';
import { planArrivals } from '../support/comparison/traffic.js';

/** Linux rounds 15 ms up to four ticks of 4 ms, and its timer wheel adds one more. */
const LINUX_TIMER = 'tupdate 20ms';
/**
 * Without its option for Linux, a discipline may be this many tolerances away. The largest departure,
 * fq_pie's timer, takes about 1.8, and Linux's own runs scatter. A halved parameter must be further.
 */
const DEFAULTS_TOLERANCES = 2.5;
/** Neither Linux nor TCP can be seeded, so what is random is a mean of this many runs on each side. */
const RANDOM_RUNS = 3;

interface Case {
  readonly line: string;
  /** Each is the same line with one parameter at half its value. */
  readonly halved: readonly string[];
  /** The option that takes away aqmd's one departure from Linux. */
  readonly asLinux?: string;
  readonly isRandom?: boolean;
}

const red = (max: number, probability: number) =>
  `red limit 400000 min 10000 max ${max} avpkt 1000 burst 50 probability ${probability} bandwidth 4mbit`;

const CASES: Case[] = [
  {
    line: red(40_000, 0.2),
    halved: [red(40_000, 0.1), red(20_000, 0.2)],
    asLinux: 'linux-count',
    isRandom: true,
  },
  {
    line: 'codel target 20ms',
    halved: ['codel target 10ms', 'codel target 20ms interval 50ms'],
    asLinux: 'linux-root',
  },
  {
    line: 'fq_codel',
    halved: ['fq_codel interval 50ms', 'fq_codel quantum 757'],
    asLinux: 'linux-root',
  },
  {
    line: 'pie',
    halved: ['pie target 7500us', 'pie alpha 1'],
    asLinux: LINUX_TIMER,
    isRandom: true,
  },
  // Linux's timer visits every queue, which is slow under emulation.
  {
    line: 'fq_pie flows 256',
    halved: ['fq_pie flows 256 target 7500us', 'fq_pie flows 256 quantum 757'],
    asLinux: LINUX_TIMER,
    isRandom: true,
  },
  { line: 'sfq limit 40', halved: ['sfq limit 20', 'sfq limit 40 quantum 757'] },
  { line: 'cake bandwidth 4mbit', halved: ['cake bandwidth 4mbit rtt 50ms'] },
];

const plan = planArrivals(1);
let guest: Guest;
beforeAll(async () => {
  guest = await bootGuest('6.12', [], 'counted');
});
afterAll(() => guest?.close());

async function repeat<Result>(count: number, run: () => Promise<Result>) {
  const results: Result[] = [];
  while (results.length < count) results.push(await run());
  return results;
}

test.for(CASES)(
  '$line agrees with Linux, and does not with a parameter halved',
  { timeout: 1_200_000 },
  async ({ line, halved, asLinux = '', isRandom }) => {
    const runs = await repeat(isRandom ? RANDOM_RUNS : 1, () => throughLinux(guest, line, plan));
    const replay = (queue: string) =>
      meanFigures(runs.map((fates, index) => figuresOf(throughAqmd(queue, fates, index + 1))));
    const linux = meanFigures(runs.map(figuresOf));
    const defaults = replay(line);
    const matched = asLinux ? replay(`${line} ${asLinux}`) : defaults;
    const wrong = halved.map((queue) => [queue, replay(`${queue} ${asLinux}`)] as const);
    console.log(
      tabulate(linux, {
        aqmd: defaults,
        ...(asLinux && { [`aqmd with ${asLinux}`]: matched }),
        ...Object.fromEntries(wrong),
      }),
    );

    expect(linux['drops, %']).toBeGreaterThan(1);
    expect(disagreements(linux, matched)).toEqual([]);
    expect(disagreements(linux, defaults, DEFAULTS_TOLERANCES)).toEqual([]);
    for (const [queue, figures] of wrong) {
      expect(disagreements(linux, figures, DEFAULTS_TOLERANCES), queue).not.toEqual([]);
    }
  },
);

test(
  'real TCP fares alike through codel and through aqmd run',
  { timeout: 2_400_000 },
  async () => {
    const line = 'codel target 20ms';
    const mean = async (run: () => Promise<Figures>) => meanFigures(await repeat(RANDOM_RUNS, run));
    const linux = await mean(() => tcpThroughLinux(guest, line));
    const matched = await mean(() => tcpThroughAqmd(guest, `${line} linux-root`));
    // One run each is enough for the wider bounds.
    const defaults = await tcpThroughAqmd(guest, line);
    // Linux's side takes the wrong parameter here, because it runs several times faster.
    const wrong = await tcpThroughLinux(guest, 'codel target 10ms');
    console.log(
      tabulate(linux, {
        aqmd: defaults,
        'aqmd with linux-root': matched,
        'Linux with target 10ms': wrong,
      }),
    );

    expect(disagreements(linux, matched)).toEqual([]);
    expect(disagreements(linux, defaults, DEFAULTS_TOLERANCES)).toEqual([]);
    expect(disagreements(wrong, matched, DEFAULTS_TOLERANCES)).not.toEqual([]);
  },
);

describe("dualpi2 with Linux's DCTCP, whose ECT(0) the sender rewrites to ECT(1)", () => {
  const RATE_BPS = 12e6;
  const FULL_GOODPUT_BPS = (RATE_BPS * 1448) / 1514;
  const FRAME_MS = (1514 * 8e3) / RATE_BPS;
  const BASE_RTT_MS = 20;
  /** DCTCP needs a seventh of the round trip to keep a link full. The default is under one frame. */
  const STEP_MS = 3;
  const TARGET_MS = 15;
  const COUPLING = 2;
  /**
   * RFC 9332 marks at k·p′ and drops at p′². Windows are then 2 ÷ (k·p′) for DCTCP and √1.5 ÷ p′
   * for Reno, whose round trip has the target in it.
   */
  const COUPLED_RATIO =
    (2 / COUPLING / Math.sqrt(1.5)) * (1 + TARGET_MS / (BASE_RTT_MS + FRAME_MS));

  const ratioOf = ({ dctcp, reno }: Watched) => dctcp.goodputBps / reno.goodputBps;
  const fillOf = ({ dctcp, reno }: Watched) =>
    (dctcp.goodputBps + reno.goodputBps) / FULL_GOODPUT_BPS;
  function expectWithinFactor(factor: number, value: number, expected: number) {
    expect(value).toBeGreaterThan(expected / factor);
    expect(value).toBeLessThan(expected * factor);
  }

  let alone: Watched, coupled: Watched, oneQueue: Watched;
  beforeAll(async () => {
    const queue = `dualpi2 step-thresh ${STEP_MS}ms`;
    const bed = await createBed(guest, 'veth', ['--rate', `${RATE_BPS}`, '--queue', queue]);
    const programs: GuestProgram[] = [];
    try {
      // Under emulation, this costs less than a delay in aqmd.
      await bed.right.tc(`qdisc replace dev eth0 root netem delay ${BASE_RTT_MS}ms`);
      await rewriteToEct1(bed);
      await warmUpMetrics(bed);
      programs.push(...(await startFlow(bed, 'dctcp')));
      alone = await watchFlows(bed, 1, 3);
      programs.push(...(await startFlow(bed, 'reno')));
      coupled = await watchFlows(bed, 1, 10);
      await stopRewriting(bed);
      oneQueue = await watchFlows(bed, 2, 3);
    } finally {
      for (const program of programs) program.signal('SIGTERM');
      await bed.daemon.stop();
    }
    console.log(JSON.stringify({ alone, coupled, oneQueue }));
  });

  test('alone, it fills the link with marks, no drops and a short wait', () => {
    const { l4s, classic, dctcp } = alone;
    // The same 5% as in the other comparisons.
    expectWithinFactor(1.05, fillOf(alone), 1);
    expect(classic.arrived).toBeLessThan(l4s.arrived / 100);
    expect([l4s.dropped, classic.dropped, dctcp.resentBytes]).toEqual([0, 0, 0]);
    expect(l4s.markRate).toBeGreaterThan(0);
    // Its window peaks one frame past the step.
    expect(l4s.waitMs).toBeLessThan(STEP_MS + FRAME_MS);
  });

  test('beside Reno, it takes a like share and waits far less', () => {
    const { l4s, classic, dctcp } = coupled;
    expectWithinFactor(1.05, fillOf(coupled), 1);
    // The formulas are for large windows and a steady p′, and Reno meets only some thirty drops.
    expectWithinFactor(2, ratioOf(coupled), COUPLED_RATIO);
    // A classic receiver would echo a mark for a whole round trip.
    expectWithinFactor(1.1, dctcp.echoRate, l4s.markRate);
    expect([l4s.dropped, dctcp.resentBytes]).toEqual([0, 0]);
    expectWithinFactor(1.5, classic.waitMs, TARGET_MS);
    // It goes first, so it waits for little but the frame on the wire and the other of its pair.
    expect(l4s.waitMs).toBeLessThan(2 * FRAME_MS);
  });

  test('without the rewriting, it shares the Classic queue and starves Reno', () => {
    expect(oneQueue.l4s.arrived).toBe(0);
    expectWithinFactor(1.05, fillOf(oneQueue), 1);
    // One p for both: 2 ÷ p and √(1.5 ÷ p) fill the path's 36 frames at about 6 to 1.
    expect(oneQueue.reno.goodputBps).toBeGreaterThan(0);
    expect(ratioOf(oneQueue)).toBeGreaterThan(2 * COUPLED_RATIO);
  });
});
