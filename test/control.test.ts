import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { quote } from 'shell-quote';
import { expect, onTestFinished, test } from 'vitest';
import { connectTo } from '../daemon/control/client.js';
import type { Namespace } from '../lab/hosts/namespaces/namespace.js';
import { aqmd, AQMD, scratchFile, scratchFolder } from './support/cli.js';
import * as rig from './support/rig.js';

const { RAW_PORTS, testbed, until } = rig;

async function controlled(...flags: string[]) {
  const bed = await testbed();
  const socket = join(scratchFolder(), 'control.sock');
  const args = [...RAW_PORTS, '--control', socket, ...flags];
  const daemon = await rig.startDaemon(bed.router, args);
  return { bed, socket, args, daemon, status: () => connectTo(socket).ask('status') };
}

/** Runs a shell's `launch` on a terminal, which closes when the returned process is killed. */
async function onTerminal(host: Namespace, launch: string, args: string[], sign: RegExp) {
  const line = `exec ${quote(['sh', '-c', launch, 'sh', ...args])}`;
  const terminal = host.start(['unshare', '--mount-proc', 'script', '-qfc', line, '/dev/null']);
  await terminal.printed(sign);
  return terminal;
}

test('200 changes under TCP load break no connection and lose count of no packet', async () => {
  const { bed, socket, daemon } = await controlled('--rate', '50mbit', '--delay', '2ms');
  const queues = ['droptail limit 30p', 'red ecn', 'fair-droptail', 'ered', 'wfq', 'netfpga-red'];
  const { server, stop } = await rig.startTraffic(bed, ['-C', 'cubic', '-P', '4']);
  let arrived = 0;
  for (let change = 0; change < 200; change++) {
    const flags = { queue: queues[change % queues.length], rate: `${20 + 20 * (change % 5)}mbit` };
    const { forward } = await connectTo(socket).ask('set', { flags });
    const { sentPackets, droppedPackets, queuePackets, inFlightPackets } = forward;
    expect(sentPackets + droppedPackets + queuePackets + inFlightPackets).toBe(
      forward.arrivedPackets,
    );
    expect(forward.arrivedPackets).toBeGreaterThanOrEqual(arrived);
    arrived = forward.arrivedPackets;
    await rig.sleep(5);
  }
  // The receiver's next whole interval shows all four connections alive.
  const linesBefore = server.stdout.length;
  await until(() =>
    expect(server.stdout.slice(linesBefore)).toMatch(
      /SUM[^]*?(\[ *\d+\].* [1-9][\d.]* [KM]Bytes.*\n){4}/,
    ),
  );
  await stop();
  expect((await daemon.settledMetrics())('aqmd_port_lost_packets_total')).toBe(0);
});

test('set, status and top find the daemon of their namespace', async () => {
  const bed = await testbed();
  // Clean-ups run from the last to the first, and the daemon is asked about stalls before it stops.
  onTestFinished(async () => void (running.signal('SIGTERM'), await running.ended));
  const { running } = await rig.startTimedDaemon(bed.router, [...RAW_PORTS, '--rate', '10mbit']);
  const run = (...args: string[]) => bed.router.run([...AQMD, ...args]);
  // Its backlog keeps the link busy while the sender is held up.
  const queue = 'red limit 400p min 200p max 300p';
  expect(await run('set', '--delay', '5ms', '--queue', queue)).toMatch(
    /^forward: rate 10mbit, delay 5ms.* red/,
  );
  await expect(run('set', '--delay', '9ms', '--queue', 'limit 2p')).rejects.toThrow(
    /--queue: red: /,
  );
  expect(rig.median(await rig.pingTimesMs(bed.left, 15))).toBeCloseTo(10.5, -0.5);
  const traffic = await rig.startTraffic(bed, ['-u', '-b', '20M']);
  const screen = (await run('top', '--count', '2')).split(/^aqmd /m)[2];
  expect(screen).toMatch(/^forward +(9\.9\d|10\.0\d) +100 /m);
  expect(screen).toMatch(/^Busiest flows.*\nudp 10.0.0.1:\d+ > 10.0.0.2:\d+ +(9|10)\./m);
  await traffic.stop();
  expect(await run('status')).toMatch(/: ready\n[^]*^Dropped +[1-9][\d,]+ +0$/m);
});

test("set, status and top say so when they fall back on another namespace's daemon", async () => {
  const bed = await testbed();
  // A private /run, so that this daemon is the only one whatever else the machine runs.
  const script = `mount -t tmpfs run /run || exit; "$@" run ${RAW_PORTS.join(' ')} 2>/dev/null &
    until "$@" status >/dev/null 2>&1; do sleep 0.1; done; "$@" set --rate 6mbit
    for command in 'set --rate 7mbit' status 'top --count 1'; do unshare --net "$@" $command; done
    kill $!`;
  const running = bed.router.start(['unshare', '--mount', 'sh', '-c', script, 'sh', ...AQMD]);
  const which = 'the only aqmd running, which is in another network namespace, at /run/aqmd/\\S+';
  const note = `${which} \\(process \\d+, on raw:left and raw:right\\)\n`;
  expect(await running.output()).toMatch(new RegExp(`^Showing ${which}\naqmd `, 'm'));
  expect(running.stderr).toMatch(
    new RegExp(`^aqmd: note: changed ${note}aqmd: note: showing ${note}$`),
  );
});

