import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseConfig } from '../dist/config/schema/config-schema.js';
import { createNamespaces } from '../dist/lab/hosts/namespaces/namespaces.js';
import { setUpHosts } from '../dist/lab/hosts/set-up.js';
import { parseSetup } from '../dist/lab/scenario/setup-schema.js';
import { TransferPair } from '../dist/lab/traffic/transfers/pair.js';
import { drawPlan } from '../dist/lab/traffic/transfers/plan.js';

/** One second of transfers through a router with no rules, so that the go byte comes at once. */
async function prepare(link: object, flow: object, bytes: number, perSecond: number) {
  const plain = parseSetup({ duration: '1s', warmup: 0, flows: [flow] }, (path) => path);
  const transfers = { sizes: { kind: 'list' as const, bytes: [bytes] }, perSecond };
  const group = { ...plain.groups[0], isFetched: true };
  const setup = { ...plain, groups: [group] };
  const network = await createNamespaces();
  onTestFinished(() => network.close());
  await setUpHosts(network, setup, [{ group, tools: [] }]);
  await network.startRouter(parseConfig({ forward: link, reverse: link }));
  const plan = drawPlan({ ...transfers, seed: 1, serverPort: 5201, lengthSeconds: 1 });
  const [[sender], [receiver]] = [network.hosts.left, network.hosts.right];
  return { sender, receiver, plan, pair: new TransferPair(network, group, transfers, setup, 1) };
}

test("transfers follow the plan, take two round trips, and have their entry's settings", async () => {
  const flow = { cc: 'reno', ecn: true, 'packet-size': 552 };
  const { sender, plan, pair } = await prepare({ delay: '50ms' }, flow, 4000, 50);
  await pair.listen();
  pair.start();
  await vi.waitFor(async () => {
    const sockets = await sender.start(['ss', '-tie', 'dport', '>=', ':32768']).output();
    expect(sockets).toMatch(/ ecn .*reno .* mss:500 .*bytes_sent:4000 /);
  }, 5000);
  const { error, transfers, endedSeconds } = await pair.report(20_000);

  expect(error).toBeUndefined();
  expect(transfers.map(({ dueSeconds }) => dueSeconds)).toEqual(
    plan.dueSeconds.map((seconds) => expect.closeTo(seconds, 5)),
  );
  expect(transfers.filter((each) => !each.isFinished || each.lateSeconds < 0)).toEqual([]);
  const seconds = transfers.map((each) => each.seconds).sort((a, b) => a - b);
  expect(seconds[0]).toBeGreaterThan(0.2);
  expect(seconds[seconds.length >> 1]).toBeLessThan(0.25);
  expect(endedSeconds).toBeGreaterThanOrEqual(1);
});

test('unfinished transfers last until the deadline, and a pause is reported', async () => {
  const { sender, plan, pair } = await prepare({ rate: '1mbit' }, { ip: 6 }, 2 ** 20, 5);
  const start = vi.spyOn(sender, 'start');
  await pair.listen();
  pair.start();
  await sleep(3000);
  start.mock.results[0].value.signal('SIGSTOP');
  await sleep(300);
  start.mock.results[0].value.signal('SIGCONT');
  // nsenter stops when its child does.
  start.mock.results[0].value.child.kill('SIGCONT');
  const { error, transfers, pauses } = await pair.report(20_000);

  expect(error).toBeUndefined();
  expect(transfers.map(({ isFinished }) => isFinished)).toEqual(plan.bytes.map(() => false));
  for (const { dueSeconds, lateSeconds, seconds } of transfers) {
    expect(dueSeconds + lateSeconds + seconds).toBeCloseTo(6, 5);
  }
  expect(pauses.filter(({ atSeconds, seconds }) => atSeconds < 3.5 && seconds > 0.25)).not.toEqual(
    [],
  );
});

test.for(['sender', 'receiver'] as const)(
  'a %s that is short of descriptors fails',
  async (role) => {
    const bed = await prepare({ delay: '100ms' }, {}, 1000, 1000);
    const start = bed[role].start.bind(bed[role]);
    bed[role].start = (command) => start(['prlimit', '--nofile=100', ...command]);
    await bed.pair.listen();
    bed.pair.start();
    const { error } = await bed.pair.report(20_000);
    expect(error).toMatch(`the ${role} failed: it ran out of file descriptors; raise "ulimit -Hn"`);
    expect(bed.pair.hasFailed).toBe(true);
  },
);
