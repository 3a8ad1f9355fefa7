// What ip says of a machine's interfaces and routes.
import { RunError } from '../../../base/run-error.js';
import type { Shell } from './shell.js';

export interface InterfaceAddress {
  readonly family: string;
  readonly local: string;
  readonly prefixlen: number;
  readonly scope: string;
}

/** As `ip -json -details address` gives it. */
export interface Interface {
  readonly ifname: string;
  readonly mtu: number;
  readonly flags: readonly string[];
  readonly gso_max_segs?: number;
  readonly linkinfo?: { readonly info_kind?: string };
  readonly addr_info: readonly InterfaceAddress[];
}

export interface Route {
  readonly dev: string;
  readonly gateway?: string;
}

export async function listInterfaces(shell: Shell): Promise<Interface[]> {
  return JSON.parse(await shell.run('ip', '-json', '-details', 'address')) as Interface[];
}

export const hasAddress = ({ addr_info }: Interface, address?: string): boolean =>
  addr_info.some(({ local }) => local === address);

/** The interface that has the host's address. */
export async function findInterface(shell: Shell, address: string): Promise<Interface> {
  const found = (await listInterfaces(shell)).find((each) => hasAddress(each, address));
  if (found !== undefined) return found;
  throw new RunError(
    `${shell.name}: no interface has the address ${address}; correct the testbed file, or run "ip address add ${address}/24 dev IFACE" there`,
  );
}

export async function findRoute(shell: Shell, address: string): Promise<Route | undefined> {
  const { status, text } = await shell.attempt('ip', '-json', 'route', 'get', address);
  return status === 0 ? (JSON.parse(text) as Route[]).at(0) : undefined;
}
