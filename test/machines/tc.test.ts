// Scripts for tc are run on a guest kernel, and compared with what aqmd makes of them.
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { changeConfig } from '../../config/change-config.js';
import { loadConfig } from '../../config/load-config.js';
import { parseLink } from '../../config/schema/link-schema.js';
import { translateTc } from '../../config/tc-script/translate.js';
import { flowKey } from '../../replay/csv-columns.js';
import { ROOT } from '../support/cli.js';
import { bootGuest, type Guest } from '../support/guest/guest.js';
import { addWire, sendPlan } from '../support/comparison/linux.js';
import { FLOWS, planArrivals, portOf, type Fate } from '../support/comparison/traffic.js';
import { VirtualLink } from '../support/virtual-link.js';

let guest: Guest;
beforeAll(async () => {
  guest = await bootGuest('6.12', [], 'counted');
});
afterAll(() => guest?.close());
beforeEach(() => addWire(guest));
afterEach(() => guest.ip('link delete wire'));

function configOf(text: string) {
  const { config, missing } = translateTc(text);
  expect(missing, text).toEqual([]);
  return config;
}

const listing = () =>
  guest.run(['sh', '-c', 'for of in qdisc class filter; do tc -s -d $of show dev wire; done']);

function throughConfig(config: object, arrivals: readonly Fate[]): Fate[] {
  const link = new VirtualLink(config);
  const keys = FLOWS.map(({ from, to }, flow) => {
    const fields = {
      src: `10.0.0.${from}`,
      dst: `10.0.0.${to}`,
      proto: 'udp',
      dport: `${portOf(flow)}`,
    };
    return flowKey(0, (column) => fields[column] ?? '');
  });
  const fates = arrivals.map(({ seconds, flow }) => {
    const { bytes, dscp } = FLOWS[flow];
    return link.at(seconds * 1e9).offer({ bytes, dscp, key: keys[flow] });
  });
  link.drain();
  return arrivals.map(({ seconds, flow }, at) => {
    const { outcome, endNs = NaN } = fates[at];
    return { seconds, flow, delaySeconds: outcome === 'sent' ? endNs / 1e9 - seconds : undefined };
  });
}

function figuresOf(fates: readonly Fate[], flow: number) {
  const own = fates.filter((each) => each.flow === flow);
  const delays = own.flatMap(({ delaySeconds }) => delaySeconds ?? []);
  const delayMs = (1000 * delays.reduce((sum, each) => sum + each)) / delays.length;
  return { delayMs, dropPercent: 100 * (1 - delays.length / own.length) };
}

/**
 * A bucket lets a frame go before its time on the wire, and aqmd after it: at the slowest class's
 * rate, that is the margin beside 5%. Random loss differs by chance.
 */
const FRAME_MS = (1514 * 8e3) / 1e6;

test.for(['three-hosts.sh', 'borrowing.sh', 'netem-over-tbf.sh'])(
  'each flow fares alike under %s and under its translation',
  async (name) => {
    const file = `${ROOT}/test/data/tc/${name}`;
    const config = configOf(readFileSync(file, 'utf8'));
    await guest.run(['sh', file]);
    const linux = await sendPlan(guest, planArrivals(1));
    const ours = throughConfig(config, linux);
    const pairs = FLOWS.map((_, flow) => [figuresOf(linux, flow), figuresOf(ours, flow)]);
    const cells = ({ delayMs, dropPercent }) =>
      `${delayMs.toFixed(1)} ms, ${dropPercent.toFixed(1)}%`;
    console.log(
      pairs.map((pair, flow) => `${FLOWS[flow].name}: ${pair.map(cells).join(' | ')}`).join('\n'),
    );
    for (const [theirs, own] of pairs) {
      expect(Math.abs(own.delayMs - theirs.delayMs)).toBeLessThan(0.05 * theirs.delayMs + FRAME_MS);
      expect(Math.abs(own.dropPercent - theirs.dropPercent)).toBeLessThan(
        1 + 0.05 * theirs.dropPercent,
      );
    }
    // tc rounds the times and sizes that it shows, so only the words are compared here.
    const shape = (value: object) =>
      JSON.stringify(value).replace(/(?<=limit |target |interval )[\d.]+/g, '');
    expect(shape(configOf(await listing()))).toBe(shape(config));
  },
);

test.for([
  [
    'cake bandwidth 6mbit besteffort dual-srchost ack-filter rtt 40ms atm overhead 40 mpu 96 wash',
    'bandwidth 4500Kbit',
  ],
  ['cake bandwidth 6mbit atm overhead 40', 'diffserv4 docsis'],
  ['cake bandwidth 6mbit atm overhead 40', 'raw'],
  ['codel limit 50 ecn', 'target 8ms'],
  ['fq_codel limit 50 quantum 300 noecn', 'drop_batch 8'],
  ['pie limit 50 tupdate 20ms alpha 4 ecn', 'target 8ms'],
  ['fq_pie limit 50 tupdate 20ms alpha 4 ecn', 'target 8ms'],
  [
    'red limit 400000 min 10000 max 30000 avpkt 1000 probability 0.5 ecn',
    'limit 200000 avpkt 1000',
  ],
  ['pfifo limit 50', 'limit 20'],
])('"%s", changed by "%s", comes to what Linux then shows', async ([line, options]) => {
  for (const verb of ['change', 'replace']) {
    const change = `qdisc ${verb} dev wire root ${line.split(' ')[0]} ${options}`;
    await guest.tc(
      'qdisc replace dev wire root sfq',
      `qdisc replace dev wire root ${line}`,
      change,
    );
    const shown = await guest.run(['tc', '-d', 'qdisc', 'show', 'dev', 'wire']);
    const loaded = loadConfig(undefined, { rate: '10mbit', queue: `tc qdisc add root ${line}` });
    const { values } = changeConfig(loaded, { queue: `tc ${change}` }).config.forward.links[0]
      .queue;
    const theirs = parseLink({ rate: '10mbit', queue: shown }).queue.values;
    const near = (value) => (typeof value === 'number' ? Number(value.toPrecision(2)) : value);
    const rounded = (all) =>
      Object.entries(all).map(([key, value]: any) => [key, near(value.amount ?? value)]);
    expect(rounded(values), shown).toEqual(rounded(theirs));
  }
});

test.for([
  ['delay 50ms 5ms loss 1% rate 2mbit limit 100', 'delay 20ms'],
  ['delay 10ms reorder 25% duplicate 1%', 'delay 10ms loss gemodel 1% 25%'],
  ['loss gemodel 1% 25%', 'delay 10ms 2ms reorder 25% duplicate 1%'],
])('netem %s, changed to %s, comes to what Linux then shows', async ([first, second]) => {
  const script = [
    `qdisc add dev wire root netem ${first}`,
    `qdisc change dev wire root netem ${second}`,
  ];
  await guest.tc(...script);
  expect(configOf(await listing())).toEqual(configOf(script.join('\n')));
});
