import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { AQMD, scratchFolder } from '../support/cli.js';
import * as lab from '../support/lab.js';
import { matching, problemsOf, sshTestbed } from '../support/ssh-testbed.js';

type Bed = Awaited<ReturnType<typeof sshTestbed>>;

const LINK = { forward: { rate: '20mbit', delay: '10ms' }, reverse: { delay: '10ms' } };
const BRIEF = { ...LINK, duration: '3s', flows: [{}] };
/** Each window needs a pair of addresses of its own, and so does each flow that starts late. */
const MIXED = {
  ...LINK,
  duration: '4s',
  warmup: '1s',
  flows: [
    { name: 'small', window: '7240b' },
    { name: 'large', window: '14480b' },
    { name: 'far', from: 's2', proto: 'udp', rate: '4mbit', ip: 6 },
    { name: 'late', from: 's2', count: 2, rate: '1mbit', start: '0.5s' },
  ],
};

let inNamespaces: unknown;

async function expectSameAsInNamespaces(bed: Bed, testbed: string, command = AQMD) {
  const before = bed.state();
  const out = join(scratchFolder(), 'out');
  const args = ['lab', 'run', lab.scenarioFile(MIXED), '--testbed', testbed, '--out', out];
  const { stderr } = await lab.startAqmd(args, command).ended;
  expect(stderr).toContain('The bare path, forward');
  expect(bed.state()).toEqual(before);
  const real = lab.readTimedResults(out);
  expect(lab.problemsBesidesLateness(real)).toEqual([]);
  // A run that was held up is not kept for the next attempt.
  const local = inNamespaces ?? (await lab.runLab(MIXED)).results;
  for (const [measure, flow] of [
    ...MIXED.flows.map(({ name }) => ['goodput', name]),
    ['utilisation'],
    ['ping'],
  ]) {
    const [found, expected] = [real, local].map((each) => lab.figure(each, 0, measure, flow));
    expect(Math.abs(found / expected - 1), `${measure} ${flow}`).toBeLessThan(0.06);
  }
  inNamespaces = local;
  return { stderr, results: real };
}

test('an IP router gives the same results as namespaces, while it carries ssh and other traffic', async () => {
  const bed = await sshTestbed('routed');
  for (const host of [bed.s1, bed.s2, bed.r1]) host.sh(bed.sshd.join(' '));
  // 8 Mbit/s, which would show in the utilisation.
  bed.router.sh('setsid -f /usr/bin/ping -q -i 0.002 -s 2000 10.2.0.2 >/dev/null 2>&1');
  const testbed = bed.file({
    router: { left: 'eth1', right: 'eth2' },
    left: ['10.1.0.1', '10.1.0.3'].map((ssh, at) => ({ name: `s${at + 1}`, ssh, address: ssh })),
    right: [{ name: 'r1', ssh: '10.2.0.2', address: '10.2.0.2' }],
  });
  // The lab itself runs there, and keeps its control socket in this folder.
  bed.router.sh('mkdir /run/aqmd');
  const onRouter = [...bed.router.prefix, ...AQMD];
  const { stderr, results } = await expectSameAsInNamespaces(bed, testbed, onRouter);
  expect([...stderr.matchAll(/^Checking the testbed: (.*)/gm)].map(([, step]) => step)).toEqual([
    'logging in to 3 hosts and the router',
    "looking at the machines' tools, interfaces and routes",
    'starting aqmd on the egress ports of an IP router',
    'counting pings from s1 to r1',
    'counting pings from s2 to r1',
    "measuring the bare path's forward rate",
  ]);
  expect(results.environment['router mode']).toMatch(/^IP router/);
});

test('a gateway beyond a transparent router gives the same results, from few unused addresses', async () => {
  const bed = await sshTestbed('gateway');
  // r1 is left with the four that a run needs, so the run reuses those of the check.
  bed.r1.sh(`ip address flush dev enp3; ip address add 10.2.0.2/29 dev enp3
    ip address add fd02::2/64 dev enp3 nodad; ip route add default via 10.2.0.1; ip route add default via fd02::1`);
  bed.s2.sh('ip address add fd01::3/64 dev enp2 nodad; ip route add default via fd01::1');
  bed.gateway.sh(`ip address add 10.1.0.252/24 dev eth1
    for n in 1 2; do ip address add fd0$n::1/64 dev eth$n nodad; ip address add fe80::1/64 dev eth$n nodad; done`);
  const { stderr } = await expectSameAsInNamespaces(bed, bed.file());
  // The gateway has 254 and 252, which only ARP through aqmd can tell.
  expect(stderr).toMatch(/borrow .* on s1, from 10.1.0.250 down; .* 4 on r1, from 10.2.0.6 down/);
});

