import { expect, onTestFinished, test, vi } from 'vitest';
import { parseConfig } from '../../dist/config/schema/config-schema.js';
import { setUpHosts } from '../../dist/lab/hosts/set-up.js';
import { testbedSite } from '../../dist/lab/sites/testbed.js';
import { isLabPort } from '../../dist/lab/setup/flow.js';
import { parseSetup } from '../../dist/lab/scenario/setup-schema.js';
import { sourcesOf } from '../../dist/lab/traffic/kinds.js';
import { TransferPair } from '../../dist/lab/traffic/transfers/pair.js';
import { problemsBesidesLateness, runLab } from '../support/lab.js';
import { sshTestbed } from '../support/ssh-testbed.js';

const flows = [{ size: '10000b', arrivals: '50/s' }];
const setup = parseSetup({ duration: '2s', warmup: 0, probe: false, flows }, (path) => path);
const [{ group, needs }] = sourcesOf(setup);

async function bedWithNode(script: string) {
  const bed = await sshTestbed();
  bed.write('node', `#!/bin/sh\n${script}\n`, 0o755);
  const site = testbedSite(bed.file());
  onTestFinished(() => site.close());
  return { bed, site };
}

test('only the hosts of short transfers need a recent node', async () => {
  const { site } = await bedWithNode('echo v10.24.0');
  const { errors, environment } = await site.inspect([setup], () => undefined);
  expect(errors).toEqual(
    ['s1', 'r1'].map((name) =>
      expect.stringMatching(`^${name}: its node is "v10.24.0".*apt install`),
    ),
  );
  expect(Object.keys(environment)).not.toContain('s2 node');
});

test('short transfers run over ssh, and a run that is cut short leaves nothing', async () => {
  const { bed, site } = await bedWithNode(`exec ${process.execPath} "$@"`);
  const programs = () => [bed.s1, bed.r1].map((host) => host.sh('pgrep -cf ^aqmd- || :').trim());
  const state = () =>
    [bed.s1, bed.r1].map((host) =>
      host.sh('cd /proc/sys/net; cat core/somaxconn ipv4/ip_local_port_range; ip route'),
    );
  bed.r1.sh('echo 5000 30000 >/proc/sys/net/ipv4/ip_local_port_range');
  const before = state();
  const open = async () => {
    const network = await site.open(1500);
    await setUpHosts(network, setup, [needs]);
    await network.startRouter(parseConfig({}));
    const pair = new TransferPair(network, group, group.own, setup, 1);
    await pair.listen();
    pair.start();
    return { network, pair };
  };

  const whole = await open();
  // A rule would take a control connection from one of the lab's own ports for a flow's data.
  const [low, high] = bed.r1
    .sh('cat /proc/sys/net/ipv4/ip_local_port_range')
    .split(/\s/)
    .map(Number);
  expect(Array.from({ length: high - low + 1 }, (_, at) => low + at).some(isLabPort)).toBe(false);
  expect(high - low).toBeGreaterThan(28_000);
  const report = await whole.pair.report(30_000);
  await whole.network.close();
  expect(report.error).toBeUndefined();
  expect(report.transfers.filter(({ isFinished }) => isFinished).length).toBeGreaterThan(70);

  const cut = await open();
  await vi.waitFor(() => expect(programs()).toEqual(['1', '1']), 10_000);
  await cut.network.close();
  await vi.waitFor(() => expect(programs()).toEqual(['0', '0']), 1000);
  expect(state()).toEqual(before);
});

test('a testbed with one router runs hops, access links and short transfers', async () => {
  const bed = await sshTestbed();
  bed.write('node', `#!/bin/sh\nexec ${process.execPath} "$@"\n`, 0o755);
  const scenario = {
    duration: '4s',
    warmup: '1s',
    hops: [{ forward: { delay: '40ms' } }, { forward: { rate: '10mbit', queue: 'codel' } }],
    flows: [
      { name: 'web', size: '1000b', arrivals: '20/s', hops: 1, from: 's2' },
      { name: 'capped', proto: 'udp', rate: '5mbit', hops: 2, 'access-rate': '3mbit' },
    ],
  };
  const { results } = await runLab(scenario, '--testbed', bed.file());
  expect(problemsBesidesLateness(results)).toEqual([]);
  const [{ flows, hops }] = results.runs;
  expect(flows[0].unfinishedTransfers).toBe(0);
  expect(flows[0].completionSeconds.p50).toBeGreaterThan(0.08);
  expect(flows[0].completionSeconds.p50).toBeLessThan(0.09);
  expect(hops[1].forward.utilisation).toBeCloseTo(0.3, 1);
});
