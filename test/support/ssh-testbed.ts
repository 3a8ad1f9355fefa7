// Machines for the ssh lab. Each has its own network, processes, /run, users and clock, and is
// reached through a real sshd that listens on no port.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { AQMD, scratchFolder } from './cli.js';
import { scenarioFile, startAqmd } from './lab.js';

const BOOT = `set -e
mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd
mount -t sysfs none /sys
mount --bind "$0/passwd" /etc/passwd
mount -t tmpfs -o mode=755 none /etc/sudoers.d
printf 'Defaults !fqdn\\ntester ALL=(ALL) NOPASSWD: ALL\\n' >/etc/sudoers.d/tester
ip link set lo up
echo 1 >/proc/sys/net/ipv6/conf/default/mldv2_unsolicited_report_interval
echo 1 >/proc/sys/net/ipv6/conf/default/addr_gen_mode
echo up; read -r _`;
const ENTER = ['--net', '--mount', '--pid', '--time'];
/** All that the lab may change, and must put back. */
const STATE = `ip -br address; ip route; ip -6 route; ip -d link | grep -o 'gso_max_segs [0-9]*\\|promiscuity [0-9]*'
  cd /proc/sys/net/ipv4; grep -s '' tcp_* | grep -v fastopen_key; ls /run; cat /proc/[0-9]*/cmdline 2>&- | tr '\\0' '\\n' | grep -x 'iperf3\\|ping\\|serve\\|/.*router-main.js' || :`;

export class Machine {
  private constructor(readonly pid: number) {}

  static async boot(folder: string, uptimeSeconds: number) {
    const apart = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc', '--time'];
    const args = [...apart, '--monotonic', `${uptimeSeconds}`, 'bash', '-c', BOOT, folder];
    const holder = spawn('unshare', args, { stdio: ['pipe', 'pipe', 'inherit'] });
    onTestFinished(() => void holder.stdin.end());
    await once(holder.stdout, 'data');
    return new Machine(Number(execFileSync('pgrep', ['-P', `${holder.pid}`])));
  }

  get prefix() {
    return ['nsenter', '-t', `${this.pid}`, ...ENTER];
  }

  sh(script: string) {
    const [program, ...args] = [...this.prefix, 'sh', '-ec', script];
    return execFileSync(program, args, { encoding: 'utf8' });
  }

  state() {
    return this.sh(STATE);
  }

  /** Every process but the first, as in a crash that leaves the settings as they were. */
  killAll() {
    spawnSync(this.prefix[0], [...this.prefix.slice(1), 'sh', '-c', 'kill -KILL -1']);
  }
}

/**
 * s1 and s2 ── switch ── router ── r1. s2 is reached as an ordinary user. In a `routed` testbed the
 * router routes, and r1 has a /30 of its own. With a `gateway`, one more machine routes before r1.
 */
