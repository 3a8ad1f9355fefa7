import { describe, expect, test } from 'vitest';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';
import { Random } from '../api/random.js';
import { RedDecision, type RedOptions } from '../parts/red/red-decision.js';

const red = (spec: string) => new VirtualLink({ queue: `red ${spec}` });

describe('drop tail', () => {
  test('holds its limit, besides the packet being sent', () => {
    const link = new VirtualLink({ queue: 'droptail limit 2p' });
    link.burst(4);
    expect(link.outcomes()).toEqual(['sent', 'sent', 'sent', 'overflow']);
  });

  test('in bytes, takes a small packet after refusing a large one', () => {
    const link = new VirtualLink({ queue: 'droptail limit 1500b' });
    for (const bytes of [1000, 1000, 501, 500]) link.offer({ bytes });
    expect(link.outcomes()).toEqual(['sent', 'sent', 'overflow', 'sent']);
  });
});

describe("RED's average", () => {
  test('moves by the weight towards the length that each arrival finds', () => {
    const link = red('weight 0.5');
    // The first is sent at once, so the four find 0, 0, 1 and 2.
    link.burst(4);
    expect(link.gauge('average_queue')).toBe(1.25);
  });

  test('is in bytes when the thresholds are', () => {
    const link = red('weight 0.5 min 5kb');
    link.burst(4, { bytes: 200 });
    expect(link.gauge('average_queue')).toBe(250);
  });

  test('decays by one step for each packet that the idle link could have sent', () => {
    const link = red('weight 0.5');
    link.burst(4);
    link.at(7 * MS).offer();
    expect(link.gauge('average_queue')).toBe(1.25 * 0.5 ** 3);
  });

  test('goes on decaying while arrivals at an empty queue are dropped', () => {
    const link = red('weight 0.5 min 1p max 2p limit 9p');
    link.burst(20);
    const idleAtNs = link.drain().link.clock.nowNs;
    const average = link.gauge('average_queue');
    expect(link.offer().outcome).toBe('forced');
    expect(link.at(idleAtNs + 2 * MS).gauge('average_queue')).toBe(average / 4);
  });
});

describe("RED's decision", () => {
  /** The distances between signals, at a constant average. */
  function gaps(value: number, options?: RedOptions) {
    const decision = new RedDecision(10, 20, 0.2, new Random(1, 0), options);
    const found = [];
    for (let gap = 1; found.length <= 20_000; gap++) {
      if (decision.decide({ value }) === 'accept') continue;
      found.push(gap);
      gap = 0;
    }
    const rest = found.slice(1);
    const mean = rest.reduce((sum, gap) => sum + gap) / rest.length;
    return { least: Math.min(...rest), most: Math.max(...rest), mean };
  }

  test.for([
    [16.25, {}, 1, 7],
    [16.25, { wait: true }, 8, 15],
    [16.25, { 'linux-count': true }, 1, 8],
    [16.25, { 'linux-count': true, wait: true }, 9, 16],
    [21.25, { gentle: true }, 1, 3],
  ] as const)('at %d with %o spreads gaps evenly over %d to %d', ([avg, options, least, most]) => {
    expect(gaps(avg, options)).toEqual({
      least,
      most,
      mean: expect.closeTo((least + most) / 2, 1),
    });
  });

  test.for([
    [9.99, {}, 'accept'],
    [20, {}, 'forced'],
    [40, { gentle: true }, 'forced'],
  ] as const)('at %d with %o is always %s', ([value, options, verdict]) => {
    const decision = new RedDecision(10, 20, 1, new Random(1, 0), options);
    const verdicts = Array.from({ length: 100 }, () => decision.decide({ value }));
    expect(new Set(verdicts)).toEqual(new Set([verdict]));
  });
});

describe("RED with Linux's count", () => {
  /** A letter for each verdict, when the random numbers are `draws`. An average of 15 has p_b = 0.1. */
  function verdicts(draws: number[], averages: number[]) {
    const random = { draw: () => ({ value: draws.shift() }) } as Random;
    const decision = new RedDecision(10, 20, 0.2, random, { 'linux-count': true });
    const letters = averages.map((value) => decision.decide({ value })[0]).join('');
    expect(draws).toEqual([]);
    return letters;
  }

  test('draws one number for each drop, and drops when count·p_b passes it', () => {
    expect(verdicts([0.25, 0.05, 0.45], Array(10).fill(15))).toBe('aaaeeaaaae');
  });

  test('multiplies the whole count by the latest p_b', () => {
    expect(verdicts([0.5], [11, 11, 11, 19])).toBe('aaae');
  });

  test('spares the first arrival after an average below min, or from max on', () => {
    expect(verdicts([0, 0, 0], [15, 15, 5, 15, 15, 25, 15, 15])).toBe('aeaaefae');
  });

  test('is an option of red', () => {
    const outcomes = (flags: string) => {
      const link = red(`weight 1 max-p 1 min 0.5p max 1.01p limit 9p ${flags}`);
      link.burst(4);
      return link.outcomes();
    };
    expect(outcomes('')).toEqual(['sent', 'sent', 'early', 'early']);
    expect(outcomes('linux-count')).toEqual(['sent', 'sent', 'sent', 'forced']);
  });
});

describe('RED with ECN', () => {
  // With weight 1 and max-p 0, the five arrivals see 0, 0, 1, 2 and 3 or less.
  const spec = 'weight 1 max-p 0 min 1p max 2p limit 3p';

  test.for([
    ['ecn', 2, ['marked', 'overflow']],
    ['ecn', 0, ['forced', 'forced']],
    ['ecn harddrop', 2, ['forced', 'forced']],
    ['', 2, ['forced', 'forced']],
  ] as const)('"%s" and ECN field %d end in %j', ([flags, ecn, last]) => {
    const link = red(`${spec} ${flags}`);
    link.burst(5, { ecn });
    expect(link.outcomes()).toEqual(['sent', 'sent', 'sent', ...last]);
    expect(link.counts().markedPackets).toBe(Number(last[0] === 'marked'));
  });
});
