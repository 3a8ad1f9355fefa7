import { expect, test } from 'vitest';
import { refusal } from '../../test/support/refusal.js';
import { changeConfig } from '../change-config.js';
import { applyFlags } from '../flags.js';
import { findPathWarnings } from '../path-warnings.js';
import { parseConfig, toConfigFile } from '../schema/config-schema.js';
import { describeLink, parseLink } from '../schema/link-schema.js';

const TC = 'tc qdisc add dev eth0 root';

test.for([
  ['', 'bandwidth unlimited rtt 100ms tins diffserv3 isolation triple-isolate memlimit 15503360b'],
  ['bandwidth 1mbps', 'bandwidth 8mbit memlimit 4mb'],
  ['bandwidth 200Mbit', 'bandwidth 200mbit memlimit 10000000b'],
  ['bandwidth 10mbit unlimited', 'bandwidth 0'],
  ['besteffort diffserv4 dual_srchost metro', 'tins diffserv4 isolation dual-srchost rtt 10ms'],
  ['rtt 50000 memlimit 30000 ack-filter', 'rtt 50ms memlimit 30000b acks filter'],
  ['overhead 4 docsis', 'overhead 22 mpu 64'],
  ['pppoe-vcmux noatm', 'overhead 32'],
  // What tc itself prints.
  [
    'bandwidth 10Mbit diffserv3 triple-isolate nonat nowash no-ack-filter split-gso rtt 100ms raw overhead 0',
    'bandwidth 10mbit',
  ],
])('cake %s is cake %s', ([line, native]) => {
  const link = parseLink({ queue: `${TC} cake ${line}` });
  expect(link).toEqual(parseLink({ queue: `cake ${native}` }));
  expect(describeLink(parseLink(describeLink(link)))).toEqual(describeLink(link));
});

test.for([
  ['bandwidth 20mbit', 'bandwidth 20mbit raw'],
  ['diffserv4 wash', 'bandwidth 10mbit diffserv4 wash'],
  ['docsis', 'bandwidth 10mbit docsis'],
  ['unlimited', ''],
])('a live change to "%s" keeps the rest', ([words, expected]) => {
  const content = { forward: { queue: 'cake bandwidth 10mbit raw' } };
  const loaded: any = { content, config: parseConfig(content, String), resolveAt: String };
  const { forward } = changeConfig(loaded, { queue: words }).config;
  expect(forward.links[0]).toEqual(parseLink({ queue: `cake ${expected}` }));
});

test.for([
  [{}, 100e6, []],
  [{ rate: '50mbit', schedule: [{ at: '1s', rate: '20mbit' }] }, 50e6, [20e6]],
] as const)('a printed config keeps the rates of the link itself: %j', ([own, rateBps, steps]) => {
  const config = parseConfig({ forward: { ...own, queue: 'cake bandwidth 10mbit' } });
  expect(parseConfig(toConfigFile(config))).toEqual(config);
  const flagged = applyFlags(toConfigFile(config), { queue: 'cake bandwidth 100mbit' });
  const [link] = parseConfig(flagged).forward.links;
  expect([link.rateBps, link.schedule.steps.map((step) => step.rateBps)]).toEqual([rateBps, steps]);
});

test.for([
  ...['ingress', 'autorate-ingress', 'fwmark', 'no-split-gso'].map((word) => [
    { queue: `cake ${word}` },
    `tc's ${word} is not implemented`,
  ]),
  [{ queue: 'cake overhead 300' }, 'from -64 to 256'],
  [{ queue: 'cake overhead x docsis' }, 'from -64 to 256'],
  [{ queue: 'cake bandwidth' }, 'bandwidth needs a value'],
  [{ queue: 'cake difserv4' }, 'did you mean "diffserv4"?'],
  [{ queue: 'cake nodocsis' }, 'docsis is a keyword for a line'],
  [{ queue: { discipline: 'cake', metro: true } }, 'it stands for "rtt 10ms"'],
  [{ queue: 'cake docsis', framing: 'wire' }, 'both say what a packet costs'],
  [
    { queue: { discipline: 'wfq', classes: [{ queue: 'cake bandwidth 1mbit' }] } },
    'a class cannot',
  ],
])('refuses %j', ([link, message]) => {
  expect(refusal(() => parseLink(link))).toContain(message);
});

test.for([
  [{ queue: 'cake bandwidth 10mbit' }, []],
  [{ rate: '10mbit', queue: 'cake bandwidth 10mbit' }, []],
  [{ rate: '20mbit', queue: 'cake bandwidth 10mbit' }, ['its rate of 20mbit is never reached']],
  [{ rate: '5mbit', queue: 'cake bandwidth 10mbit' }, ["is below cake's bandwidth"]],
  [{ queue: 'cake bandwidth 1gbit memlimit 100p' }, ['raise memlimit to']],
  [{ queue: 'cake bandwidth 1mbit ack-filter' }, ['no sign of congestion']],
  [{ queue: 'cake' }, ['the rate is unlimited']],
])('of %j, the warnings are %j', ([link, parts]) => {
  const warnings = findPathWarnings(parseConfig({ forward: link }));
  expect(warnings).toEqual(parts.map((part) => expect.stringContaining(part)));
});
