// The congestion control of programs that may choose their own.
import { catchRunError, type Host, type Path } from './network.js';

/** A choice is kept always; unless a 32-bit program or io_uring makes it; or only once connected. */
export type KeptChoices = 'all' | 'most' | 'after connecting';

/** Adds the paths, and gives `name` to each socket on them that chooses no other. */
export async function addPathsWithDefault(
  host: Host,
  paths: readonly Path[],
  name: string,
  onLostChoice: (cause: string) => void,
): Promise<KeptChoices> {
  const setDefault = host.setNetSysctls({ 'ipv4.tcp_congestion_control': name });
  if ((await catchRunError(setDefault, String)) === undefined) {
    await host.addPaths(paths);
    return 'all';
  }
  // A namespace's default must be in the machine's tcp_allowed_congestion_control; a route's need not.
  await host.addPaths(
    paths.map((path) => ({ ...path, routeOptions: [...path.routeOptions, 'congctl', name] })),
  );
  const refusal = await catchRunError(host.routeChoices(paths, name, onLostChoice), String);
  if (refusal === undefined) return 'most';
  onLostChoice(refusal);
  return 'after connecting';
}

/** `setting` is where the user names a congestion control. */
export function describeLostChoice(name: string, cause: string, setting: string): string {
  return `a program that chooses a congestion control before it connects or listens gets ${name} instead (${cause}); name its choice with ${setting}, or add ${name} to the machine's net.ipv4.tcp_allowed_congestion_control`;
}
