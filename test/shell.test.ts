import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { aqmd, AQMD, ROOT, scratchFolder } from './support/cli.js';
import { startAqmd } from './support/lab.js';
import { asOrdinaryUser } from './support/ordinary-user.js';
import { sleep, until } from './support/rig.js';

/** Neither aqmd nor node is on this PATH, unless the system has them. */
const BARE = ['env', 'PATH=/usr/bin:/bin'];

const startShell = (flags: string[], script: string, command = AQMD) =>
  startAqmd(['lab', 'shell', ...flags, '--', 'sh', '-ec', script], [...BARE, ...command]);

test("the hosts have a lab's settings, and the first ping takes one round trip", async () => {
  const script = `ping -c 1 $AQMD_PEER; ping -c 1 $AQMD_PEER6; cat /proc/sys/net/ipv4/tcp_wmem
    iperf3 -c $AQMD_PEER -n 100k -V | grep congestion`;
  const flags = ['--rate', '10mbit', '--delay', '50ms', '--server', 'iperf3 -s -1'];
  const { status, stdout, stderr } = await startShell(flags, script).ended;
  expect(status, stderr).toBe(0);
  const times = [...stdout.matchAll(/time=(\d+)/g)].map((match) => Math.floor(+match[1] / 100));
  expect(times).toEqual([1, 1]);
  expect(stdout).toMatch(/\t67108864\n[^]*snd_tcp_congestion cubic\nrcv_tcp_congestion cubic/);
  expect(stderr).toMatch(/the reverse direction is unlimited/);
  expect(stderr).toMatch(/forward: \d+ packets arrived, \d+ sent, 0 dropped.*queue delay: mean/);
  expect(aqmd('lab', 'shell', '--cc', 'nope', 'true')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--cc: this kernel has no congestion control "nope"/),
  });
});

test('set, status and top reach their own shell, for root and an ordinary user at once', async () => {
  const meeting = scratchFolder();
  chmodSync(meeting, 0o777);
  const script = (own: number, other: number) => `aqmd set --delay ${own}ms >/dev/null
    touch ${meeting}/${own}; timeout 25 sh -c 'until [ -e ${meeting}/${other} ]; do sleep 0.1; done'
    aqmd set --rate fast || echo refused $?
    ping -c 1 $AQMD_PEER; aqmd status; aqmd top --count 1; cat /proc/sys/net/ipv4/tcp_congestion_control
    echo $AQMD_CONTROL`;
  const user = asOrdinaryUser();
  const flags = ['--cc', 'reno', '--reverse-rate', '5mbit'];
  const shells = [
    { delayMs: 50, shell: startShell(flags, script(50, 100)) },
    { delayMs: 100, shell: startShell(flags, script(100, 50), user) },
  ];
  for (const { delayMs, shell } of shells.toReversed()) {
    const { status, stdout, stderr } = await shell.ended;
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(new RegExp(`^refused 2\n[^]*time=${delayMs / 50}\\d\\d ms`));
    expect(stdout.match(/^forward: .*/gm)).toEqual(
      Array(2).fill(expect.stringContaining(`delay ${delayMs}ms`)),
    );
    expect(stdout).toMatch(/Packets arrived +1 +1\n[^]*Busiest flows[^]*\nreno\n/);
    expect(stderr).not.toMatch(/reverse direction is unlimited/);
    expect(existsSync(dirname(stdout.trim().split('\n').at(-1) ?? ''))).toBe(false);
  }
});

test('a pause shows as it happens, in the status and in the summary', async () => {
  const resumed = join(scratchFolder(), 'resumed');
  const script = `ping -q -i 0.01 -w 20 $AQMD_PEER >/dev/null & echo pinging
    until [ -e ${resumed} ]; do sleep 0.1; done; aqmd status`;
  const shell = startShell(['--delay', '20ms'], script);
  await until(() => expect(shell.output.stdout).toMatch(/pinging/));
  await sleep(200);
  const [{ pid }] = shell.family().filter(({ command }) => /^\S+ \S+router-main/.test(command));
  process.kill(pid, 'SIGSTOP');
  await sleep(600);
  process.kill(pid, 'SIGCONT');
  writeFileSync(resumed, '');
  const { status, stdout, stderr } = await shell.ended;
  const stall = String.raw`aqmd ran late: it stalled for 0\.[5-9]\d s of \S+ s while forward`;
  expect(status).toBe(0);
  expect(stdout).toMatch(new RegExp(`INVALID \\d+ s ago: ${stall}`));
  expect(stderr).toMatch(new RegExp(`warning: ${stall}[^]*INVALID: ${stall}`));
  expect(stderr).not.toMatch(/aqmd: valid/);
});

