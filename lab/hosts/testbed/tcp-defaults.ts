// Which of TCP's sysctls exist, and their defaults, depend on the kernel's version. A new network
// namespace has them all untouched, so each host is asked for its own.
import type { HostShell } from './host-shell.js';

type Sysctls = Record<string, string>;

const LEFT_ALONE = new Set([
  // A login may depend on these, and no flow does.
  'tcp_keepalive_time',
  'tcp_keepalive_intvl',
  'tcp_keepalive_probes',
  'tcp_l3mdev_accept',
  'tcp_fwmark_accept',
  // These size the machine's tables.
  'tcp_ehash_entries',
  'tcp_child_ehash_entries',
  'tcp_max_tw_buckets',
  // Each flow names its own.
  'tcp_congestion_control',
  'tcp_allowed_congestion_control',
  'tcp_available_congestion_control',
]);

/** For a host that can make no namespace. These are the same in every kernel that has them. */
const COMMON_DEFAULTS: Sysctls = {
  tcp_sack: '1',
  tcp_dsack: '1',
  tcp_recovery: '1',
  tcp_early_retrans: '3',
  tcp_frto: '2',
  tcp_timestamps: '1',
  tcp_min_tso_segs: '2',
  tcp_window_scaling: '1',
  tcp_moderate_rcvbuf: '1',
  tcp_slow_start_after_idle: '1',
  tcp_no_metrics_save: '0',
  tcp_mtu_probing: '0',
  tcp_notsent_lowat: '4294967295',
};

function parseSysctls(listing: string): Sysctls {
  const lines = [...listing.matchAll(/^(tcp_\w+):(.*)$/gm)];
  return Object.fromEntries(lines.map(([, name, value]) => [name, value]));
}

/** Undefined if the host can make no namespace. */
export async function readTcpDefaults(shell: HostShell): Promise<Sysctls | undefined> {
  const { status, text } = await shell.attempt('list_tcp_sysctls', 'unshare', '-n');
  return status === 0 ? parseSysctls(text) : undefined;
}

/** The default of each sysctl that the host has changed, by its name under `net.`. */
export async function findTcpResets(shell: HostShell): Promise<Sysctls> {
  const current = parseSysctls(await shell.run('list_tcp_sysctls'));
  const tuned = Object.entries((await readTcpDefaults(shell)) ?? COMMON_DEFAULTS).filter(
    ([name, value]) => name in current && current[name] !== value && !LEFT_ALONE.has(name),
  );
  return Object.fromEntries(tuned.map(([name, value]) => [`ipv4.${name}`, value]));
}
