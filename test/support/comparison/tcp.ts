// Real TCP in a guest: sender ── router ── receiver, where the router is Linux's bridge or aqmd.
import { startDaemon } from '../guest/bed.js';
import type { GuestHost } from '../guest/guest.js';
import { RAW_PORTS } from '../rig.js';
import type { Figures } from './figures.js';
import { shaperOn } from './linux.js';
import { RATE_BPS } from './traffic.js';

const SECONDS = 40;
/** Slow start is left out. */
const OMITTED_SECONDS = 5;
const BASE_RTT_US = 40_000;
/** aqmd delivers a frame when its last byte has been sent, and htb when its first would be. */
const FRAME_US = (1514 * 8e6) / RATE_BPS;
let paths = 0;

async function layPath(guest: GuestHost, delayUs: number) {
  const prefix = `path${paths++}`;
  const add = (name: string) => guest.addNamespace(`${prefix}-${name}`);
  const [sender, router, receiver] = [await add('left'), await add('router'), await add('right')];
  await guest.ip(
    ...['left', 'right'].map(
      (side) =>
        `link add ${side} netns ${prefix}-router type veth peer name eth0 netns ${prefix}-${side}`,
    ),
  );
  await router.ip('link set lo up', 'link set left up', 'link set right up');
  // Linux's qdiscs would queue and drop a super-frame whole.
  await sender.ip('link set eth0 gso_max_segs 1 up', 'address add 10.0.0.1/24 dev eth0');
  await receiver.ip('link set eth0 up', 'address add 10.0.0.2/24 dev eth0');
  // netem also frees a packet from its socket, which would otherwise keep Linux's queue short.
  await sender.tc(`qdisc add dev eth0 root netem delay ${delayUs}us`);
  return { sender, router, receiver };
}

async function measure(sender: GuestHost, receiver: GuestHost): Promise<Figures> {
  const server = receiver.start(['iperf3', '--server', '--one-off', '--forceflush', '-i', '0']);
  await server.printed(/listening/);
  const flags = `-c 10.0.0.2 -C reno -P 2 -t ${SECONDS} -O ${OMITTED_SECONDS} -i 0.1 --json`;
  const { end } = JSON.parse(await sender.run(['iperf3', ...flags.split(' ')]));
  await server.output();
  const [first, second] = end.streams.map((stream: any) => stream.sender.mean_rtt / 1000);
  return {
    'goodput, Mbit/s': end.sum_received.bits_per_second / 1e6,
    retransmits: end.sum_sent.retransmits,
    'round trip, ms': (first + second) / 2,
  };
}

export async function tcpThroughLinux(guest: GuestHost, line: string) {
  const { sender, router, receiver } = await layPath(guest, BASE_RTT_US + FRAME_US);
  await router.ip(
    'link add bridge up type bridge',
    'link set left master bridge',
    'link set right master bridge',
  );
  await router.tc(...shaperOn('right'), `qdisc add dev right parent 1:1 ${line}`);
  return measure(sender, receiver);
}

export async function tcpThroughAqmd(guest: GuestHost, line: string) {
  const { sender, router, receiver } = await layPath(guest, BASE_RTT_US);
  const flags = [...RAW_PORTS, '--rate', `${RATE_BPS}`, '--queue', line];
  const daemon = await startDaemon(router, flags);
  try {
    return await measure(sender, receiver);
  } finally {
    await daemon.stop();
  }
}
