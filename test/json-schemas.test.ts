import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { describeConfig, parseConfig } from '../config/schema/config-schema.js';
import { toQueueMapping } from '../config/schema/queue-spec.js';
import { DISCIPLINES } from '../disciplines/registry.js';
import { ROOT } from './support/cli.js';

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');
const ajv = new Ajv({ strictTypes: false, keywords: ['patternErrorMessage'] });
const SCHEMAS = {
  config: ajv.compile(JSON.parse(read('schemas/config.schema.json'))),
  scenario: ajv.compile(JSON.parse(read('schemas/scenario.schema.json'))),
  testbed: ajv.compile(JSON.parse(read('schemas/testbed.schema.json'))),
};

function mistakes(kind: keyof typeof SCHEMAS, text: string) {
  return SCHEMAS[kind](parse(text, { merge: true })) ? [] : SCHEMAS[kind].errors;
}

const FILES = ['config/examples', 'lab/scenarios', 'systemd'].flatMap((folder) =>
  readdirSync(join(ROOT, folder)).flatMap((name) =>
    name.endsWith('.yaml') ? `${folder}/${name}` : [],
  ),
);

test.each(FILES)('%s fits its schema', (file) => {
  const kind = /^flows:/m.test(read(file))
    ? 'scenario'
    : /testbed/.test(file)
      ? 'testbed'
      : 'config';
  expect(mistakes(kind, read(file))).toEqual([]);
});

test.each(DISCIPLINES.map(({ name }) => name))(
  'every parameter of %s fits, in both forms',
  (name) => {
    const forward = { rate: '10mbit', framing: 'atm', rules: [{ profile: '1mbit' }], queue: name };
    const effective: any = describeConfig(parseConfig({ forward }));
    expect(mistakes('config', JSON.stringify(effective))).toEqual([]);
    const queue = toQueueMapping(effective.forward.queue, String);
    expect(mistakes('config', JSON.stringify({ forward: { queue } }))).toEqual([]);
  },
);

// Each text is right with the first word in the brackets, and wrong with the second.
test.each([
  ['config', '<forward|foward>: { rate: 1mbit }'],
  ['config', 'reverse: { <delay|dealy>: 1ms }'],
  ['config', 'ports: { left: eth1<, right: eth2|> }'],
  ['config', 'forward: { rate: <1mbit|[1mbit]> }'],
  ['config', 'forward: { rules: [{ match: { <dport|dprot>: [80, 443] } }] }'],
  ['config', 'forward: { queue: <red|rde> limit 60p }'],
  ['config', 'forward: { queue: red <limit|limt> 60p noecn }'],
  ['config', 'forward: { queue: red limit< 60p|> }'],
  ['config', 'forward: { queue: red limit 400000 <avpkt|avgpkt> 1000 burst 55 }'],
  ['config', 'forward: { queue: fq_codel <ce_threshold|ce_thresh> 1ms }'],
  ['config', 'forward: { queue: <pfifo|qfifo> limit 10 }'],
  ['config', 'forward: { queue: <tc|ct> qdisc add dev eth0 root codel }'],
  ['config', 'forward: { queue: <./my-aqm.js|my-aqm> target 5ms }'],
  ['config', 'forward: { queue: { discipline: <red|rde> } }'],
  ['config', 'forward: { queue: { <discipline: red, |>limit: 60p } }'],
  ['config', 'forward: { queue: { discipline: <red|droptail>, gentle: true } }'],
  ['config', 'forward: { queue: { discipline: <./my-aqm.js|droptail>, target: 5ms } }'],
  ['config', 'forward: { queue: { discipline: wfq, classes: [{ <weight|wieght>: 1 }] } }'],
  ['config', 'forward: { queue: { discipline: wfq, classes: [{ queue: <red|rde> }] } }'],
  ['config', 'netfpga: { board: "file:x", red: { 0: { <min|mni>: 6p } } }'],
  ['scenario', '<duration|duraton>: 5s'],
  ['scenario', 'flows: [{ <count|cuont>: 2 }]'],
  ['scenario', 'probe: { <interval|intreval>: 1s }'],
  ['scenario', 'forward: { queue: <$(queue)|queue> }'],
  ['scenario', 'variants: [{ name: a, <forward|foward>.queue: red }]'],
  ['scenario', 'variants: [{ name: a, forward.<queue|qeueu>.limit: 9p }]'],
  ['scenario', 'variants: [{ <name: a, |>tcp: classic }]'],
  ['scenario', 'sweep: { forward.rate: <[1mbit]|1mbit> }'],
] as const)('the %s schema tells apart %s', (kind, text) => {
  const choices = /<(.*)\|(.*)>/;
  expect(mistakes(kind, text.replace(choices, '$1'))).toEqual([]);
  expect(mistakes(kind, text.replace(choices, '$2'))).not.toEqual([]);
});
