import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { AQMD, ROOT, scratchFolder } from '../support/cli.js';
import * as lab from '../support/lab.js';
import { sleep } from '../support/rig.js';
import { matching, problemsOf, sshTestbed } from '../support/ssh-testbed.js';

const LINK = { forward: { rate: '20mbit', delay: '10ms' }, reverse: { delay: '10ms' } };
const BRIEF = { ...LINK, duration: '3s', tcp: 'classic', flows: [{ count: 2, window: '60kb' }] };

function start(
  scenario: object,
  testbed: string,
  out = join(scratchFolder(), 'out'),
  command = AQMD,
) {
  const args = ['lab', 'run', lab.scenarioFile(scenario), '--testbed', testbed, '--out', out];
  return { out, ...lab.startAqmd(args, command) };
}

const until = (check: () => unknown) => vi.waitFor(check, { timeout: 180_000, interval: 300 });

/** Waits until the run's own traffic flows, and not the preflight's. */
async function untilRunning(bed: Awaited<ReturnType<typeof sshTestbed>>) {
  await until(() => expect(bed.s1.state()).toMatch(/gso_max_segs 1\n[^]*^iperf3$/m));
  await sleep(500);
}

test('a scenario gives the same results as in namespaces, and leaves the machines as they were', async () => {
  const bed = await sshTestbed();
  bed.s1.sh('echo 0 >/proc/sys/net/ipv4/tcp_timestamps; ip link set enp1 mtu 9000');
  const before = bed.state();
  const scenario = {
    ...LINK,
    duration: '4s',
    warmup: '1s',
    flows: [
      { name: `it's "$(reboot)"`, window: '14480b' },
      { name: 'far', from: 's2', to: 'r1', proto: 'udp', rate: '4mbit', ip: 6 },
      { name: 'back', direction: 'reverse', from: 'r1', to: 's2', rate: '1mbit', start: '1s' },
    ],
    variants: [
      { name: 'built in' },
      { name: 'plug-in', 'forward.queue': join(ROOT, 'config/examples/my-aqm.js') },
    ],
  };
  const running = start(scenario, bed.file());
  const { stderr } = await running.ended;
  expect(stderr).toMatch(/The bare path, forward: \d+ Mbit\/s, with a round trip of/);
  const real = lab.readTimedResults(running.out);
  const local = await lab.runLab({ ...scenario, variants: scenario.variants.slice(0, 1) });
  expect(lab.problemsBesidesLateness(real)).toEqual([]);
  expect(readdirSync(running.out).sort()).toEqual(readdirSync(local.folder).sort());
  for (const [measure, flow] of [
    ...scenario.flows.map(({ name }) => ['goodput', name]),
    ['utilisation'],
    ['ping'],
  ]) {
    const expected = lab.figure(local.results, 0, measure, flow);
    for (const variant of [0, 1]) {
      expect(Math.abs(lab.figure(real, variant, measure, flow) / expected - 1)).toBeLessThan(0.06);
    }
  }
  expect(real.runs[0].flows[2].startedSeconds).toBeCloseTo(1, 0.5);
  expect(real.environment).toMatchObject({
    's2 kernel': local.results.environment.kernel,
    's2 interface': 'enp2, driver veth',
    'r1 iperf3': local.results.environment.iperf3,
    'router right port': 'eth2, driver veth',
  });
  expect(bed.logins()).toEqual(['r1', 'router', 's1', 's2']);
  expect(bed.state()).toEqual(before);
});

test.for(['SIGINT', 'SIGKILL'] as const)('%s leaves the machines as they were', async (signal) => {
  const bed = await sshTestbed();
  const before = bed.state();
  const running = start({ ...BRIEF, duration: '60s' }, bed.file());
  await untilRunning(bed);
  expect(await problemsOf(BRIEF, bed.file())).toContainEqual(
    expect.stringMatching(/^s1: another lab/),
  );
  running.child.kill(signal);
  await until(() => expect(bed.state()).toEqual(before));
});

