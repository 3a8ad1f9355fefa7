import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import {
  CABLES,
  createBed,
  DIRECTION_FROM,
  eventually,
  otherSide,
  protocolCounts,
  readCounters,
  routeBetween,
  routedAddress,
  SIDES,
  startDaemon,
  superFrameBytes,
  type Bed,
  type Side,
} from '../support/guest/bed.js';
import { bootGuest, type Guest } from '../support/guest/guest.js';
import { KERNELS } from '../support/guest/kernel.js';
import {
  addMpls,
  addTunnel,
  IPV4,
  IPV6,
  TUNNEL_NAMES,
  type Path,
} from '../support/guest/tunnels.js';
import { median, RAW_PORTS } from '../support/rig.js';
import { ecnSamples, expectOnWire, taggedSamples } from '../support/wire-frames.js';

const RATE = 2e6;
const RATE_FLAGS = ['--rate', `${RATE}`, '--reverse-rate', `${RATE}`];
const CONTROL_SOCKET = '/run/control.sock';
const FAULT_COUNTS = ['IpInHdrErrors', 'TcpInCsumErrors', 'UdpInCsumErrors', 'Udp6InCsumErrors'];
const TRAFFIC = join(ROOT, 'build/known-traffic');
const TAP_WRITER = join(ROOT, 'build/tap-writer');
const RAW_FRAMES = join(ROOT, 'build/raw-frames');

const headDroppingShaper = (port: string) => [
  `qdisc add dev ${port} root handle 1: tbf rate 50kbit burst 3000 limit 9000`,
  `qdisc add dev ${port} parent 1:1 pfifo_head_drop limit 5`,
];

beforeAll(() => {
  for (const program of [TRAFFIC, TAP_WRITER, RAW_FRAMES]) {
    const source = join(ROOT, 'test/support', `${basename(program)}.c`);
    execFileSync('cc', ['-O1', '-Wall', '-Wextra', '-Werror', source, '-o', program]);
  }
});

/**
 * A stall of the machine only ever makes a read late, so each eighth of the transfer is timed by
 * its least late read. A long one empties the queue, so the median rate between those decides.
 */
function goodputOf(report: string, idealBytesPerSecond: number) {
  const reads = report
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number));
  const [total] = reads[reads.length - 1];
  const lateness = ([bytes, seconds]: number[]) => seconds - bytes / idealBytesPerSecond;
  const marks = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((eighth) =>
    reads
      .filter(([bytes]) => Math.ceil((8 * bytes) / total) === eighth)
      .sort((a, b) => lateness(a) - lateness(b))
      .slice(0, 1),
  );
  const rates = marks
    .slice(1)
    .map(([bytes, seconds], at) => (bytes - marks[at][0]) / (seconds - marks[at][1]));
  return { total, bytesPerSecond: median(rates) };
}

/** Waits until the link is empty, and all that the one host sent is dropped or at the other. */
function settledCounters(bed: Bed, from: Side) {
  return eventually(async () => {
    const counters = await readCounters(bed, from);
    expect(counters, JSON.stringify(counters)).toMatchObject({
      inside: 0,
      lost: 0,
      offered: counters.arrived,
      received: counters.sent - counters.discarded,
    });
    expect(counters.sent + counters.dropped).toBe(counters.arrived);
    return counters;
  });
}

/** A bad GRE checksum has no count of its own, but shows as a segment that TCP never got. */
async function readFaults(bed: Bed, from: Side) {
  const [sender, receiver] = await Promise.all(
    [bed[from], bed[otherSide(from)]].map(protocolCounts),
  );
  expect(Object.keys(receiver)).toEqual(expect.arrayContaining(FAULT_COUNTS));
  return {
    ...Object.fromEntries(FAULT_COUNTS.map((name) => [name, receiver[name]])),
    missingSegments: sender.TcpOutSegs + sender.TcpRetransSegs - receiver.TcpInSegs,
  };
}