export async function sshTestbed(layout: 'transparent' | 'routed' | 'gateway' = 'transparent') {
  const folder = scratchFolder();
  fs.chmodSync(folder, 0o755);
  const write = (name: string, text: string, mode = 0o644) =>
    fs.writeFileSync(join(folder, name), text, { mode });
  const users = ['root:*:0:0', 'tester:*:4242:4242', 'nosudo:*:4243:4243', 'sshd:*:4244:65534'];
  write('passwd', users.map((user) => `${user}::${folder}:/bin/bash\n`).join(''));
  write('.bashrc', 'echo "Welcome, {friend}"\n');
  for (const key of ['host_key', 'user_key']) {
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(folder, key)]);
  }
  write('known_hosts', `* ${fs.readFileSync(join(folder, 'host_key.pub'), 'utf8')}`);
  write('aqmd', `#!/bin/sh\nexec ${AQMD.join(' ')} "$@"\n`, 0o755);
  const sshd = ['/usr/sbin/sshd', '-f', join(folder, 'sshd_config')];
  write(
    'sshd_config',
    `HostKey ${folder}/host_key\nAuthorizedKeysFile ${folder}/user_key.pub\nStrictModes no\nUsePAM no
    PidFile none\nMaxSessions 1\nSetEnv PATH=${folder}:/usr/bin:/bin\n`,
  );

  const names = ['s1', 's2', 'r1', 'router', 'switch'] as const;
  const booted = await Promise.all(names.map((_, at) => Machine.boot(folder, at * 100_000)));
  const [s1, s2, r1, router, lan] = booted;
  // nsenter would stop with an sshd that a test stops, and never go on, so a shell stands between.
  const proxies = names.map(
    (name, at) =>
      `Host ${name}\n  ProxyCommand sh -c 'echo ${name} >>${folder}/logins; test ! -e ${folder}/${name}.off && exec ${booted[at].prefix.join(' ')} sh -c "${sshd.join(' ')} -i; :"'\n`,
  );
  write(
    'ssh_config',
    `${proxies.join('')}Host *\n  User root\n  IdentityFile ${folder}/user_key
    UserKnownHostsFile ${folder}/known_hosts\n  StrictHostKeyChecking yes\n`,
  );

  const cable = (a: Machine, aName: string, b: Machine, bName: string) => {
    const ends = [aName, 'netns', a.pid, 'type', 'veth', 'peer', 'name', bName, 'netns', b.pid];
    execFileSync('nsenter', ['-t', a.pid, '--net', 'ip', 'link', 'add', ...ends].map(String));
    a.sh(`ip link set ${aName} up`);
    b.sh(`ip link set ${bName} up`);
  };
  cable(s1, 'enp1', lan, 'p1');
  cable(s2, 'enp2', lan, 'p2');
  cable(router, 'eth1', lan, 'p3');
  const gateway = layout === 'gateway' ? await Machine.boot(folder, 0) : router;
  if (layout === 'gateway') cable(router, 'eth2', gateway, 'eth1');
  cable(gateway, 'eth2', r1, 'enp3');
  lan.sh(
    'ip link add lan0 type bridge; for p in p1 p2 p3; do ip link set $p master lan0; done; ip link set lan0 up',
  );
  s1.sh('ip address add 10.1.0.1/24 dev enp1');
  s2.sh('ip address add 10.1.0.3/24 dev enp2');
  const far = layout === 'transparent' ? '10.1.0.2' : '10.2.0.2';
  const farBits = layout === 'routed' ? 30 : 24;
  r1.sh(`ip address add ${far}/${farBits} dev enp3`);
  if (layout !== 'transparent') {
    gateway.sh(`ip address add 10.1.0.254/24 dev eth1; ip address add 10.2.0.1/${farBits} dev eth2
      cd /proc/sys/net; echo 1 | tee ipv4/ip_forward ipv6/conf/all/forwarding ipv4/conf/all/rp_filter`);
    for (const host of [s1, s2]) host.sh('ip route add 10.2.0.0/24 via 10.1.0.254');
    r1.sh('ip route add default via 10.2.0.1');
  }

  const description = {
    version: 1,
    'ssh-config': './ssh_config',
    router: { ssh: 'router', left: 'eth1', right: 'eth2' } as object,
    left: [
      { name: 's1', ssh: 's1', address: '10.1.0.1' },
      { name: 's2', ssh: 'tester@s2', address: '10.1.0.3', sudo: true },
    ] as object[],
    right: [{ name: 'r1', ssh: 'r1', address: far }] as object[],
  };
  return {
    ...{ s1, s2, r1, router, gateway, lan, folder, sshd, description, cable, write },
    /** The testbed file, with some keys replaced. */
    file(changes: Partial<typeof description> = {}) {
      write('testbed.json', JSON.stringify({ ...description, ...changes }));
      return join(folder, 'testbed.json');
    },
    state: () => [s1, s2, r1, router].map((machine) => machine.state()),
    logins: () => fs.readFileSync(join(folder, 'logins'), 'utf8').trim().split('\n').sort(),
  };
}

/** What `lab check` lists, which must refuse the testbed. */
export async function problemsOf(scenario: object, testbed: string, command = AQMD) {
  const args = ['lab', 'check', scenarioFile(scenario), '--testbed', testbed];
  const { status, stderr } = await startAqmd(args, command).ended;
  expect(status, stderr).toBe(1);
  return [...stderr.matchAll(/^ {2}- (.*)/gm)].map((match) => match[1]);
}

export const matching = (...patterns: RegExp[]) =>
  patterns.map((each) => expect.stringMatching(each));
