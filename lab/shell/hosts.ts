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

const EXCEPTIONS: Record<KeptChoices, string> = {
  all: '',
  most: ' (a 32-bit program or io_uring must do so after connecting)',
  'after connecting': ' after connecting',
};

/**
 * Gives `name`, which the kernel must have listed, to each socket that chooses no other. It acts on
 * programs that start later, and returns a sentence that says what applies to them.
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
