// left host ── router ── right host, inside one guest, and the counts that the kernel keeps of it.
import { expect, vi } from 'vitest';
import { AQMD } from '../cli.js';
import { parseMetrics, RAW_PORTS } from '../rig.js';
import type { Cable, GuestHost } from './guest.js';

export const SIDES = ['left', 'right'] as const;
export type Side = (typeof SIDES)[number];
export const DIRECTION_FROM = { left: 'forward', right: 'reverse' } as const;
export const otherSide = (side: Side) => (side === 'left' ? 'right' : 'left');
/** The last number of each of a host's addresses. */
export const HOST_NUMBER = { left: 1, right: 2 } as const;
const macOf = (side: Side) => `02:00:00:00:00:0${HOST_NUMBER[side]}`;

/** It sends with every offload, but receives wire frames whose checksums its kernel must verify. */
const HOST_CARD =
  'virtio-net-pci,guest_csum=off,guest_tso4=off,guest_tso6=off,guest_ecn=off,guest_ufo=off';
/** QEMU's e1000e would pass on a GRE checksum unfinished, which no cable does. */
const FINISHING_HOST_CARD = `${HOST_CARD},csum=off,host_tso4=off,host_tso6=off,host_ecn=off,host_ufo=off`;
export const CABLES: Cable[] = [
  [
    { name: 'left-host', device: FINISHING_HOST_CARD },
    { name: 'left', device: 'e1000e' },
  ],
  [
    { name: 'right-host', device: HOST_CARD },
    { name: 'right', device: 'virtio-net-pci' },
  ],
];

/** The sizes above which a frame is a super-frame, and one of BIG TCP. */
const SIZE_CLASSES = [65_600, 1514];

export type Bed = Awaited<ReturnType<typeof createBed>>;

/** `cards` needs a guest that was booted with CABLES. Both hosts call their interface eth0. */
export async function createBed(guest: GuestHost, wiring: 'cards' | 'veth', flags: string[]) {
  const add = (name: string) => guest.addNamespace(`${wiring}-${name}`);
  const [left, router, right] = [await add('left'), await add('router'), await add('right')];
  const hosts = { left, right };
  await guest.ip(
    ...SIDES.flatMap((side) =>
      wiring === 'veth'
        ? `link add ${side} netns veth-router type veth peer name eth0 netns veth-${side}`
        : [
            `link set ${side} netns cards-router`,
            `link set ${side}-host netns cards-${side} name eth0`,
          ],
    ),
  );
  // Nothing is sent before aqmd runs, so every count starts at 0.
  const upQuietly = (name: string) => [`link set ${name} addrgenmode none`, `link set ${name} up`];
  await router.ip('link set lo up', ...SIDES.flatMap(upQuietly));
  await router.tc(...SIDES.flatMap(countBySize));
  for (const side of SIDES) {
    // A card would not count the multicast frames that it filters out.
    await hosts[side].ip(`link set eth0 address ${macOf(side)} promisc on`, ...upQuietly('eth0'));
    await hosts[side].run(['ethtool', '-K', 'eth0', 'gro', 'off']);
    // A qdisc counts a super-frame as all its segments.
    await hosts[side].tc('qdisc add dev eth0 root pfifo limit 10000', 'qdisc add dev eth0 clsact');
    // Otherwise veth would pass on super-frames whole, and checksums unfinished.
    if (wiring === 'veth') await router.run(['ethtool', '-K', side, 'tx', 'off']);
    const carrier = () => router.run(['ip', 'link', 'show', side]);
    await eventually(async () => expect(await carrier()).toContain('state UP'));
  }
  const daemon = await startDaemon(router, [...RAW_PORTS, ...flags]);
  for (const side of SIDES) {
    const number = HOST_NUMBER[side];
    await hosts[side].ip(
      `address add 10.0.0.${number}/24 dev eth0`,
      `address add fd00::${number}/64 dev eth0 nodad`,
      // Nothing pads ARP's short frames here, and QEMU's e1000e counts them as errors.
      `neighbour add 10.0.0.${HOST_NUMBER[otherSide(side)]} lladdr ${macOf(otherSide(side))} dev eth0`,
      'link set lo up',
    );
  }
  return { ...hosts, router, daemon, receivedBefore: { left: 0, right: 0 } };
}

export const routedAddress = (side: Side) => `10.0.${HOST_NUMBER[side]}.1`;

