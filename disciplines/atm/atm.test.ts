import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { describeLink, parseLink } from '../../config/schema/link-schema.js';
import { Random } from '../api/random.js';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';

/** A cell takes 1 ms. The link starts busy with one, and has nothing queued. */
function atm(queue: string) {
  const link = new VirtualLink({ rate: '424kbit', framing: 'atm', queue });
  const offer = (flow: number, cells: number) => link.offer({ flow, bytes: 48 * cells - 2 });
  offer(99, 1);
  const verdicts = (...packets: [flow: number, cells: number][]) =>
    packets.map(([flow, cells]) => (offer(flow, cells).outcome ? 'no' : 'yes')).join(' ');
  return { link, offer, verdicts };
}

test.for([
  [32, 1],
  [33, 2],
  [40, 2],
  [576, 13],
  [1500, 32],
  [9180, 192],
])('%d bytes of IP take %d cells', ([ipBytes, cells]) => {
  const link = new VirtualLink({ rate: '424kbit', framing: 'atm' });
  const fate = link.offer({ bytes: ipBytes + 14 });
  link.drain();
  expect(fate.endNs).toBe(cells * MS);
});

test.for(['droptail limit 10cells', 'cell-droptail limit 10', 'ppd limit 10cells'])(
  '%s keeps the cells that fit, which take link time and are waste',
  (queue) => {
    const { link, offer } = atm(queue);
    for (const cells of [6, 6, 1]) offer(1, cells);
    link.at(1 * MS);
    const last = offer(2, 2);
    expect(link.outcomes()).toEqual(['sent', 'sent', 'damaged', 'overflow', 'sent']);
    expect(last.endNs).toBe(13 * MS);
    expect(link.counts()).toMatchObject({ wastedLinkBytes: 4 * 53, linkBytes: 13 * 53 });
  },
);

test('epd refuses whole packets from its threshold, and damages only past the limit', () => {
  const { link, offer } = atm('epd limit 10 threshold 6');
  for (const cells of [5, 1, 1]) offer(1, cells);
  link.at(1 * MS);
  offer(1, 12);
  expect(link.outcomes()).toEqual(['sent', 'sent', 'sent', 'forced', 'damaged']);
});

describe.for(['spd', 'fba'])('%s', (name) => {
  test('refuses a circuit with the mean backlog or more, but only from the threshold', () => {
    const { verdicts } = atm(`${name} limit 40 threshold 8`);
    expect(verdicts([1, 4], [1, 2], [2, 2])).toBe('yes yes yes');
    expect(verdicts([1, 1], [2, 4], [2, 1], [1, 1], [3, 1])).toBe('no yes no no yes');
  });

  test('scales the share by K', () => {
    expect(atm(`${name} threshold 8 factor 1.6`).verdicts([1, 6], [2, 2], [1, 4], [1, 1])).toBe(
      'yes yes yes no',
    );
  });
});

test("fba with Heinanen and Kilkki's test allows less as the buffer fills", () => {
  // At 12 cells the limit is 12 ÷ 4 = 3 times the mean; at 18 it is 1.2 times.
  const { verdicts } = atm('fba limit 20 threshold 8 test heinanen');
  expect(verdicts([2, 2], [1, 10], [1, 6], [1, 1], [2, 1])).toBe('yes yes yes no yes');
});

test('fba serves circuits in turn, by cells', () => {
  const { link, offer } = atm('fba quantum 4');
  for (let count = 0; count < 3; count++) offer(1, 8);
  for (let count = 0; count < 5; count++) offer(2, 4);
  expect(link.drain().delivered.map((at) => link.fates[at].flow)).toEqual([
    99, 2, 1, 2, 2, 1, 2, 2, 1,
  ]);
});

