import type { Side } from '../../../config/schema/ports-schema.js';
import { localAddressesOf } from '../../setup/flow.js';
import { HAS_IPV6 } from '../local-kernel.js';
import type { Network } from '../network.js';
import { RouterClient } from '../router/client.js';
import { RouterProcess } from '../router/router-process.js';
import { HOST_INTERFACE, Namespace, NamespaceHost } from './namespace.js';
import { Sandbox } from './sandbox.js';

export const ADDRESSES = {
  left: { 4: '10.0.0.1', 6: 'fd00::1' },
  right: { 4: '10.0.0.2', 6: 'fd00::2' },
} as const;

/** The router's ends of the two cables. */
export const ROUTER_PORTS = {
  left: { kind: 'raw', name: 'left' },
  right: { kind: 'raw', name: 'right' },
} as const;

const MIN_IPV6_MTU = 1280;

/** left host ── router ── right host, with no route anywhere else. */
export interface Namespaces extends Network, Readonly<Record<Side, NamespaceHost>> {
  readonly router: Namespace;
}

export async function createNamespaces(mtu = 1500, workFolder?: string): Promise<Namespaces> {
  const sandbox = await Sandbox.create();
  try {
    const router = new Namespace(await sandbox.addNamespace());
    const left = new NamespaceHost(await sandbox.addNamespace(), ADDRESSES.left, workFolder);
    const right = new NamespaceHost(await sandbox.addNamespace(), ADDRESSES.right, workFolder);
    await Promise.all([connect(router, left, 'left', mtu), connect(router, right, 'right', mtu)]);
    return {
      left,
      router,
      right,
      hosts: { left: [left], right: [right] },
      lost: new Promise(() => undefined),
      addressesOf: localAddressesOf,
      startRouter: (...settings) =>
        RouterClient.start(new RouterProcess(ROUTER_PORTS, router), ...settings),
      close: () => sandbox.close(),
    };
  } catch (error) {
    await sandbox.close();
    throw error;
  }
}

async function connect(router: Namespace, host: Namespace, side: Side, mtu: number): Promise<void> {
  const hasIpv6 = HAS_IPV6 && mtu >= MIN_IPV6_MTU;
  // With no link-local address, IPv6 sends no router solicitations across the link.
  const quiet = (name: string): string[] =>
    hasIpv6 ? [`link set dev ${name} addrgenmode none`] : [];
  // MLD reports each new address twice. By default the second could come a second later, in the
  // run.
  if (hasIpv6)
    await host.setNetSysctls({ 'ipv6.conf.default.mldv2_unsolicited_report_interval': 1 });
  // If a veth's two ends have the same index, Linux takes up to a second to notice the carrier.
  const index = side === 'left' ? 101 : 102;
  await router.ip(
    `link add name ${side} index ${index} mtu ${mtu} type veth peer name ${HOST_INTERFACE} mtu ${mtu} netns ${host.namespace}`,
    ...quiet(side),
    `link set dev ${side} up`,
  );
  await host.ip(
    ...quiet(HOST_INTERFACE),
    `address add ${ADDRESSES[side][4]}/24 dev ${HOST_INTERFACE}`,
    ...(hasIpv6 ? [`address add ${ADDRESSES[side][6]}/64 dev ${HOST_INTERFACE} nodad`] : []),
    `link set dev ${HOST_INTERFACE} up`,
  );
}
