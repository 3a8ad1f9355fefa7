// What this machine is, and whether its kernel can run a scenario's flows in namespaces.
import { existsSync, readFileSync } from 'node:fs';
import { cpus, release } from 'node:os';
import { InputError, quote, under } from '../../base/input-error.js';
import { entryOf, type FlowGroup } from '../setup/flow.js';

export const HAS_IPV6 = existsSync('/proc/sys/net/ipv6');

export function describeMachine(): Record<string, string> {
  const processor = `${cpus().length} × ${cpus().at(0)?.model}`;
  return { kernel: release(), node: process.version, processor };
}

export function requireCongestionControl(name: string): string {
  const list = readFileSync('/proc/sys/net/ipv4/tcp_available_congestion_control', 'utf8').trim();
  if (list.split(' ').includes(name)) return name;
  throw new InputError(
    `this kernel has no congestion control ${quote(name)}; use one of ${list.replaceAll(' ', ', ')}, or load its module`,
  );
}

export function requireLocalSupport(group: FlowGroup): void {
  const { congestionControl, ipVersion } = group;
  const place = ['flows', entryOf(group)];
  if (congestionControl) under([...place, 'cc'], () => requireCongestionControl(congestionControl));
  if (ipVersion === 6 && !HAS_IPV6) {
    throw new InputError('this kernel has no IPv6; use 4', [...place, 'ip']);
  }
}
