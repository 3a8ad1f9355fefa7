import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { aqmd } from '../support/cli.js';
import { ipRouter } from '../support/ip-router.js';
import * as rig from '../support/rig.js';
import { bootSystemd, PATIENTLY } from '../support/systemd.js';

const AQMD = ['/opt/node/bin/node', '/opt/aqmd/dist/cli/main.js'];
const UNIT = 'aqmd@lab.service';
const CONFIG = '/etc/aqmd/lab.yaml';
const DROP_INS = `/etc/systemd/system/${UNIT}.d`;
const RAW = 'ports: { left: left, right: right }\n';

async function boot(given?: Awaited<ReturnType<typeof ipRouter>>) {
  const bed = given ?? (await rig.testbed());
  const machine = await bootSystemd(bed.router);
  const systemctl = (...args: string[]) => machine.run('systemctl', ...args);
  const journal = () => machine.run('journalctl', '--output=cat');
  return {
    ...machine,
    bed,
    systemctl,
    journal,
    install: (...args: string[]) => machine.run(...AQMD, 'service', 'install', 'lab', ...args),
    show: async (name: string) => (await systemctl('show', '--value', '-p', name, UNIT)).trim(),
    status: async () => JSON.parse(await machine.run(...AQMD, 'status', '--json')),
    async startUnit() {
      await systemctl('daemon-reload');
      await systemctl('enable', UNIT);
      await systemctl('start', UNIT).catch(async () => expect.fail(await journal()));
    },
  };
}

test('on raw ports the unit forwards without root, reloads, and outlives SIGKILL', async () => {
  const machine = await boot();
  const { bed, show, status, systemctl } = machine;
  const settings = `${RAW}capture: { file: /var/lib/aqmd/lab/link.pcapng }\n`;
  machine.write(CONFIG, `${settings}forward: { rate: 10mbit }`);
  expect(await machine.install()).toMatch(/kept +\/etc\/aqmd\/lab.yaml/);
  await machine.startUnit();
  expect((await rig.httpGet(bed.router, 'http://127.0.0.1:10471/readyz')).status).toBe(200);
  expect(await rig.pingTimesMs(bed.left, 3)).toHaveLength(3);

  const pid = await show('MainPID');
  const privileges = machine.read(`/proc/${pid}/status`);
  expect(privileges).toMatch(/^Uid:(\t[1-9]\d*){4}$/m);
  expect(privileges).toMatch(/^CapEff:\t0+3000\nCapBnd:\t0+3000$/m);
  expect(privileges).toMatch(/^Seccomp:\t2$/m);

  for (const [refused, reason] of [
    [`${settings}forward: { rtae: 20mbit }`, /lab.yaml:3.*did you mean "rate"/],
    [`${settings}metrics: { listen: off }`, /metrics.*restart/],
  ] as const) {
    machine.write(CONFIG, refused);
    await expect(systemctl('reload', UNIT)).rejects.toThrow(/failed/);
    expect(await show('StatusText')).toMatch(reason);
    expect(await status()).toMatchObject({ settings: { forward: { rate: '10mbit' } } });
  }
  machine.write(CONFIG, `${settings}forward: { rate: 20mbit }`);
  await systemctl('reload', UNIT);
  expect(await status()).toMatchObject({ pid: +pid, settings: { forward: { rate: '20mbit' } } });
  expect(await show('StatusText')).toBe('');

  await systemctl('kill', '--signal=SIGKILL', UNIT);
  await expect.poll(() => show('NRestarts'), PATIENTLY).toBe('1');
  await expect.poll(() => show('SubState'), PATIENTLY).toBe('running');
  expect(await rig.pingTimesMs(bed.left, 3)).toHaveLength(3);

  await systemctl('stop', UNIT);
  expect(await show('Result')).toBe('success');
  const capture = '/var/lib/aqmd/lab/link.pcapng';
  expect(await machine.run(...AQMD, 'replay', capture)).toMatch(/,98,sent,/);
});

