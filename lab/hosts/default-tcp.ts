// Sets the default congestion control for programs that may also choose their own.
import { catchRunError, type Host, type Path } from './network.js';

/**
 * Which of a program's own choices take effect: all of them; all but those of a 32-bit program or
 * of io_uring; or only those made after connecting.
 */
export type KeptChoices = 'all' | 'most' | 'after connecting';

/** Adds the paths, and makes `name` the congestion control of sockets that choose none. */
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
  // The sysctl takes only a name in the machine's tcp_allowed_congestion_control. A route takes
  // any.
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
