// What a shell's hosts need beyond a lab's, since any program may run on them.
import { RunError } from '../../base/run-error.js';
import type { Side } from '../../config/schema/config-schema.js';
import { HOST_INTERFACE } from '../hosts/namespaces/namespace.js';
import { ADDRESSES, type Namespaces } from '../hosts/namespaces/namespaces.js';
import { HAS_IPV6 } from '../hosts/local-kernel.js';
import { CHOSEN_MARK, markChoices } from './choices.js';

const CHOSEN_TABLE = '100';

const PEERS = [
  ['left', 'right'],
  ['right', 'left'],
] as const;

const addressesOf = (side: Side): string[] =>
  HAS_IPV6 ? Object.values(ADDRESSES[side]) : [ADDRESSES[side][4]];

/** Tells each host the other's MAC address. Asking for it would cost the first packet a round trip. */
export async function introduceHosts(network: Namespaces): Promise<void> {
  const introduce = async ([side, peer]: readonly [Side, Side]): Promise<void> => {
    const shown = await network[peer].run(['ip', '-json', 'link', 'show', 'dev', HOST_INTERFACE]);
    const [{ address: mac }] = JSON.parse(shown) as { address: string }[];
    await network[side].ip(
      ...addressesOf(peer).map(
        (ip) => `neighbour replace ${ip} lladdr ${mac} dev ${HOST_INTERFACE} nud permanent`,
      ),
    );
  };
  await Promise.all(PEERS.map(introduce));
}

/** Lets the sockets that have chosen for themselves go round the route that names one. */
async function routeChoices(host: Namespaces[Side], peer: Side): Promise<void> {
  for (const ip of addressesOf(peer)) {
    const rule = ['fwmark', `${CHOSEN_MARK}/${CHOSEN_MARK}`, 'table', CHOSEN_TABLE];
    await host.ip(`route add ${ip} dev ${HOST_INTERFACE} table ${CHOSEN_TABLE}`);
    await host.run(['ip', ip.includes(':') ? '-6' : '-4', 'rule', 'add', ...rule]);
  }
}

/**
 * Gives `name`, which the kernel must have listed, to each socket that chooses no other. It acts on
 * programs that start later, and returns a sentence that says what applies to them.
 */
export async function setCongestionControl(
  network: Namespaces,
  name: string,
  onWarning: (message: string) => void,
): Promise<string> {
  const onBoth = (
    action: (host: Namespaces[Side], peer: Side) => Promise<unknown>,
  ): Promise<unknown> => Promise.all(PEERS.map(([side, peer]) => action(network[side], peer)));
  const unless = `TCP uses ${name}, unless a program chooses another`;
  try {
    await onBoth((host) => host.setNetSysctls({ 'ipv4.tcp_congestion_control': name }));
    return unless;
  } catch {
    // A namespace's default must be in the machine's tcp_allowed_congestion_control; a route's need not.
    const route = (ip: string): string => `route add ${ip} dev ${HOST_INTERFACE} congctl ${name}`;
    await onBoth((host, peer) => host.ip(...addressesOf(peer).map(route)));
  }
  const fix = `name its choice with --cc, or add ${name} to the machine's net.ipv4.tcp_allowed_congestion_control`;
  const warnings = new Set<string>();
  const warn = (cause: string): void => {
    if (warnings.has(cause)) return;
    warnings.add(cause);
    onWarning(
      `a program that chooses a congestion control before it connects or listens gets ${name} instead (${cause}); ${fix}`,
    );
  };
  try {
    await onBoth(routeChoices);
    markChoices(name, warn);
    return `${unless} (a 32-bit program or io_uring must do so after connecting)`;
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
    warn(error.message);
    return `${unless} after connecting`;
  }
}