/** `aqmd set` takes some fifteen seconds to start here, so curl passes the request on as it is. */
async function setRates({ router }: Bed, rate: number) {
  const request = { command: 'set', flags: { rate: `${rate}`, 'reverse-rate': `${rate}` } };
  const curl = ['curl', '-qsS', '--noproxy', '*', '--unix-socket', CONTROL_SOCKET, 'telnet://aqmd'];
  const reply = await router.run(curl, `${JSON.stringify(request)}\n`);
  expect(JSON.parse(reply)).toHaveProperty('result');
}

async function startReceiver(bed: Bed, from: Side, ...args: string[]) {
  const receiver = bed[otherSide(from)].start([TRAFFIC, ...args]);
  await receiver.printed(/listening/);
  return receiver;
}

/** Compiling aqmd's hot code takes much of an emulated processor, so that is done before any timing. */
async function warmUp(bed: Bed, path = IPV4) {
  const transfer = async (from: Side) => {
    const receiver = await startReceiver(bed, from, 'tcp-receive', '50000');
    await bed[from].run([TRAFFIC, 'tcp-send', path.address(otherSide(from)), '600000', '1']);
    await receiver.output();
  };
  await Promise.all(SIDES.map(transfer));
  await bed.daemon.metrics();
}

/** One TCP transfer: it comes in super-frames, arrives intact, and is all in the counters. */
async function expectIntact(
  bed: Bed,
  path: Path,
  {
    from = 'left' as Side,
    segments = 240,
    rounds = 1,
    windowBytes = 100_000,
    alongside = async () => {},
  } = {},
) {
  const to = otherSide(from);
  const segmentBytes = 1448 - path.extraBytes;
  const bytes = segments * segmentBytes;
  const [before, faultsBefore] = await Promise.all([
    superFrameBytes(bed, from),
    readFaults(bed, from),
  ]);
  const receiver = await startReceiver(bed, from, 'tcp-receive', `${windowBytes}`);
  await bed[from].run([TRAFFIC, 'tcp-send', path.address(to), `${bytes}`, `${rounds}`]);
  const [report] = await Promise.all([receiver.output(), alongside()]);

  const ideal = ((RATE / 8) * segmentBytes) / 1514;
  const { total, bytesPerSecond } = goodputOf(report, ideal);
  const after = await superFrameBytes(bed, from);
  const merged = { big: after.big - before.big, ordinary: after.ordinary - before.ordinary };
  expect(total).toBe(bytes);
  expect(merged.big + merged.ordinary).toBeGreaterThan(bytes / 10);
  const counters = await settledCounters(bed, from);
  expect(counters).toMatchObject({ dropped: 0, discarded: 0 });
  await eventually(async () => expect(await readFaults(bed, from)).toEqual(faultsBefore));
  return { merged, counters, share: bytesPerSecond / ideal };
}

/** Also at the ideal rate. A mistimed transfer is repeated, as long as aqmd counts new stalls. */
async function expectCarried(...args: Parameters<typeof expectIntact>) {
  const stalledSeconds = async () => (await args[0].daemon.metrics())('aqmd_stalled_seconds_total');
  let result = await expectIntact(...args);
  // The backlog of a stall leaves faster than the rate, so the error may go either way.
  for (let repeats = 0, stalled = 0; Math.abs(result.share - 1) >= 0.05 && repeats < 8; repeats++) {
    const before = stalled;
    stalled = await stalledSeconds();
    if (stalled === before) break;
    result = await expectIntact(...args);
  }
  expect(Math.abs(result.share - 1)).toBeLessThan(0.05);
  return result;
}