test("SIGKILL leaves an IP router's routes as they were", async () => {
  const bed = await sshTestbed('routed');
  const before = bed.state();
  const scenario = lab.scenarioFile({ ...BRIEF, duration: '60s' });
  const out = join(scratchFolder(), 'out');
  const running = lab.startAqmd(['lab', 'run', scenario, '--testbed', bed.file(), '--out', out]);
  const patience = { timeout: 120_000, interval: 200 };
  await vi.waitFor(() => expect(bed.router.sh('ip route')).toMatch(/^198\.1[89]\./m), patience);
  running.child.kill('SIGKILL');
  await vi.waitFor(() => expect(bed.state()).toEqual(before), patience);
});

test("what keeps an IP router's testbed from running is named", async () => {
  const bed = await sshTestbed('routed');
  const crossed = bed.file({ router: { ssh: 'router', left: 'eth2', right: 'eth1' } });
  expect(await problemsOf(BRIEF, crossed)).toEqual(matching(/^router: .* swap its left and right/));

  bed.router.sh('cd /proc/sys/net; echo 0 | tee ipv4/ip_forward ipv6/conf/all/forwarding');
  bed.s2.sh('ip route del 10.2.0.0/24');
  expect(await problemsOf({ ...BRIEF, flows: [{ ip: 6 }] }, bed.file())).toEqual(
    matching(
      /^router: .* IP forwarding is off on eth1/,
      /^router: .* IP forwarding is off on eth2/,
      /^router: a flow needs IPv6, which it does not forward/,
      /^s2: .* find no route; run "ip route replace 10.2.0.2 via 10.1.0.254 dev enp2"/,
    ),
  );

  // The replies take a second cable, which no plain route shows.
  bed.s2.sh('ip route replace 10.2.0.2 via 10.1.0.254 dev enp2');
  bed.cable(bed.router, 'eth3', bed.lan, 'p4');
  bed.lan.sh('ip link set p4 master lan0');
  bed.router.sh(`cd /proc/sys/net/ipv4; echo 1 >ip_forward; echo 0 | tee conf/*/rp_filter
    echo 1 >conf/eth3/arp_ignore; ip route add 10.1.0.0/24 dev eth3 table 7; ip rule add iif eth2 table 7`);
  expect(await problemsOf(BRIEF, bed.file())).toEqual(
    matching(/s1 to r1 goes round aqmd, which counted 10 requests and 0 replies for 10 answered/),
  );

  bed.router.sh('ip route add 10.1.0.3 dev eth3');
  expect(await problemsOf(BRIEF, bed.file())).toEqual(
    matching(/^router: it reaches s2 by eth3, but aqmd shapes only eth1 on the left/),
  );
});

test("a gateway's small MTU, a full subnet and a lack of IPv6 are named", async () => {
  const bed = await sshTestbed('gateway');
  expect(await problemsOf({ ...BRIEF, flows: [{ ip: 6 }] }, bed.file())).toEqual(
    matching(/^s1: a flow needs IPv6 beyond a gateway/, /^r1: .* enp3 has no global address/),
  );

  bed.gateway.sh('ip route replace 10.2.0.0/24 dev eth2 mtu 1400');
  expect(await problemsOf(BRIEF, bed.file())).toEqual(
    matching(/s1 to r1 has an MTU of 1400, and the scenario needs 1500/),
  );

  bed.r1.sh(
    'ip address flush dev enp3; ip address add 10.2.0.2/30 dev enp3; ip route add default via 10.2.0.1',
  );
  expect(await problemsOf({ ...BRIEF, flows: [{ 'packet-size': 1400 }] }, bed.file())).toEqual(
    matching(/^r1: beyond a gateway, .* they need 1 here, and 10.2.0.2\/30 has 0/),
  );
});

test("24 logins pass a jump host that has sshd's default MaxStartups", async () => {
  const bed = await sshTestbed();
  bed.lan.sh(`${bed.sshd.join(' ')} -o 'ForceCommand unshare --net sh -s'`);
  // Every host is the jump host's own sshd again, and an empty network namespace.
  const login = `User root\nIdentityFile ${bed.folder}/user_key\nUserKnownHostsFile ${bed.folder}/known_hosts`;
  bed.write('jump_config', `${login}\nHostName 127.0.0.1\nHost h*\nProxyJump jump\n`);
  const hosts = Array.from({ length: 24 }, (_, at) => ({ ssh: `h${at}`, address: `10.9.0.${at}` }));
  const testbed = bed.file({
    'ssh-config': './jump_config',
    router: { ssh: 'h', left: 'p1', right: 'p2' },
    left: hosts.slice(0, 12),
    right: hosts.slice(12),
  });
  const problems = await problemsOf(BRIEF, testbed, [...bed.lan.prefix, ...AQMD]);
  expect(problems.filter((each) => each.includes('cannot start there'))).toEqual([]);
  expect(problems.filter((each) => each.includes('no interface has the address'))).toHaveLength(24);
});
