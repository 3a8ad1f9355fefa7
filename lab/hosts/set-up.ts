import { groupBy } from '../results/lists.js';
import { flowsOf, segmentBytes, type FlowGroup } from '../setup/flow.js';
import { windowSegments, type Setup } from '../setup/setup.js';
import { addPathsWithDefault, describeLostChoice } from './default-tcp.js';
import { endsOf, type Host, type HostNeeds, type Network, type Path } from './network.js';

/** These keep the machine's own tuning out of the results. */
const COMMON_SYSCTLS = {
  // This is the kernel's default. With a wider range, a control connection could get one of the
  // ports by which the rules tell flows apart, and pass for a flow's data.
  'ipv4.ip_local_port_range': '32768 60999',
  'ipv4.tcp_ecn': 2,
  'ipv4.tcp_rmem': '4096 131072 67108864',
  'ipv4.tcp_wmem': '4096 16384 67108864',
};

/** As near as Linux gets to the TCP of the papers. */
const CLASSIC_SYSCTLS = {
  'ipv4.tcp_sack': 0,
  'ipv4.tcp_dsack': 0,
  'ipv4.tcp_recovery': 0,
  'ipv4.tcp_early_retrans': 0,
  'ipv4.tcp_frto': 0,
  'ipv4.tcp_timestamps': 0,
  'ipv4.tcp_min_tso_segs': 1,
};

/** Gives a host the TCP settings that `lab run` and `lab shell` share. */
export async function tuneTcp(host: Host, stack: 'modern' | 'classic'): Promise<void> {
  const isClassic = stack === 'classic';
  await host.setNetSysctls({ ...COMMON_SYSCTLS, ...(isClassic && CLASSIC_SYSCTLS) });
  if (isClassic) await host.disableSegmentationOffload();
}

/** Makes a network's hosts ready for a run's traffic. */
export async function setUpHosts(
  network: Network,
  setup: Setup,
  needs: readonly HostNeeds[],
  onWarning: (message: string) => void = () => undefined,
): Promise<void> {
  const prepare = async (host: Host): Promise<void> => {
    await tuneTcp(host, setup.tcp);
    const optional = needs.flatMap(({ group, optionalSysctls = {} }) =>
      group && endsOf(network, group).client === host ? Object.entries(optionalSysctls) : [],
    );
    await host.setNetSysctls(Object.fromEntries(optional)).catch(() => undefined);
    for (const [name, alike] of groupBy(needs, (each) => each.defaultCongestionControl)) {
      const paths = alike.flatMap((each) => pathsOf(host, network, setup, each));
      if (name === undefined || paths.length === 0) await host.addPaths(paths);
      else {
        const warn = (cause: string): void => onWarning(describeLostChoice(name, cause, 'cc'));
        await addPathsWithDefault(host, paths, name, warn);
      }
    }
  };
  await Promise.all(Object.values(network.hosts).flat().map(prepare));
}

/** The addresses and routes that the host needs for one group of flows. */
function pathsOf(host: Host, network: Network, setup: Setup, needs: HostNeeds): Path[] {
  const { group, receiverAddresses: length = 1 } = needs;
  if (group === undefined) return [];
  const { client, server } = endsOf(network, group);
  if (group.isKnownByAddress) {
    return flowsOf(host === client || host === server ? [group] : []).map(({ member }) => {
      const { client: sender, server: receiver } = network.addressesOf(group, member);
      const [own, peer] = host === client ? [sender, receiver] : [receiver, sender];
      const routeOptions = openerOptions(group, setup, own);
      return { ownAddresses: [own], peerAddresses: [peer], routeOptions };
    });
  }
  const senders = [network.addressesOf(group).client];
  const receivers = Array.from({ length }, (_, at) => network.addressesOf(group, at).server);
  if (host === server) {
    const routeOptions = group.isFetched ? openerOptions(group, setup, receivers[0]) : [];
    return [{ ownAddresses: receivers, peerAddresses: senders, routeOptions }];
  }
  const routeOptions = senderOptions(group, setup);
  return host === client ? [{ ownAddresses: senders, peerAddresses: receivers, routeOptions }] : [];
}

/**
 * Route options for a host whose connections bind no source address. Its SYN must ask for ECN and
 * carry the MSS. A receiver needs the congestion control too, since DCTCP changes how marks are
 * echoed.
 */
function openerOptions(group: FlowGroup, setup: Setup, ownAddress: string): string[] {
  return ['src', ownAddress, 'advmss', `${segmentBytes(group)}`, ...senderOptions(group, setup)];
}

function senderOptions(group: FlowGroup, setup: Setup): string[] {
  const segments = windowSegments(group, setup);
  return [
    // A locked cwnd gives an exact window. iperf3's -w sets only a buffer, which the kernel
    // rescales.
    ...(segments ? ['cwnd', 'lock', `${segments}`] : []),
    ...(group.proto === 'tcp' && group.ecn !== 0 ? ['features', 'ecn'] : []),
    // iperf3 sets its congestion control only after connecting, and a flow that BBR began stays
    // paced.
    ...(group.congestionControl ? ['congctl', group.congestionControl] : []),
  ];
}