describe('dual-threshold', () => {
  const spec = 'dual-threshold limit 40 threshold 20 low-threshold 10';
  const packets = (count: number, flow: number) => Array(count).fill([flow, 1]);

  test('between the thresholds drops a score above two thirds of the highest', () => {
    // The scores reach 7 and 3 below the threshold. Circuit 2 may go on while it has 4 or less.
    const { link, verdicts } = atm(spec);
    expect(verdicts(...packets(7, 1), ...packets(3, 2))).not.toContain('no');
    expect(verdicts(...packets(4, 2))).toBe('yes yes no yes');
    expect(verdicts([1, 1])).toBe('no');
    expect(link.gauge('highest_score')).toBe(6);
  });

  test('from the upper accepts only a score below a third of the highest', () => {
    const { verdicts } = atm(spec);
    verdicts(...packets(8, 1), [1, 12]);
    expect(verdicts(...packets(5, 2))).toBe('yes yes yes no yes');
  });

  test('counts on over a long run', () => {
    const { link } = atm(spec);
    link.load([{ bytes: 46, perSecond: 500 }], 6000 * MS);
    expect(link.gauge('highest_score')).toBe(3000);
  });

  test.for([
    ['', 'prose', 0.333333, 0.666667],
    ['drop-factor 0.8', 'prose', 0.333333, 0.8],
    ['reading pseudocode', 'pseudocode', 0.666667, 0.333333],
    ['accept-factor 0.2 drop-factor 0.8', 'pseudocode', 0.2, 0.8],
    ['reading prose accept-factor 0.2 drop-factor 0.8 input-rate 2mbit', 'prose', 0.2, 0.8],
  ] as const)('with "%s" follows the %s, also when read back', ([words, reading, accept, drop]) => {
    const link = parseLink({ rate: '1mbit', framing: 'atm', queue: `dual-threshold ${words}` });
    expect(link.queue.values).toMatchObject({
      reading,
      'accept-factor': accept,
      'drop-factor': drop,
    });
    expect(parseLink(describeLink(link)).queue).toEqual(link.queue);
  });
});

/** A digest of every packet's fate and time, under a seeded load that comes and goes. */
function digest(queue: string) {
  const { link, offer } = atm(queue);
  const random = new Random(1, 0);
  const below = (bound: number) => Math.floor(bound * random.uniform());
  for (let count = 0; count < 12_000; count++) {
    link.at(link.link.clock.nowNs + below(count % 1000 < 700 ? 6 : 16) * MS);
    offer(below(1 + below(8)), 1 + below(8));
  }
  const fates = link.drain().fates.map(({ outcome, endNs }) => [outcome, endNs]);
  return createHash('sha256').update(JSON.stringify(fates)).digest('hex').slice(0, 12);
}

// The first release gave these digests.
test.for([
  ['droptail limit 90cells', 'acae9d02881c'],
  ['ppd limit 90', 'acae9d02881c'],
  ['epd limit 90', 'f04eebe902ba'],
  ['spd limit 90', '5eddc9178ba3'],
  ['fba limit 90', '2db8ce62ea4b'],
  ['fba limit 90 threshold 40 test heinanen', 'd0da1cf624ed'],
  [
    'dual-threshold limit 90cells threshold 77cells low-threshold 55cells accept-factor 0.666667 drop-factor 0.333333 expiry 1s',
    '0333140fd9fc',
  ],
  [
    'dual-threshold limit 90 accept-factor 0.333333 drop-factor 0.666667 expiry 50ms',
    '550561f64679',
  ],
  ['dual-threshold limit 90 low-threshold 0 accept-factor 0.5 drop-factor 1', 'b0899a8c7ef1'],
])('%s decides as it did when released', ([queue, released]) => {
  expect(digest(queue)).toBe(released);
});

describe('dual-threshold as in the pseudocode', () => {
  const spec = 'dual-threshold limit 40 threshold 20 low-threshold 10 reading pseudocode';

  test('scores nothing below the lower threshold', () => {
    const { link, verdicts } = atm(spec);
    expect(verdicts([1, 3], [1, 3], [1, 3], [1, 3])).toBe('yes yes yes yes');
    expect(link.gauge('highest_score')).toBe(0);
  });

  test('between the thresholds drops a score above a third of the highest', () => {
    const { link, verdicts } = atm(spec);
    expect(verdicts([1, 10], [1, 1], [2, 1], [1, 1], [1, 1])).toBe('yes yes yes no yes');
    expect(link.gauge('highest_score')).toBe(1);
  });

  test('from the upper accepts only a score below two thirds of the highest', () => {
    // Scores go (0, –) (−1, –) (−1, 0) → circuit 2 is refused and falls to −1, and so on.
    const { verdicts } = atm(spec);
    expect(verdicts([1, 20], [1, 1], [2, 1], [1, 1], [2, 1], [2, 1])).toBe('yes no no yes yes no');
  });

  test('takes both factors as parameters', () => {
    const { link, verdicts } = atm(`${spec} drop-factor 1 accept-factor 0.5`);
    verdicts([1, 10], [1, 2], [1, 2], [1, 2], [1, 4]);
    expect(link.gauge('highest_score')).toBe(4);
    expect(verdicts([2, 1], [2, 1], [2, 1])).toBe('yes yes no');
  });

  test("forgets a silent circuit's score", () => {
    const { link, offer, verdicts } = atm(`${spec} expiry 100ms`);
    verdicts([1, 10], [1, 1]);
    link.at(50 * MS);
    offer(2, 1);
    const state = () => [link.gauge('scored_flows'), link.gauge('highest_score')];
    expect(state()).toEqual([3, 1]);
    link.at(100 * MS);
    expect(state()).toEqual([1, 0]);
  });
});
