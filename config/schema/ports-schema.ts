import type { z } from 'zod';
import { InputError, quote } from '../../base/input-error.js';
import type { Mapping } from '../mapping.js';
import { mapping, parseChoice, scalar } from '../validation.js';

export const SIDES = ['left', 'right'] as const;
export type Side = (typeof SIDES)[number];

const MAX_INTERFACE_NAME_BYTES = 15;

export interface PortSettings {
  readonly kind: 'raw' | 'tap' | 'egress';
  readonly name: string;
}

/** The forward direction leaves by the right port, so that is `egress`; the left is `reverse-egress`. */
export interface Ports {
  /** This is missing only when one direction is shaped, with `egress` alone. */
  readonly left?: PortSettings;
  readonly right: PortSettings;
}

function parseInterfaceName(name: string): string {
  if (/^[^\s/:%\p{Cc}]+$/u.test(name) && Buffer.byteLength(name) <= MAX_INTERFACE_NAME_BYTES)
    return name;
  throw new InputError(
    `${quote(name)} cannot name an interface; use 1 to ${MAX_INTERFACE_NAME_BYTES} ` +
      'characters without spaces, slashes, colons or per cent signs',
  );
}

export function parsePort(text: string): PortSettings {
  const [, kind = 'raw', written = text] = /^([^:]*):(.*)$/.exec(text) ?? [];
  const name = parseInterfaceName(written);
  if (kind === 'egress') throw new InputError(`write --egress ${name} in place of both ports`);
  return { kind: parseChoice('kind of port', kind, ['raw', 'tap']), name };
}

function parseEgress(text: string): PortSettings {
  return { kind: 'egress', name: parseInterfaceName(text) };
}

export const portsSchema = mapping({
  left: scalar(
    parsePort,
    'The left port, as raw:IFNAME or tap:IFNAME. Forward frames arrive here. A bare name is raw (port)',
  ).optional(),
  right: scalar(
    parsePort,
    'The right port, as raw:IFNAME or tap:IFNAME. Forward frames leave here (port)',
  ).optional(),
  egress: scalar(
    parseEgress,
    'The interface whose outgoing frames cross the forward link, in place of left and right (interface name)',
  ).optional(),
  'reverse-egress': scalar(
    parseEgress,
    'The interface whose outgoing frames cross the reverse link. It needs egress too (interface name)',
  ).optional(),
}).meta({
  description: 'Where frames enter and leave: either left and right, or egress',
  oneOf: [{ required: SIDES }, { required: ['egress'] }],
});

export function parsePorts(written: z.output<typeof portsSchema>): Ports {
  const isEgress = (written.egress ?? written['reverse-egress']) !== undefined;
  const [leftKey, rightKey] = isEgress ? (['reverse-egress', 'egress'] as const) : SIDES;
  const [left, right] = [written[leftKey], written[rightKey]];
  for (const side of SIDES) {
    if (isEgress && written[side] !== undefined)
      throw new InputError('give either left and right, or egress, but not both', [side]);
    if (!isEgress && written[side] === undefined) {
      const wanted = `the ${side} port, as raw:IFNAME or tap:IFNAME`;
      throw new InputError(`a value is missing; give ${wanted}`, [side]);
    }
  }
  if (right === undefined)
    throw new InputError('this needs egress too; for one direction, give that alone', [leftKey]);
  if (left?.name === right.name)
    throw new InputError(`both ports are ${right.name}; name two different interfaces`, [rightKey]);
  return { left, right };
}

export function formatPort(port: PortSettings): string {
  return `${port.kind}:${port.name}`;
}

export function describePorts({ left, right }: Ports): Mapping {
  if (left && right.kind !== 'egress') return { left: formatPort(left), right: formatPort(right) };
  return { egress: right.name, ...(left && { 'reverse-egress': left.name }) };
}

/** Says what aqmd does with the ports, for the log. */
export function summarisePorts({ left, right }: Ports): string {
  if (left && right.kind !== 'egress')
    return `forwarding between ${formatPort(left)} and ${formatPort(right)}`;
  return `shaping what leaves ${right.name}${left ? `, and in reverse what leaves ${left.name}` : ''}`;
}