test('SIGHUP reloads the file, and a refused one changes nothing', async () => {
  const file = scratchFile('a.yaml', 'forward: { rate: 5mbit }');
  const { daemon, status } = await controlled('-c', file, '--loss', '1%');
  const reload = (content: string, logged: RegExp) => {
    writeFileSync(file, content);
    daemon.running.signal('SIGHUP');
    return daemon.running.printed(logged);
  };
  await reload('forward: { rate: 6mbit, rules: [{ delay: 1ms }] }', /new settings are in force/);
  const { settings } = await status();
  expect(settings.forward).toMatchObject({ rate: '6mbit', loss: 0.01, rules: [{ delay: '1ms' }] });
  await reload(
    'forward: { rate: 7mbit, dealy: 1ms }',
    /nothing has changed: .*a.yaml:1: forward.dealy/,
  );
  await reload('forward: { rate: 7mbit }\nseed: 2', /seed cannot change while aqmd runs/);
  await reload('', /nothing has changed: .*a.yaml is empty/);
  expect((await status()).settings).toEqual(settings);
});

test.concurrent.for([
  ['the daemon leads the session', 'exec "$@"'],
  ['a shell passes the signal on', 'exec bash --norc -ic \'"$@" & wait\' bash "$@"'],
])('a closed terminal does not undo set when %s, and SIGHUP still does', async ([, launch]) => {
  const bed = await testbed();
  const socket = join(scratchFolder(), 'control.sock');
  const command = [...AQMD, 'run', ...RAW_PORTS, '--control', socket, '--rate', '5mbit'];
  const terminal = await onTerminal(bed.router, launch, command, /forwarding between/);
  const status = () => connectTo(socket).ask('status');
  const { pid } = await connectTo(socket).ask('set', { flags: { rate: '7mbit' } });
  terminal.signal('SIGKILL');
  await rig.sleep(3000);
  expect((await status()).settings.forward.rate).toBe('7mbit');
  await bed.router.run(['sh', '-c', `kill -HUP ${pid}`]);
  await until(async () => expect((await status()).settings.forward.rate).toBe('5mbit'));
});

test.concurrent.for([
  ['run', ['run', 'demo.yaml', '--retries', '0', '--out', 'out'], /Report: /],
  ['shell', ['shell', '--', 'sh', '-c', 'echo started; sleep 2; echo finished'], /finished/],
] as const)('under nohup, lab %s outlives its terminal', async ([, args, last]) => {
  const folder = dirname(
    scratchFile('demo.yaml', 'duration: 2s\nforward: { rate: 5mbit }\nflows: [{ name: a }]'),
  );
  const launch = `cd ${quote([folder])}; exec bash --norc -ic 'nohup "$@" & wait' bash "$@"`;
  const terminal = await onTerminal(
    (await testbed()).router,
    launch,
    [...AQMD, 'lab', ...args],
    /nohup/,
  );
  const output = () => readFileSync(join(folder, 'nohup.out'), 'utf8');
  await until(() => expect(output()).not.toBe(''));
  terminal.signal('SIGKILL');
  await until(() => expect(output()).toMatch(last));
});

test('a live socket is kept, and after SIGKILL a restart replaces the stale one', async () => {
  const { bed, socket, args, daemon, status } = await controlled();
  expect(statSync(socket).mode & 0o777).toBe(0o600);
  const second = (path: string) =>
    bed.right.run([...AQMD, 'run', '--left', 'tap:a', '--right', 'tap:b', '--control', path]);
  await expect(second(socket)).rejects.toThrow(/another aqmd is using it/);
  const notes = scratchFile('notes', 'keep');
  await expect(second(notes)).rejects.toThrow(/is in the way/);
  expect(readFileSync(notes, 'utf8')).toBe('keep');

  daemon.running.signal('SIGKILL');
  await daemon.running.ended;
  expect(aqmd('status', '--control', socket)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/has ended/),
  });
  const { running } = await rig.startDaemon(bed.router, args);
  expect(await rig.pingTimesMs(bed.left, 2)).toHaveLength(2);
  expect((await status()).ready).toBe(true);
  running.signal('SIGTERM');
  await running.ended;
  expect(existsSync(socket)).toBe(false);
});

test('an interface that goes down or is made again is picked up, and /readyz follows', async () => {
  const { bed, daemon } = await controlled();
  const becomes = (status: number, body: string) =>
    until(async () => expect(await daemon.get('/readyz')).toEqual({ status, body }));
  await bed.router.ip('link set dev right down');
  await becomes(503, 'raw:right is down\n');
  await bed.router.ip('link set dev right up');
  await becomes(200, 'ready\n');
  expect(await rig.pingTimesMs(bed.left, 2)).toHaveLength(2);

  await bed.router.ip('link delete dev right');
  await becomes(503, 'raw:right is missing\n');
  await bed.router.ip(
    `link add name right type veth peer name anew netns ${bed.right.namespace}`,
    'link set dev right up',
  );
  await bed.right.ip(`address add ${rig.SERVER}/24 dev anew`, 'link set dev anew up');
  await bed.left.ip('neighbour flush all');
  await becomes(200, 'ready\n');
  expect(await rig.pingTimesMs(bed.left, 2)).toHaveLength(2);
  await daemon.settledMetrics();
});