test('the unit is sound, its starter config runs, and a TAP device routes', async () => {
  const machine = await boot();
  await machine.install();
  const verdict = await machine.attempt(
    'env',
    'SYSTEMD_UNIT_PATH=/etc/systemd/system',
    'systemd-analyze',
    'verify',
    UNIT,
  );
  expect(verdict).toEqual({ status: 0, stdout: '', stderr: '' });
  const security = await machine.run('systemd-analyze', 'security', '--offline=true', UNIT);
  expect(Number(/exposure level for .*: ([\d.]+)/.exec(security)?.[1])).toBeLessThan(3);
  await machine.startUnit();
  expect(await machine.status()).toMatchObject({ ready: true });

  machine.write(CONFIG, 'ports: { left: "tap:aqmd0", right: right }');
  // The capability stands in for LimitNICE, which a container may be unable to raise.
  const grant = 'AmbientCapabilities=CAP_SYS_NICE\nCapabilityBoundingSet=CAP_SYS_NICE';
  machine.write(`${DROP_INS}/nice.conf`, `[Service]\n${grant}`);
  await machine.systemctl('daemon-reload');
  await machine.systemctl('restart', UNIT);
  const threads = `/proc/${await machine.show('MainPID')}/task`;
  const niceOf = (id: string) =>
    machine.read(`${threads}/${id}/stat`).split(') ')[1].split(' ')[16];
  const highest = Math.min(...fs.readdirSync(machine.outside(threads)).map(niceOf).map(Number));
  expect(machine.read('/etc/systemd/system/aqmd@.service')).toContain(`LimitNICE=${highest}\n`);

  const { router } = machine.bed;
  await router.ip('address add 10.0.0.9/24 dev aqmd0');
  expect(await rig.pingTimesMs(router, 3)).toHaveLength(3);
  expect((await machine.status()).forward.sentPackets).toBeGreaterThanOrEqual(3);
});

test('on an egress port the unit counts every packet, and the router routes on without it', async () => {
  const machine = await boot(await ipRouter());
  const leastMs = async () => Math.min(...(await rig.pingTimesMs(machine.bed.left, 5, '10.0.2.1')));
  const rules = 'rules: [{ match: { proto: icmp }, delay: 40ms }]';
  machine.write(CONFIG, `ports: { egress: eth2 }\nforward: { rate: 10mbit, ${rules} }`);
  await machine.install();
  await machine.startUnit();
  expect(await leastMs()).toBeGreaterThan(40);
  await rig.sleep(300);
  const { body } = await rig.httpGet(machine.bed.router, 'http://127.0.0.1:10471/metrics');
  const metric = rig.parseMetrics(body);
  const { kernel } = JSON.parse(await machine.bed.right.run(['nstat', '-asz', '--json']));
  expect(metric('aqmd_rule_matched_packets_total')).toBe(kernel.IcmpInEchos);
  expect(metric('aqmd_dropped_packets_total') + metric('aqmd_port_lost_packets_total')).toBe(0);

  await machine.systemctl('kill', '--signal=SIGKILL', UNIT);
  await expect.poll(() => machine.show('NRestarts'), PATIENTLY).toBe('1');
  await expect.poll(() => machine.show('SubState'), PATIENTLY).toBe('running');
  expect(await leastMs()).toBeGreaterThan(40);
  await machine.systemctl('stop', UNIT);
  expect(await leastMs()).toBeLessThan(10);
});

test('a bad file ends the unit, and a missing interface is waited for', async () => {
  const machine = await boot();
  const { bed, show, systemctl } = machine;
  // Root's first use compiles the addon, which the service must be able to read.
  const firstUse = [...AQMD, 'run', '--left', 'left', '--right', 'late'];
  const strictly = await machine.attempt('sh', '-c', 'umask 077; exec "$@"', 'sh', ...firstUse);
  expect(strictly).toMatchObject({ status: 2, stderr: expect.stringMatching(/no interface late/) });
  expect(await machine.run('find', '/opt/aqmd/build', '-perm', '-005')).toMatch(/build\n.*\.node/);
  await machine.run('chmod', '-R', 'go=', '/opt/aqmd/build');
  await machine.install();
  await systemctl('daemon-reload');

  machine.write(CONFIG, `${RAW}forward: { rtae: 20mbit }`);
  await expect(systemctl('start', UNIT)).rejects.toThrow(/failed/);
  expect([await show('SubState'), await show('ExecMainStatus')]).toEqual(['failed', '2']);

  machine.write(CONFIG, 'ports: { left: left, right: late }');
  await expect(systemctl('start', UNIT)).rejects.toThrow(/failed/);
  await bed.router.ip('link add name late type veth peer name later');
  await expect.poll(() => show('SubState'), PATIENTLY).toBe('running');
});

