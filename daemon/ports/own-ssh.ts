// Finds whether an egress port would shape the ssh connection over which aqmd was started.
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { parseAddress } from '../../config/addresses.js';
import { covers } from '../../config/path-warnings.js';
import type { Config } from '../../config/schema/config-schema.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { matchSchema } from '../../config/schema/match-schema.js';
import type { PathSettings } from '../../config/schema/path-schema.js';
import { findInterface, withRouteSocket, type InterfaceState } from './interfaces.js';
import * as netlink from './netlink.js';

// From linux/rtnetlink.h.
const GET_ROUTE = 26;
const ROUTE_HEADER_BYTES = 12;
const ATTRIBUTE = { destination: 1, source: 2, outgoingInterface: 4 };
const FAMILY = { 4: 2, 6: 10 };

/** An ssh connection, with the server as the source. */
interface Connection {
  readonly src: string;
  readonly sport: string;
  readonly dst: string;
  readonly dport: string;
}

/** sudo clears the environment, so that of each ancestor is tried too. */
function readSshVariable(pid = 'self'): string | undefined {
  try {
    const environment = readFileSync(`/proc/${pid}/environ`, 'latin1');
    const [, parent] = /^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1')) ?? [];
    const [, value] = /(?:^|\0)SSH_CONNECTION=([^\0]*)/.exec(environment) ?? [];
    return value ?? readSshVariable(parent);
  } catch {
    return undefined;
  }
}

function findConnection(): Connection | undefined {
  const words = /^(\S+) (\d+) (\S+) (\d+)$/.exec(readSshVariable() ?? '') ?? [];
  // A link-local address ends with its interface.
  const [, dst = '', dport, src, sport] = words.map((word) => word.replace(/%.*/, ''));
  const isInThisNamespace = (): boolean =>
    Object.values(networkInterfaces()).some((own) => own?.some(({ address }) => address === src));
  return isIP(dst) !== 0 && isInThisNamespace() ? { src, sport, dst, dport } : undefined;
}

function bytesOf(text: string): Buffer {
  const { ipVersion, address } = parseAddress(text);
  const bytes = Buffer.alloc(16);
  address.forEach((word, index) => bytes.writeInt32BE(word, 4 * index));
  return bytes.subarray(0, ipVersion === 4 ? 4 : 16);
}

function findWayOut({ src, dst }: Connection): InterfaceState | undefined {
  const [source, destination] = [src, dst].map(bytesOf);
  const header = Buffer.alloc(ROUTE_HEADER_BYTES);
  header.set([FAMILY[source.length === 4 ? 4 : 6], 8 * destination.length, 8 * source.length]);
  const request = netlink.message(
    GET_ROUTE,
    0,
    header,
    netlink.attribute(ATTRIBUTE.destination, destination),
    netlink.attribute(ATTRIBUTE.source, source),
  );
  const reply = withRouteSocket((socket) => netlink.exchange(socket, request));
  if (typeof reply === 'number') return undefined;
  const attributes = netlink.readAttributes(reply.subarray(ROUTE_HEADER_BYTES));
  const index = attributes.get(ATTRIBUTE.outgoingInterface);
  return index && findInterface(netlink.readInt32(index));
}

/** Looks through VLANs, bridges and bonds too. A bridge may choose any of its ports. */
function mayLeaveBy(wayOut: InterfaceState | undefined, port: InterfaceState): boolean {
  if (wayOut === undefined) return false;
  if (wayOut.index === port.index || wayOut.index === port.masterIndex) return true;
  const isStacked = wayOut.kind === 'vlan' || wayOut.kind === 'macvlan';
  return isStacked && mayLeaveBy(findInterface(wayOut.parentIndex ?? 0), port);
}

function isBypassed({ rules, links }: PathSettings, connection: Connection): boolean {
  const match = matchSchema.safeParse({ ...connection, proto: 'tcp' }).data ?? {};
  const bypasses = (some: typeof rules): boolean =>
    some.find((rule) => covers(rule.match, match))?.isBypass ?? false;
  return bypasses(rules) || links.every((link) => bypasses(link.rules));
}

export function findSshWarnings(config: Config): string[] {
  const { ports } = config;
  const connection = ports?.right.kind === 'egress' ? findConnection() : undefined;
  if (ports === undefined || connection === undefined) return [];
  const wayOut = findWayOut(connection);
  return DIRECTIONS.flatMap((direction) => {
    const name = (direction === 'forward' ? ports.right : ports.left)?.name;
    const port = name === undefined ? undefined : findInterface(name);
    if (!port || !mayLeaveBy(wayOut, port) || isBypassed(config[direction], connection)) return [];
    return (
      `your ssh connection from ${connection.dst} leaves by ${name}, so it will be shaped and counted, and may be cut off; ` +
      `to spare it, put "- { match: { sport: ${connection.sport} }, bypass: true }" first among the ${direction} link's rules`
    );
  });
}