/** Makes a bed's router an IP router with aqmd on its egress ports, and starts the counts again. */
export async function routeBetween(bed: Bed, flags: string[]) {
  const { router } = bed;
  await bed.daemon.stop();
  await router.run(['tee', '/proc/sys/net/ipv4/ip_forward'], '1');
  for (const side of SIDES) {
    const gateway = `10.0.${HOST_NUMBER[side]}.254`;
    const [port] = JSON.parse(await router.run(['ip', '-json', 'link', 'show', side]));
    await router.tc(`qdisc replace dev ${side} root pfifo`);
    await router.ip(
      `address add ${gateway}/24 dev ${side}`,
      `neighbour add ${routedAddress(side)} lladdr ${macOf(side)} dev ${side}`,
    );
    await bed[side].run(['tee', '/proc/sys/net/ipv6/conf/eth0/disable_ipv6'], '1');
    await bed[side].ip(
      `address add ${routedAddress(side)}/24 dev eth0`,
      `neighbour add ${gateway} lladdr ${port.address} dev eth0`,
      `route add ${routedAddress(otherSide(side))} via ${gateway}`,
    );
  }
  await bed.left.run(['ping', '-c', '1', '-w', '30', routedAddress('right')]);
  bed.daemon = await startDaemon(router, [
    '--egress',
    'right',
    '--reverse-egress',
    'left',
    ...flags,
  ]);
  for (const side of SIDES) {
    await bed[side].tc('qdisc delete dev eth0 root', 'qdisc add dev eth0 root pfifo limit 10000');
    bed.receivedBefore[side] = await packetsReceived(bed[side]);
  }
}

async function packetsReceived(host: GuestHost): Promise<number> {
  const links = await host.run(['ip', '-s', '-json', 'link', 'show', 'eth0']);
  return JSON.parse(links)[0].stats64.rx.packets;
}

export async function startDaemon(router: GuestHost, args: string[]) {
  const running = router.start([...AQMD, 'run', ...args]);
  await running.printed(/forwarding between|shaping what leaves/);
  return {
    metrics: async () =>
      parseMetrics(
        await router.run(['curl', '-qsSf', '--noproxy', '*', '127.0.0.1:10471/metrics']),
      ),
    log: () => running.stdout + running.stderr,
    stop() {
      running.signal('SIGTERM');
      return running.output();
    },
  };
}

export const eventually = <Result>(check: () => Promise<Result>) =>
  vi.waitFor(check, { timeout: 40_000, interval: 200 });

/** Ingress filters see the very frames that a packet socket is given, after GRO. */
function countBySize(port: string) {
  const filter = (bytes: number, index: number) =>
    `filter add dev ${port} ingress pref ${index + 1} basic match "meta(pkt_len gt ${bytes})" action pass`;
  return [`qdisc add dev ${port} clsact`, ...SIZE_CLASSES.map(filter)];
}

/** How many bytes have reached a port in super-frames of up to 64 KiB, and in bigger ones. */
export async function superFrameBytes({ router }: Bed, port: Side) {
  const text = await router.run(['tc', '-s', 'filter', 'show', 'dev', port, 'ingress']);
  const [big, ordinary] = [...text.matchAll(/Sent (\d+) bytes/g)].map(([, bytes]) => Number(bytes));
  return { big, ordinary };
}

export async function protocolCounts(host: GuestHost): Promise<Record<string, number>> {
  return JSON.parse(await host.run(['nstat', '-asz', '--json'])).kernel;
}

/** One direction's packets since the start, by aqmd's count and by those of the hosts' kernels. */
export async function readCounters(bed: Bed, from: Side) {
  const [metric, qdiscs, received] = await Promise.all([
    bed.daemon.metrics(),
    bed[from].run(['tc', '-s', '-json', 'qdisc', 'show', 'dev', 'eth0', 'root']),
    packetsReceived(bed[otherSide(from)]),
  ]);
  const count = (name: string) => metric(`aqmd_${name}`, { direction: DIRECTION_FROM[from] });
  return {
    metric,
    offered: JSON.parse(qdiscs)[0].packets as number,
    arrived: count('arrived_packets_total'),
    sent: count('sent_packets_total'),
    dropped: count('dropped_packets_total'),
    inside: count('queue_packets') + count('in_flight_packets'),
    discarded: metric('aqmd_port_discarded_packets_total', { port: otherSide(from) }),
    lost: metric('aqmd_port_lost_packets_total'),
    received: received - bed.receivedBefore[otherSide(from)],
  };
}
export type Counters = Awaited<ReturnType<typeof readCounters>>;
