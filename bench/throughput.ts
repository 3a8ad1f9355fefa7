import { parseConfig } from '../config/schema/config-schema.js';
import { DISCIPLINES } from '../disciplines/registry.js';
import type { Namespaces } from '../lab/hosts/namespaces/namespaces.js';
import * as paths from './paths.js';
import { formatSpread, interleave, printTable } from './rounds.js';
import { tcpGoodput } from './traffic.js';
import { linkFor } from './virtual-load.js';

type Paths = Record<string, (bed: Namespaces) => Promise<unknown>>;

/** The rate is beyond the machine, and the burst lets a super-frame pass whole. */
const UNLIMITED = ['100gbit', '1m'] as const;

const PEERS: Paths = {
  bridge: (bed) => paths.startBridge(bed),
  tbf: (bed) => paths.startTbf(bed, ...UNLIMITED),
  htb: (bed) => paths.startHtb(bed, ...UNLIMITED),
  aqmd: (bed) => paths.startAqmd(bed, { queue: 'red' }),
};

async function compare(
  all: Paths,
  bases: string[],
  prepare?: (bed: Namespaces) => Promise<void>,
): Promise<void> {
  const results = await interleave(Object.keys(all), (name) =>
    paths.withNamespaces(async (bed) => {
      await prepare?.(bed);
      await all[name](bed);
      return (await tcpGoodput(bed)) / 1e9;
    }),
  );
  printTable(
    ['Path', 'Gbit/s', ...bases.map((base) => `× ${base}`)],
    Object.entries(results).map(([name, spread]) => [
      name,
      formatSpread(spread),
      ...bases.map((base) => (spread.median / results[base].median).toFixed(2)),
    ]),
  );
}

/** Unshaped TCP through aqmd and through its peers. */
export const throughput = (): Promise<void> =>
  compare(
    {
      ...PEERS,
      'tbf, burst 32k': (bed) => paths.startTbf(bed, UNLIMITED[0], '32k'),
      wirefilter: paths.startWirefilter,
    },
    ['tbf', 'htb'],
  );

/** A lab has its router measure every flow. */
function startMeasuring(bed: Namespaces): Promise<unknown> {
  const rules = [{ match: { proto: 'tcp' }, measure: { drops: true } }];
  const measured = { 'path-rules': { forward: rules, reverse: rules } };
  return bed.startRouter(parseConfig({ forward: { queue: 'red' }, ...measured }));
}

export const noOffloads = (): Promise<void> =>
  compare({ ...PEERS, 'aqmd, as in a lab': startMeasuring }, ['tbf', 'htb'], paths.turnOffloadsOff);

const ON_A_ROUTER: Paths = {
  router: paths.startRouting,
  tbf: (bed) => paths.startTbf(bed, ...UNLIMITED, paths.startRouting),
  htb: (bed) => paths.startHtb(bed, ...UNLIMITED, paths.startRouting),
  aqmd: (bed) => paths.startEgress(bed, '--queue', 'red'),
};

/** An egress port, and the kernel's shapers on the same port of the same IP router. */
export async function egress(): Promise<void> {
  await compare(ON_A_ROUTER, ['tbf', 'htb']);
  console.log('\nWith offloads off:\n');
  await compare(ON_A_ROUTER, ['tbf', 'htb'], paths.turnOffloadsOff);
}

export function disciplines(): Promise<void> {
  const each = DISCIPLINES.map(({ name }) => [
    name,
    (bed: Namespaces) => paths.startAqmd(bed, linkFor(name, 'unlimited')),
  ]);
  return compare(Object.fromEntries(each) as Paths, ['red']);
}
