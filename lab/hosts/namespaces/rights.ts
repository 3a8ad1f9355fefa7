// What a container may withhold from the lab, even from root.
import { accessSync, constants, readFileSync } from 'node:fs';
import { RunError } from '../../../base/run-error.js';

/** By their bits, from linux/capability.h. */
const CAPABILITIES = { SYS_ADMIN: 21n, NET_ADMIN: 12n, NET_RAW: 13n };

/** Those that this process would need to do without a user namespace. */
export function findMissingCapabilities(): string[] {
  const [, held] = /^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'utf8')) ?? [];
  return Object.entries(CAPABILITIES)
    .filter(([, bit]) => ((BigInt(`0x${held}`) >> bit) & 1n) === 0n)
    .map(([name]) => name);
}

/** For when no user namespace could be made either. */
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

/** A new network namespace has sysctls of its own, but is reached through the same mount. */
export function requireWritableSysctls(): void {
  try {
    accessSync('/proc/sys/net/ipv4/tcp_ecn', constants.W_OK);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EROFS') return;
    throw new RunError(
      "/proc/sys is mounted read-only, so the lab cannot set its hosts' TCP; start the container with --security-opt systempaths=unconfined, or with --privileged",
    );
  }
}