test('a stored run whose command failed has one verdict, on the screen and in the folder', async () => {
  const out = join(scratchFolder(), 'out');
  const command = ['sh', '-c', 'ping -c 3 -i 0.1 $AQMD_PEER; exit 7'];
  const { status, stderr } = await startAqmd(['lab', 'shell', '--out', out, '--', ...command])
    .ended;
  const failure = 'the command ended with status 7';
  expect(status).toBe(7);
  expect(stderr).toContain(`aqmd: INVALID: ${failure}`);
  expect(stderr).not.toContain('aqmd: valid');
  const [run] = JSON.parse(readFileSync(join(out, 'results.json'), 'utf8')).runs;
  expect(run).toMatchObject({ valid: false, problems: expect.arrayContaining([failure]) });
});

test('the shell runs a client and a server across the link, and passes the status on', async () => {
  const server = `node -e "require('net').createServer((s) => s.end('$AQMD_PEER')).listen(80)"`;
  const client = `node -e "require('net').connect(80, '$AQMD_PEER').pipe(process.stdout)"
    ping -c 3 -i 0.1 $AQMD_PEER; exit 7`;
  const flags = ['--delay', '25ms', '--server', server];
  const { status, stdout } = await startAqmd(['lab', 'shell', ...flags, '--', 'sh', '-c', client])
    .ended;
  expect([status, stdout]).toEqual([7, expect.stringMatching(/^10.0.0.1PING[^]*mdev = 5\d\./)]);
  expect(aqmd('lab', 'shell', '--', 'no-such-program').status).toBe(127);
  expect(aqmd('lab', 'shell', '--server', 'a | b', 'true').stderr).toMatch(/one program/);
});

const listOf = (name: string) =>
  readFileSync(`/proc/sys/net/ipv4/tcp_${name}_congestion_control`, 'utf8').trim().split(' ');
/** No namespace may have it as its default, so the shell must set it on the route. */
const RESTRICTED = listOf('available').find((name) => !listOf('allowed').includes(name));

test.for([
  ['root', '10.0.0.2'],
  ['root', 'fd00::2'],
  ['an ordinary user', '10.0.0.2'],
])('for %s, a static program keeps its own congestion control towards %s', async ([who, ip]) => {
  const chooser = join(scratchFolder(), 'chooser');
  chmodSync(dirname(chooser), 0o755);
  const source = join(ROOT, 'test/support/chooser.c');
  execFileSync('cc', ['-static', '-pthread', '-Wall', '-Wextra', '-Werror', source, '-o', chooser]);
  const usual = RESTRICTED ?? 'cubic';
  const others = listOf('available')
    .filter((name) => name !== usual)
    .slice(0, 4)
    .join(' ');
  const choices = `${ip} - nosuch ${others}`;
  const flags = ['--cc', usual, '--server', `${chooser} listen ${choices}`];
  const command = who === 'root' ? AQMD : asOrdinaryUser();
  const { status, stdout, stderr } = await startShell(
    flags,
    `${chooser} connect ${choices}`,
    command,
  ).ended;
  expect(status, stderr).toBe(0);
  expect(stdout).toBe(`connect: ${usual} ${usual} ${others}\n`);
  expect(stderr).toContain(`listen: ${usual} ${usual} ${others}\n`);
  expect(stderr).toContain(`TCP uses ${usual}, unless a program chooses another`);
  expect(stderr).not.toContain('chooses a congestion control');
});

test.runIf(RESTRICTED)('a shell that cannot watch the choices says what applies', async () => {
  // The kernel allows a process only one watcher, and the outer shell is that.
  const flags = ['--cc', `${RESTRICTED}`];
  const inner = `aqmd lab shell ${flags.join(' ')} -- true`;
  const { status, stderr } = await startShell(flags, inner).ended;
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(new RegExp(`warning: .* gets ${RESTRICTED} instead .*already watches`));
  expect(stderr).toContain('unless a program chooses another after connecting');
});