test('the watchdog is fed with a port down, but not while the data path hangs', async () => {
  const machine = await boot();
  const { bed, show } = machine;
  await machine.install();
  machine.write(
    '/etc/aqmd/hang.mjs',
    'export default { create: () => ({ enqueue() { for (;;); }, dequeue: () => -1 }) }',
  );
  machine.write(CONFIG, `${RAW}forward: { rate: 1mbit, queue: ./hang.mjs }`);
  // Shorter than the daemon's own patience with its data path.
  machine.write(`${DROP_INS}/quick.conf`, '[Service]\nWatchdogSec=2s\nLimitCORE=0');
  await machine.startUnit();

  await bed.router.ip('link set dev right down');
  await rig.sleep(3000);
  expect([await show('SubState'), await show('NRestarts')]).toEqual(['running', '0']);

  bed.left.start(['ping', '-c', '1', '-b', '10.0.0.255']);
  await expect.poll(machine.journal, PATIENTLY).toMatch(/Failed with result/);
  expect(await machine.journal()).toMatch(/Failed with result 'watchdog'/);
  await expect.poll(() => show('SubState'), PATIENTLY).toBe('running');
});

test("the drop-in lends a board's registers to the service while it runs", async () => {
  const machine = await boot();
  const device = '/sys/bus/pci/devices/0000:05:00.0';
  const registers = `${device}/resource0`;
  machine.write(`${device}/vendor`, '0xfeed\n');
  machine.write(`${device}/device`, '0x0001\n');
  await machine.start(...AQMD, 'netfpga', 'mock', registers).printed(/serving the board/);
  fs.chmodSync(machine.outside(registers), 0o600);
  await machine.install('--board', 'pci:05:00.0');
  expect(machine.read(CONFIG)).toContain('pci:0000:05:00.0');
  machine.write(CONFIG, 'netfpga: { board: "pci:05:00.0", red: { 2: min 7p max 12p } }');

  await machine.startUnit();
  const { body } = await rig.httpGet(machine.bed.router, 'http://127.0.0.1:10471/metrics');
  expect(rig.parseMetrics(body)('aqmd_netfpga_min_threshold_packets', { queue: '2' })).toBe(7);
  await machine.systemctl('stop', UNIT);
  expect(fs.statSync(machine.outside(registers)).uid).toBe(0);
});

test('install refuses a place that the service could not read, and copes with an odd one', async () => {
  const machine = await boot();
  const install = (folder: string, ...args: string[]) =>
    machine.attempt(AQMD[0], `${folder}/dist/cli/main.js`, 'service', 'install', 'lab', ...args);
  const refusal = (reason: RegExp) => ({ status: 1, stderr: expect.stringMatching(reason) });
  const odd = '/srv/my 100% $HOME';
  await machine.run('mkdir', '-p', '/home/aqmd', odd);
  for (const folder of ['/home/aqmd', odd])
    await machine.run('mount', '--rbind', '/opt/aqmd', folder);

  expect(await install('/home/aqmd')).toMatchObject(refusal(/\/home is hidden.*npm install/));
  await machine.run('chmod', '700', '/srv');
  expect(await install(odd)).toMatchObject(refusal(/chmod o\+rX \/srv"/));
  await machine.run('chmod', '755', '/srv');
  expect(await install(odd, '--root', '/image')).toMatchObject({ status: 0 });
  expect(machine.read(`/image${CONFIG}`)).toContain(`$schema=${odd}/schemas/`);
  expect(fs.existsSync(machine.outside(CONFIG))).toBe(false);

  expect(await install(odd)).toMatchObject({ status: 0 });
  await machine.startUnit();
  await machine.run('chmod', '600', CONFIG);
  expect(await install(odd)).toMatchObject(refusal(/lab.yaml is closed to other users/));

  // As after an upgrade.
  await machine.run('rm', '-r', '/opt/aqmd/build');
  await machine.run('chmod', '644', CONFIG);
  await expect(machine.systemctl('restart', UNIT)).rejects.toThrow();
  await expect.poll(machine.journal, PATIENTLY).toMatch(/run "aqmd service install"/);
});

test.each([
  [['install', '../lab', '--root', '/dev/null'], /cannot name an instance/],
  [['install', '--board', 'ioctl:nf2c0', '--root', '/dev/null'], /--board: only a pci: board/],
  [['reload'], /use "systemctl reload/],
])('aqmd service %j is refused', (args, reason) => {
  expect(aqmd('service', ...args)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(reason),
  });
});
