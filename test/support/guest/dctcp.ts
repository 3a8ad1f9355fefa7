// A guest kernel's DCTCP and Reno, from the left host of a veth bed to the right one.
import { expect } from 'vitest';
import { parseMetrics } from '../rig.js';
import { eventually, type Bed } from './bed.js';
import type { GuestProgram } from './guest.js';

/** Each has its own pair of addresses, so that a route can choose it at both ends. */
const FLOWS = {
  dctcp: { from: '10.0.0.11', to: '10.0.0.12' },
  reno: { from: '10.0.0.21', to: '10.0.0.22' },
};
type Flow = keyof typeof FLOWS;

/** Starts a flow that lasts until its programs are signalled. */
export async function startFlow({ left, right }: Bed, flow: Flow): Promise<GuestProgram[]> {
  const { from, to } = FLOWS[flow];
  const route = (own: string, peer: string) => [
    `address add ${own}/32 dev eth0`,
    `route add ${peer} dev eth0 src ${own} congctl ${flow}`,
  ];
  // A super-frame would arrive as a burst, and be marked for its own length.
  await left.ip('link set eth0 gso_max_segs 1', ...route(from, to));
  // Only a DCTCP receiver echoes each mark, and no more.
  await right.ip(...route(to, from));
  const server = right.start(['iperf3', '--server', '--bind', to, '--forceflush', '-i', '0']);
  await server.printed(/listening/);
  const client = left.start(['iperf3', '-c', to, '-t', '0', '--forceflush']);
  // It flushes nothing until its first report, a second into the flow.
  await client.printed(/bits\/sec/);
  return [client, server];
}

/** Linux's DCTCP sends ECT(0), which is Classic. The sender's own egress makes that ECT(1). */
export const rewriteToEct1 = ({ left }: Bed) =>
  left.tc(
    'filter add dev eth0 egress protocol ip u32 match ip dsfield 2 0x03' +
      ' action pedit munge ip dsfield set 1 retain 0x03 pipe action csum ip',
  );

export const stopRewriting = ({ left }: Bed) => left.tc('filter delete dev eth0 egress');

const READ = `curl -qsSf --noproxy '*' 127.0.0.1:10471/metrics; echo @
  nsenter --net=/run/netns/veth-left ss -tinOH; echo @; cat /proc/uptime; echo @`;

/**
 * The first reading loads its programs, so its parts are too far apart to be compared. An idle
 * guest's counted clock may meanwhile leap past the time that aqmd allows a request.
 */
export const warmUpMetrics = ({ router }: Bed) =>
  eventually(() => router.run(['sh', '-ec', `sleep 0; ${READ}`]));

/** A count of the sender's, over a flow's connections. `ss` leaves out one that is 0. */
function socketCount(sockets: string, flow: Flow, name: string) {
  const own = sockets.split('\n').filter((line) => line.includes(` ${FLOWS[flow].to}:`));
  // Without ECN, DCTCP would silently become `dctcp-reno`.
  for (const line of own) expect(line).toContain(` ${flow} `);
  const count = (line: string) => Number(new RegExp(` ${name}:(\\d+)`).exec(line)?.[1] ?? 0);
  return own.reduce((sum, line) => sum + count(line), 0);
}

/** What aqmd and the sender's kernel count in `seconds`, once the flows have settled. */
export async function watchFlows({ router }: Bed, settlingSeconds: number, seconds: number) {
  // One script, since a counted clock runs on while the guest waits for the test.
  const script = `sleep ${settlingSeconds}; ${READ}; sleep ${seconds}; ${READ}`;
  const parts = (await router.run(['sh', '-ec', script])).split('@\n');
  const [before, after] = [0, 3].map((at) => ({
    metric: parseMetrics(parts[at]),
    sockets: parts[at + 1],
    seconds: parseFloat(parts[at + 2]),
  }));
  const gain = (of: (reading: typeof before) => number) => of(after) - of(before);
  const count = (name: string, labels = {}) =>
    gain(({ metric }) => metric(`aqmd_${name}`, { direction: 'forward', ...labels }));
  const queue = (name: string) => {
    const own = (metric: string) => count(`class_${metric}`, { class: name });
    return {
      arrived: own('arrived_packets_total'),
      markRate: own('marked_packets_total') / own('arrived_packets_total'),
      dropped: own('dropped_packets_total'),
      waitMs: (1000 * own('queue_delay_seconds_sum')) / own('queue_delay_seconds_count'),
    };
  };
  const sender = (flow: Flow) => {
    const own = (name: string) => gain(({ sockets }) => socketCount(sockets, flow, name));
    return {
      goodputBps: (8 * own('bytes_acked')) / gain((reading) => reading.seconds),
      echoRate: own('delivered_ce') / own('delivered'),
      resentBytes: own('bytes_retrans'),
    };
  };
  return {
    l4s: queue('l4s'),
    classic: queue('classic'),
    dctcp: sender('dctcp'),
    reno: sender('reno'),
  };
}
export type Watched = Awaited<ReturnType<typeof watchFlows>>;