test('a connection that falls silent is given up at both ends', async () => {
  const bed = await sshTestbed();
  const before = bed.state();
  const running = start({ ...BRIEF, duration: '90s' }, bed.file());
  await untilRunning(bed);
  const machines = [bed.s1, bed.s2, bed.r1, bed.router];
  for (const name of ['s1', 's2', 'r1', 'router']) bed.write(`${name}.off`, '');
  for (const machine of machines) machine.sh('pkill -STOP -x sshd');
  expect(await running.ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/was lost/),
  });
  await until(() => expect(bed.state()).toEqual(before));
});

test('a host that is killed makes one run invalid, and the folder resumes', async () => {
  const bed = await sshTestbed();
  const before = bed.state();
  const scenario = { ...BRIEF, repeats: 2 };
  const first = start(scenario, bed.file());
  await until(() => expect(lab.readResults(first.out).runs).toHaveLength(1));
  await untilRunning(bed);
  bed.write('s1.off', '');
  bed.s1.killAll();
  expect(await first.ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/s1 was lost/),
  });
  const [kept] = lab.readResults(first.out).runs;
  expect(bed.s1.state()).not.toEqual(before[0]);

  rmSync(join(bed.folder, 's1.off'));
  expect((await start(scenario, bed.file(), first.out).ended).stderr).toMatch(/Resuming: 1 of 2/);
  const results = lab.readTimedResults(first.out);
  expect(results).toMatchObject({ complete: true, runs: [kept, { number: 2 }] });
  expect(lab.problemsBesidesLateness(results)).toEqual([]);
  expect(bed.state()).toEqual(before);
});

test('the preflight lists all that is wrong with the machines', async () => {
  const bed = await sshTestbed();
  bed.s1.sh('mount --bind /dev/null /usr/bin/iperf3');
  bed.s2.sh(
    'ip link add mgmt type veth peer name far; ip link set mgmt up; ip route add 10.1.0.2 dev mgmt',
  );
  bed.r1.sh('iperf3 -s -D');
  const testbed = bed.file({
    router: { ssh: 'router', left: 'eth1', right: 'eth9' },
    left: [
      bed.description.left[0],
      { name: 's2', ssh: 'tester@s2', address: '10.1.0.3' },
      { name: 's3', ssh: 'nosudo@switch', address: '10.1.0.4', sudo: true },
      { name: 's4', ssh: 'stranger@switch', address: '10.1.0.5' },
    ],
  });
  const flows = [{ cc: 'nosuch', from: 's2' }, { to: 's1' }];
  expect(await problemsOf({ ...LINK, flows }, testbed)).toEqual(
    matching(
      /^the flow tcp2: "s1" is no host on the right; name one of r1/,
      /^router: there is no Ethernet interface eth9/,
      /^s1: iperf3 is not installed/,
      /^s2: the lab must be root there .* "sudo: true"/,
      /^s2: its kernel has no congestion control nosuch/,
      /^s2: its traffic to r1 would leave by mgmt, and so go round the router; run "ip route/,
      /^s3: cannot start there \(.*password is required\); .* without a password/,
      /^s4: cannot start there \(.*Permission denied.*\); make "ssh -F .* stranger@switch true" work/,
      /^r1: its kernel has no congestion control nosuch/,
      /^r1: port 5201 is in use/,
    ),
  );
});

test('the preflight finds a path that is crossed, too slow, too long, or goes round the router', async () => {
  const bed = await sshTestbed();
  const before = bed.s1.state();
  const crossed = bed.file({ router: { ssh: 'router', left: 'eth2', right: 'eth1' } });
  expect(await problemsOf(BRIEF, crossed)).toEqual(
    matching(/s1 to r1 enters the router by the wrong port/),
  );

  bed.lan.sh('tc qdisc add dev p3 root tbf rate 10mbit burst 15000 latency 20ms');
  const hasty = { ...BRIEF, forward: { rate: '20mbit', delay: '1us' }, reverse: {} };
  expect(await problemsOf(hasty, bed.file())).toEqual(
    matching(/asks for 20mbit .* carries (9\.\d+|10(\.\d)?)mbit/, /asks for a round trip of 1us/),
  );

  bed.router.sh(
    'ip link add lan0 type bridge; for p in eth1 eth2; do ip link set $p master lan0; done; ip link set lan0 up',
  );
  expect(await problemsOf(BRIEF, bed.file())).toEqual(matching(/s1 to r1 goes round the router/));
  expect(bed.s1.state()).toEqual(before);
});

