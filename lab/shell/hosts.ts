// What a shell's hosts need beyond a lab's, since any program may run on them.
import type { Side } from '../../config/schema/ports-schema.js';
import { addPathsWithDefault, describeLostChoice, type KeptChoices } from '../hosts/default-tcp.js';
import { HOST_INTERFACE } from '../hosts/namespaces/namespace.js';
import { ADDRESSES, type Namespaces } from '../hosts/namespaces/namespaces.js';
import { HAS_IPV6 } from '../hosts/local-kernel.js';

const PEERS = [
  ['left', 'right'],
  ['right', 'left'],
] as const;

const addressesOf = (side: Side): string[] =>
  HAS_IPV6 ? Object.values(ADDRESSES[side]) : [ADDRESSES[side][4]];

/** Gives each host the other's MAC address, since ARP would cost the first packet a round trip. */
export async function addStaticNeighbours(network: Namespaces): Promise<void> {
  const addNeighbour = async ([side, peer]: readonly [Side, Side]): Promise<void> => {
    const shown = await network[peer].run(['ip', '-json', 'link', 'show', 'dev', HOST_INTERFACE]);
    const [{ address: mac }] = JSON.parse(shown) as { address: string }[];
    await network[side].ip(
      ...addressesOf(peer).map(
        (ip) => `neighbour replace ${ip} lladdr ${mac} dev ${HOST_INTERFACE} nud permanent`,
      ),
    );
  };
  await Promise.all(PEERS.map(addNeighbour));
}

const EXCEPTIONS: Record<KeptChoices, string> = {
  all: '',
  most: ' (a 32-bit program or io_uring must do so after connecting)',
  'after connecting': ' after connecting',
};

/**
 * Makes `name`, which the kernel must have, the default for programs that start from now on. It
 * returns a sentence for the user on what applies to them.
 */
export async function setCongestionControl(
  network: Namespaces,
  name: string,
  onWarning: (message: string) => void,
): Promise<string> {
  const causes = new Set<string>();
  const warn = (cause: string): void => {
    if (!causes.has(cause)) onWarning(describeLostChoice(name, cause, '--cc'));
    causes.add(cause);
  };
  const [kept] = await Promise.all(
    PEERS.map(([side, peer]) => {
      const path = { ownAddresses: [], peerAddresses: addressesOf(peer), routeOptions: [] };
      return addPathsWithDefault(network[side], [path], name, warn);
    }),
  );
  return `TCP uses ${name}, unless a program chooses another${EXCEPTIONS[kept]}`;
}