/** Were a receiver to take checksums on trust, its count of bad ones would prove nothing. */
async function expectDamageNoticed(bed: Bed, path: Path, from: Side) {
  const to = otherSide(from);
  const badChecksums = async () => (await protocolCounts(bed[to])).TcpInCsumErrors;
  const before = await badChecksums();
  const receiver = await startReceiver(bed, from, 'tcp-receive', '100000');
  await bed[to].tc(
    'filter add dev eth0 ingress basic match "meta(pkt_len gt 1400)" action pedit munge offset 1000 u8 invert',
  );
  await bed[from].run([TRAFFIC, 'tcp-send', path.address(to), '10000', '1']);
  await eventually(async () => expect(await badChecksums()).toBeGreaterThan(before));
  await bed[to].tc('filter delete dev eth0 ingress');
  expect(await receiver.output()).toMatch(/^10000 /m);
}

// The guests run side by side, on a core each.
describe.concurrent.each(KERNELS)('Linux %s', (series) => {
  let guest: Guest;
  beforeAll(async () => {
    guest = await bootGuest(series, CABLES);
    const release = await guest.run(['uname', '-r']);
    expect(release.split('.', 2).join('.')).toBe(series);
  });
  afterAll(() => guest?.close());

  describe.sequential('between an e1000e on the left and a virtio card on the right', () => {
    let bed: Bed;
    beforeAll(async () => {
      const queues = ['--queue', 'droptail limit 200p', '--reverse-queue', 'droptail limit 200p'];
      bed = await createBed(guest, 'cards', [
        ...RATE_FLAGS,
        ...queues,
        '--control',
        CONTROL_SOCKET,
      ]);
      await warmUp(bed);
    });
    afterAll(() => bed?.daemon.stop());

    test.for(SIDES)('carries TCP over IPv4 and IPv6 from the %s', async (from) => {
      for (const path of [IPV4, IPV6]) await expectCarried(bed, path, { from });
    });

    test.for(['GRE', 'GRE with a checksum and a key', 'IPIP', 'IPv6 in IP'] as const)(
      'carries TCP in %s, merged by GRO',
      async (name) => {
        const path = await addTunnel(bed, name);
        await expectCarried(bed, path);
        if (!name.startsWith('GRE')) return;
        // The right host, too, must leave no GRE checksum for QEMU's e1000e to finish.
        await bed.right.run(['ethtool', '-K', 'eth0', 'tx', 'off']);
        await expectCarried(bed, path, { from: 'right' });
        await bed.right.run(['ethtool', '-K', 'eth0', 'tx', 'on']);
      },
    );

    test('carries TCP in VXLAN, which GRO merges on a router that has a VXLAN device itself', async () => {
      await bed.router.ip('link add own type vxlan id 99 dstport 4789', 'link set own up');
      await expectCarried(bed, await addTunnel(bed, 'VXLAN'));
    });

    test('accounts for an overload from each side', async () => {
      // An emulated sender may be no faster than the usual rate. This one passes 1.2 frames a second.
      await setRates(bed, 10_000);
      for (const from of SIDES)
        await bed[from].run([TRAFFIC, 'udp-send', IPV4.address(otherSide(from)), '1500', '1']);
      await setRates(bed, RATE);
      for (const from of SIDES)
        expect((await settledCounters(bed, from)).dropped).toBeGreaterThan(1000);
    });

    test.for(SIDES)('has a receiver that verifies the checksums from the %s', (from) =>
      expectDamageNoticed(bed, IPV4, from),
    );

    test.for(SIDES)(
      'counts what a head-dropping qdisc on the %s port throws away',
      async (port) => {
        const from = otherSide(port);
        await bed.router.tc(...headDroppingShaper(port));
        await bed[from].run([TRAFFIC, 'udp-send', IPV4.address(port), '100', '1']);
        const { discarded, metric } = await settledCounters(bed, from);
        expect(discarded).toBeGreaterThan(0);
        await eventually(async () => expect(bed.daemon.log()).toContain(`raw:${port} threw away`));
        expect(metric('aqmd_dropped_packets_total', { reason: 'send-failed' })).toBe(0);
      },
    );

    test("survives a UFO frame on a TAP device, and warns of the e1000e's speed and qdisc", async () => {
      await bed.daemon.stop();
      await guest.loadModules('tun');
      const writer = bed.router.start([TAP_WRITER, 'odd', `..o${'.'.repeat(100)}`]);
      await writer.printed(/^open$/m);
      await bed.router.ip('link set odd addrgenmode none', 'link set odd up');
      bed.daemon = await startDaemon(bed.router, [
        '--left',
        'odd',
        '--right',
        'left',
        '--rate',
        '1gbit',
      ]);
      await eventually(async () => {
        const log = bed.daemon.log();
        expect(log).toMatch(/left runs at 1gbit, too slow/);
        expect(log).toMatch(/left has a \w+ qdisc/);
        expect(log.includes('loses UDP super-frames')).toBe(series === '6.1');
      });
      writer.signal('SIGUSR1');
      await writer.printed(/written/);
      await eventually(async () => {
        const metric = await bed.daemon.metrics();
        const arrived = metric('aqmd_arrived_packets_total', { direction: 'forward' });
        expect(arrived + metric('aqmd_port_lost_packets_total', { port: 'left' })).toBe(103);
        expect(arrived).toBeGreaterThan(50);
        expect(metric('aqmd_troubles_total', { cause: 'unreadable' })).toBeGreaterThan(0);
        expect(metric('aqmd_troubles_total', { cause: 'kernel-loss' })).toBe(0);
      });
    });

    // These take the link down for a moment.
    test("the e1000e takes the manual's ethtool commands, and the warning's", async () => {
      const ethtool = (words: string) => bed.router.run(['ethtool', ...words.split(' ')]);
      const pauseOff = '-A left autoneg off rx off tx off';
      expect(bed.daemon.log()).toContain(`ethtool ${pauseOff}`);
      for (const words of ['-C left rx-usecs 0', '-G left rx 4096', pauseOff]) await ethtool(words);
      expect(await ethtool('-c left')).toMatch(/^rx-usecs:\s+0$/m);
      expect(await ethtool('-g left')).toMatch(/Current.*\nRX:\s+4096$/m);
      expect(await ethtool('-a left')).toMatch(/^RX:\s+off\nTX:\s+off$/m);
    });

    test('carries TCP on the egress ports of an IP router, which routes on afterwards', async () => {
      const path = { extraBytes: 0, address: routedAddress };
      await routeBetween(bed, RATE_FLAGS);
      await warmUp(bed, path);
      for (const from of SIDES) await expectCarried(bed, path, { from });
      await bed.daemon.stop();
      await bed.left.run(['ping', '-c', '1', '-w', '10', routedAddress('right')]);
    });
  });

  describe.sequential('between veth devices, which pass on whatever a sender makes', () => {
    let bed: Bed;
    beforeAll(async () => {
      // It never drops here, so a bulk flow keeps a long queue of its own.
      const queue = ['--queue', 'fq-codel flows 65536 target 5s interval 50s'];
      bed = await createBed(guest, 'veth', [...RATE_FLAGS, ...queue]);
      await warmUp(bed);
    });
    afterAll(() => bed?.daemon.stop());

    let lastTunnel: Path;
    test.for([...TUNNEL_NAMES, 'MPLS'] as const)(
      'carries TCP in %s, and a ping passes its queue',
      async (name) => {
        const path = await (name === 'MPLS' ? addMpls(bed) : addTunnel(bed, name));
        if (name !== 'MPLS') lastTunnel = path;
        let pings = '';
        const alongside = async () => {
          // Without a deadline, ping would give up on its last reply after 0.1 s.
          const ping = ['ping', '-n', '-c', '9', '-i', '0.1', '-w', '30'];
          pings = await bed.left.run([...ping, path.address('right')]);
        };
        const before = await bed.daemon.metrics();
        const { metric } = (await expectCarried(bed, path, { alongside })).counters;
        const gain = (name: string) =>
          metric(name, { direction: DIRECTION_FROM.left }) -
          before(name, { direction: DIRECTION_FROM.left });
        const meanWaitMs =
          (1000 * gain('aqmd_queue_delay_seconds_sum')) / gain('aqmd_queue_delay_seconds_count');
        const timesMs = [...pings.matchAll(/icmp_seq=[1-9] .*time=([\d.]+) ms/g)].map(([, ms]) =>
          Number(ms),
        );
        expect(timesMs).toHaveLength(9);
        expect(meanWaitMs).toBeGreaterThan(100);
        expect(median(timesMs)).toBeLessThan(40);
      },
    );

    // BIG TCP over IPv4 came with Linux 6.3.
    test.for(series === '6.1' ? [6] : [6, 4])('carries BIG TCP over IPv%d', async (version) => {
      if (version === 6) await bed.left.ip('link set eth0 gso_max_size 185000');
      else await bed.left.run([TRAFFIC, 'big-ipv4', 'eth0', '185000']);
      // At so low a rate, TCP would choose small super-frames.
      await bed.left.run(['tee', '/proc/sys/net/ipv4/tcp_min_tso_segs'], '120');
      // The first round opens the windows, so that the second can begin with big frames.
      const sizes = { segments: 600, rounds: 2, windowBytes: 1_000_000 };
      const { merged } = await expectCarried(bed, version === 6 ? IPV6 : IPV4, sizes);
      expect(merged.big).toBeGreaterThan(185_000);
    });

    test('has a receiver that verifies the checksums inside a tunnel', () =>
      expectDamageNoticed(bed, lastTunnel, 'left'));

    // A packet socket can describe UDP GSO only from Linux 6.2.
    if (series !== '6.1')
      test('carries UDP GSO', async () => {
        const before = await superFrameBytes(bed, 'left');
        const receiver = await startReceiver(bed, 'left', 'udp-receive', '100');
        await bed.left.run([TRAFFIC, 'udp-send', IPV4.address('right'), '100', '10']);
        await receiver.output();
        expect((await superFrameBytes(bed, 'left')).ordinary - before.ordinary).toBeGreaterThan(
          100_000,
        );
        await settledCounters(bed, 'left');
      });

    if (series === '6.1')
      test('counts UDP GSO as lost, names the cause, and goes on', async () => {
        await bed.left.run([TRAFFIC, 'udp-send', IPV4.address('right'), '100', '10']);
        await eventually(async () => {
          const { metric, offered, arrived, lost } = await readCounters(bed, 'left');
          expect({ lost, missing: offered - arrived }).toEqual({ lost: 10, missing: 100 });
          expect(metric('aqmd_troubles_total', { cause: 'unreadable' })).toBeGreaterThan(0);
          expect(metric('aqmd_troubles_total', { cause: 'kernel-loss' })).toBe(0);
        });
        // The remedy that it gives works.
        expect(bed.daemon.log()).toContain('tx-udp-segmentation off');
        await bed.left.run(['ethtool', '-K', 'eth0', 'tx-udp-segmentation', 'off']);
        const receiver = await startReceiver(bed, 'left', 'udp-receive', '100');
        await bed.left.run([TRAFFIC, 'udp-send', IPV4.address('right'), '100', '10']);
        await receiver.output();
      });

    test("carries full-size tagged packets, and ECN's flags", async () => {
      // A queue for each flow would change the samples' order.
      await bed.daemon.stop();
      bed.daemon = await startDaemon(bed.router, [...RAW_PORTS, ...RATE_FLAGS]);
      // The outgoing port keeps its 1500.
      await bed.left.ip('link set eth0 mtu 1508');
      await bed.router.ip('link set left mtu 1504');
      await bed.right.ip('link set eth0 mtu 1504');
      const samples = [...taggedSamples(), ...ecnSamples()];
      await expectOnWire(RAW_FRAMES, [bed.left, 'eth0'], [bed.right, 'eth0'], samples);
    });
  });
});
