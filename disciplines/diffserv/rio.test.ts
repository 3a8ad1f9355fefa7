import { describe, expect, test } from 'vitest';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';

const [AF11, AF12, AF13, AF21, AF22] = [10, 12, 14, 18, 20];
const profile = (dport: number | string, profile: string, shared = false) => ({
  match: { dport },
  profile,
  shared,
});

/** The part of a flow's delivered packets, after the meter has settled, that was marked In. */
function inShare(link: VirtualLink, flow: number) {
  const late = link.drain().fates.filter((f) => f.flow === flow && f.arrivalNs > 8000 * MS);
  return late.filter(({ dscp }) => dscp === AF11).length / late.length;
}

describe('the meter', () => {
  const load = (queue: string, rules: object[], ...perSecond: number[]) =>
    new VirtualLink({ queue, rules }).load(
      perSecond.map((rate, index) => ({ flow: index + 1, perSecond: rate })),
      40_000 * MS,
    );

  test('leaves a flow within its profile In, and marks (O − R) ÷ O of one above it', () => {
    const link = load('rio remark', [profile('1-2', '1mbit')], 100, 500, 100);
    expect([1, 2, 3].map((flow) => inShare(link, flow))).toEqual([1, expect.closeTo(0.25, 1.7), 0]);
  });

  test("measures all of a rule's flows together when the profile is shared", () => {
    const link = load('rio remark', [profile('1-2', '1mbit', true)], 100, 400);
    expect(inShare(link, 1)).toBeCloseTo(0.25, 1.3);
  });

  test("under vtp gives a lone flow the link's rate", () => {
    expect(inShare(load('vtp remark', [profile(1, '1mbit')], 900), 1)).toBe(1);
  });
});

describe('the two REDs', () => {
  const spec = 'rio colour-aware weight 1 in-max-p 0 out-max-p 0';
  const thresholds = 'in-min 1p in-max 2p out-min 2p out-max 3p limit 9p';

  test('drop In by the In packets queued, and Out by all', () => {
    const link = new VirtualLink({ queue: `${spec} ${thresholds}` });
    const colours = [AF12, AF12, AF21, AF13, AF22, 0, AF11, AF11];
    for (const dscp of colours) link.offer({ dscp });
    expect([link.gauge('in_queue'), link.gauge('average_queue')]).toEqual([2, 4]);
    expect(link.outcomes().join(' ')).toBe('sent sent sent sent forced forced sent forced');
  });

  test("let In's average decay while only Out is queued", () => {
    const link = new VirtualLink({ queue: 'rio colour-aware weight 0.5' });
    link.burst(4, { dscp: AF11 });
    link.burst(9, { dscp: AF12 });
    expect(link.at(6 * MS).gauge('in_average_queue')).toBe(1.25 / 4);
  });
});

test('remark keeps the AF class, and a profile can only make a colour worse', () => {
  const queue = 'rio colour-aware remark af-class 3 window 1ms';
  const link = new VirtualLink({ queue, rules: [profile(1, '1bit'), profile(2, '1gbit')] });
  link.offer({ flow: 1, dscp: AF21 });
  link.at(1000 * MS).offer({ flow: 2, dscp: AF22 });
  link.offer({ flow: 3, dscp: AF21 });
  link.offer({ flow: 3, dscp: 0 });
  expect(link.drain().fates.map(({ dscp }) => dscp)).toEqual([AF22, AF22, AF21, 30]);
});

describe('vtp', () => {
  test('sums the profiles of the flows that have packets queued', () => {
    const rules = [profile(1, '1mbit'), profile('2-3', '2mbit'), profile('4-5', '8mbit', true)];
    const link = new VirtualLink({ queue: 'vtp', rules });
    for (const flow of [9, 1, 2, 3, 3, 4, 5]) link.offer({ flow });
    const state = () => [link.gauge('active_flows'), link.gauge('active_profiles')];
    expect(state()).toEqual([4, 13e6]);
    link.at(3 * MS);
    expect(state()).toEqual([2, 10e6]);
  });

  test.for([
    [[profile(1, '10kbit'), profile(2, '30kbit')], 3],
    [[profile(1, '1gbit'), profile(2, '3gbit')], 3],
    [[], 1],
  ] as const)('splits the link between two floods by %j', ([rules, ratio]) => {
    const floods = [1, 2].map((flow) => ({ flow, perSecond: 1000 + 300 * flow }));
    const link = new VirtualLink({ queue: 'vtp', rules }).load(floods, 20_000 * MS);
    const measured = link.bytesOf(2, 5000 * MS) / link.bytesOf(1, 5000 * MS);
    expect(measured / ratio).toBeCloseTo(1, 1);
  });
});
