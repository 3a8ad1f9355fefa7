// What a container may withhold from the lab, even from root.
import { readFileSync } from 'node:fs';

/** By their bits, from linux/capability.h. */
const CAPABILITIES = { SYS_ADMIN: 21n, NET_ADMIN: 12n, NET_RAW: 13n };

/** Those that this process lacks, and needs unless it makes a user namespace. */
export function findMissingCapabilities(): string[] {
  const [, held] = /^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'utf8')) ?? [];
  return Object.entries(CAPABILITIES)
    .filter(([, bit]) => ((BigInt(`0x${held}`) >> bit) & 1n) === 0n)
    .map(([name]) => name);
}

/** Says what to change when not even a user namespace could be made. */
export function adviseOnNamespaces(): string {
  if (process.getuid?.() !== 0) {
    return (
      'run as root, or allow user namespaces: see the sysctls user.max_user_namespaces, ' +
      'kernel.unprivileged_userns_clone and kernel.apparmor_restrict_unprivileged_userns'
    );
  }
  const missing = findMissingCapabilities();
  if (missing.length === 0) {
    return "root has the capabilities, so see the container's seccomp or AppArmor profile, and the sysctl user.max_net_namespaces";
  }
  const flags = missing.map((name) => `--cap-add ${name}`).join(' ');
  return `root lacks ${missing.map((name) => `CAP_${name}`).join(' and ')} here; start the container with ${flags}`;
}

/** A new network namespace has sysctls of its own, but they are reached through the same mount. */
export function findSysctlError(): string | undefined {
  const mounts = readFileSync('/proc/self/mounts', 'utf8');
  const modes = ['/proc/sys/net', '/proc/sys', '/proc'].map(
    (folder) => [...mounts.matchAll(new RegExp(`^\\S+ ${folder} \\S+ (r[ow])`, 'gm'))].at(-1)?.[1],
  );
  if (modes.find(Boolean) !== 'ro') return undefined;
  return "/proc/sys is mounted read-only, so the lab cannot set its hosts' TCP; start the container with --security-opt systempaths=unconfined";
}
