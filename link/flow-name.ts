import { formatAddress } from '../config/addresses.js';
import { PROTOCOL_NAMES } from '../config/schema/match-schema.js';
import * as layout from '../disciplines/api/flow-key.js';

const PROTOCOLS = new Map([...PROTOCOL_NAMES].map(([name, number]) => [number, name]));

/** Such as `tcp 10.0.0.1:40000 > 10.0.0.2:5201`. */
export function flowName(key: Int32Array): string {
  const ipVersion = key[layout.KEY_PROTOCOL] >>> 16;
  const protocol = key[layout.KEY_PROTOCOL] & 0xffff;
  const ports = key[layout.KEY_PORTS];

  function end(start: number, port: number): string {
    if (ipVersion === 0) {
      const digits = hex(key[start] >>> 0, 8) + hex(key[start + 1], 4);
      return digits.replace(/..(?!$)/g, '$&:');
    }
    const address = formatAddress({ ipVersion, address: [...key.subarray(start, start + 4)] });
    if (ports === 0) return address;
    return ipVersion === 6 ? `[${address}]:${port}` : `${address}:${port}`;
  }

  const kind =
    ipVersion === 0 ? `ether-${hex(protocol, 4)}` : (PROTOCOLS.get(protocol) ?? `ip-${protocol}`);
  const tags = [key[layout.KEY_VLAN] & 0xffff, key[layout.KEY_VLAN] >>> 16].filter(Boolean);
  const vlan = tags.length === 0 ? '' : ` vlan ${tags.map((tag) => tag - 1).join('.')}`;
  const tunnel = key[layout.KEY_LABEL] === 0 ? '' : ` key ${key[layout.KEY_LABEL] >>> 0}`;
  const source = end(layout.KEY_SOURCE, ports >>> 16);
  return `${kind} ${source} > ${end(layout.KEY_DESTINATION, ports & 0xffff)}${vlan}${tunnel}`;
}

function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, '0');
}
