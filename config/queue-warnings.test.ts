import { expect, test } from 'vitest';
import { findPathWarnings } from './path-warnings.js';
import { parseConfig } from './schema/config-schema.js';
import { describeLink, parseLink } from './schema/link-schema.js';

const warnings = (forward: object) => findPathWarnings(parseConfig({ forward }));
const inClass = { discipline: 'wfq', classes: [{ name: 'all', queue: 'pie' }] };

test.for([
  [
    { rate: '1gbit', queue: 'pie' },
    /^forward: pie's limit of 1000p drains in 12.1ms .* 15ms.* 4954p/,
  ],
  [{ rate: '2.5gbit', queue: 'codel' }, /4.84ms at 2.5gbit.* 5ms, so it acts as drop tail/],
  [{ rate: '10gbit', queue: 'dualpi2' }, /10000p drains in 12.1ms/],
  [{ rate: '1gbit', queue: inClass }, /^forward, class all: pie's limit/],
  [{ rate: '1mbit', schedule: [{ at: '1s', rate: '1gbit' }], queue: 'pie' }, /at 1gbit/],
  [{ rate: '100mbit', delay: '40ms', queue: 'red limit 1000p' }, /max of 15p .* 331p .* of 40ms/],
  [{ rate: '1gbit', queue: 'red limit 1000p' }, /round trip of even 5ms/],
  [{ rate: '1gbit', delay: '10ms', queue: 'wred' }, /green-max of 70p/],
  [{ rate: '1mbit', queue: 'red min 20p limit 25kb' }, /before the queue reaches min \(20p\)/],
  [{ rate: '1mbit', queue: 'wred meter trtcm' }, /no rule has a profile/],
  [{ rate: '1mbit', queue: 'droptail limit 1k' }, /1024b is less than one full-size frame/],
  [{ queue: 'codel' }, /unlimited, so no queue forms for codel/],
  [{ rate: 0 }, /nothing gets through; for no limit, write unlimited/],
] as const)('%j gets a warning', ([link, message]) => {
  expect(warnings(link)).toEqual([expect.stringMatching(message)]);
});

test.for([
  {},
  { rate: '1mbit', queue: 'droptail limit 1514b' },
  { rate: '800mbit', queue: 'pie' },
  { rate: '1gbit', queue: 'pie limit 4954p' },
  { rate: '1gbit', queue: 'pie mtu 9014' },
  { rate: '10mbit', delay: '40ms', queue: 'red' },
  { rate: '1gbit', delay: '40ms', queue: 'red adaptive' },
  { rate: '10gbit', queue: 'rem' },
  { rate: 0, schedule: [{ at: '1s', rate: '1mbit' }] },
])('%j gets none', (link) => {
  expect(warnings(link)).toEqual([]);
});

test.for([
  [
    'vtp burst 15000b',
    'burst has no effect with meter tsw; remove it, or write meter srtcm or trtcm',
  ],
  ['wred meter srtcm peak 3', 'peak has no effect with meter srtcm'],
  ['vtp meter trtcm window 1s', 'window has no effect with meter trtcm'],
  ['vtp window 1s burst 9kb excess-burst 30000b peak 2', 'burst has no effect'],
])('%s is refused', ([queue, message]) => {
  expect(() => parseLink({ queue })).toThrow(message);
});

test.for(['tsw window 2s', 'srtcm burst 9kb', 'trtcm peak 3'])('meter %s reads back', (meter) => {
  const link = parseLink({ queue: `vtp meter ${meter}` });
  expect(parseLink(describeLink(link))).toEqual(link);
});