test('the router may be this machine, but no port may carry the ssh connection', async () => {
  const bed = await sshTestbed();
  const onRouter = [...bed.router.prefix, ...AQMD];
  bed.cable(bed.router, 'm1', bed.s1, 'mgmt');
  bed.cable(bed.router, 'm2', bed.r1, 'mgmt');
  bed.router.sh('ip address add 10.8.1.9/24 dev m1; ip address add 10.8.2.9/24 dev m2');
  bed.s1.sh(`ip address add 10.8.1.1/24 dev mgmt; ${bed.sshd.join(' ')}`);
  bed.r1.sh(`ip address add 10.8.2.1/24 dev mgmt; ${bed.sshd.join(' ')}`);
  const testbed = (ssh: string) =>
    bed.file({
      router: { left: 'eth1', right: 'eth2' },
      left: [{ ssh, address: '10.1.0.1' }],
      right: [{ ssh: '10.8.2.1', address: '10.1.0.2' }],
    });
  const running = start(BRIEF, testbed('10.8.1.1'), undefined, onRouter);
  await running.ended;
  expect(readFileSync(join(running.out, 'report.html'), 'utf8')).toContain('left1 kernel');
  expect(lab.figure(lab.readTimedResults(running.out), 0, 'utilisation')).toBeGreaterThan(95);

  bed.router.sh('ip address add 10.1.0.9/24 dev eth1');
  expect(await problemsOf(BRIEF, testbed('10.1.0.1'), onRouter)).toEqual(
    matching(/^router: eth1 carries the ssh connection itself/, /^left1: enp1 carries the ssh/),
  );
});

test("a host's tuning is reset for the run, and its qdiscs are recorded and warned of", async () => {
  const bed = await sshTestbed();
  const tuning = {
    notsent_lowat: 16384,
    mtu_probing: 2,
    limit_output_bytes: 9000,
    pacing_ss_ratio: 110,
  };
  const files = Object.keys(tuning).map((name) => `/proc/sys/net/ipv4/tcp_${name}`);
  const read = () => bed.s1.sh(`cat ${files.join(' ')}`);
  const defaults = read();
  Object.values(tuning).forEach((value, at) => bed.s1.sh(`echo ${value} >${files[at]}`));
  bed.s1.sh(`echo 60 >/proc/sys/net/ipv4/tcp_keepalive_time
    tc qdisc add dev enp1 root handle 1: htb default 1
    tc class add dev enp1 parent 1: classid 1:1 htb rate 1gbit quantum 1514
    tc qdisc add dev enp1 parent 1:1 tbf rate 1gbit burst 1mb latency 20ms`);
  const before = bed.state();
  const running = start(BRIEF, bed.file());
  await untilRunning(bed);
  expect(read()).toBe(defaults);
  expect(bed.s1.state()).toContain('tcp_keepalive_time:60\n');
  const { stderr } = await running.ended;
  expect(bed.state()).toEqual(before);
  expect(lab.readResults(running.out).environment).toMatchObject({
    's1 qdisc': 'htb (1 × tbf) on enp1',
    'r1 qdisc': 'noqueue on enp3',
  });

  const [, mend] = /s1: enp1 has the qdisc tbf, .*; run "(.*)" there/.exec(stderr) ?? [];
  expect(mend, stderr).toBeDefined();
  bed.s1.sh(mend);
  const check = ['lab', 'check', lab.scenarioFile(BRIEF), '--testbed', bed.file()];
  const mended = await lab.startAqmd(check).ended;
  expect([mended.status, mended.stderr]).toEqual([0, expect.not.stringContaining('qdisc')]);
});
