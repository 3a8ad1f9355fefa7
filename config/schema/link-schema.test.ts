import { expect, test } from 'vitest';
import { describeLink, parseLink } from './link-schema.js';

const wfq = (...classes: object[]) => ({ queue: { discipline: 'wfq', classes } });
const ef = { match: { dscp: 'ef' } };

test.for([
  [{ queue: 'epd' }, /counts ATM cells, but the framing is ethernet; add --framing atm/],
  [{ queue: 'red min 10cells' }, /counts ATM cells; add --framing atm/],
  [{ framing: 'atm', queue: 'spd limit 9 threshold 10' }, /threshold \(10cells\) is above limit/],
  [
    { framing: 'atm', queue: 'epd limit 9p' },
    /not in cells; write it like 281cells, if a packet has 1500 bytes/,
  ],
  [{ framing: 'atm', queue: 'dual-threshold low-threshold 3600' }, /must be below threshold/],
  [{ queue: 'rio' }, /add a rule with a profile.*or add colour-aware/],
  [{ queue: 'vtp limit 50p' }, /in-max \(70p\) is above limit/],
  [{ queue: 'ered limit 20p' }, /max \(30p\) is above limit/],
  [{ queue: 'red min 1000000' }, /automatic limit: "12000000p" is too large/],
  [{ rules: [{ shared: true }] }, /add a profile/],
  [{ queue: 'wfq classes 3' }, /list them in a config file/],
  [wfq({}, ef), /takes every packet; give it a match, or move it last/],
  [wfq({ ...ef, name: 'a' }, { name: 'a' }), /also named "a"/],
  [wfq({ priority: true, weight: 2 }), /no use for a weight/],
  [wfq({ weight: 0 }), /use a weight from/],
  [wfq({ queue: 'epd' }), /add --framing atm/],
  [wfq(...Array(12).fill({ ...ef, queue: 'wfq' })), /too many classes/],
] as const)('%j is refused with the reason', ([settings, message]) => {
  expect(() => parseLink(settings)).toThrow(message);
});

test('classes and profiles are described in a form that reads back', () => {
  const rules = [{ match: { dport: 1 }, profile: '2M', shared: true }];
  const link = parseLink({ rules, ...wfq({ ...ef, priority: true }, { ...ef, queue: 'wfq' }) });
  expect(parseLink(describeLink(link))).toEqual(link);
});
