import { SocketAddress } from 'node:net';
import { withRouteSocket } from './interfaces.js';
import * as netlink from './netlink.js';

// From linux/rtnetlink.h and linux/if_addr.h.
const GET_ADDRESS = 22;
const ADDRESS_HEADER_BYTES = 8;
const ATTRIBUTE = { address: 1, local: 2 };
const LINK_SCOPE = 253;

function format(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

/** An interface's IP addresses with their prefix lengths, but for IPv6's link-local one. */
export function readAddresses(index: number): string[] {
  const replies = withRouteSocket((socket) =>
    netlink.dump(socket, GET_ADDRESS, Buffer.alloc(ADDRESS_HEADER_BYTES)),
  );
  return replies.flatMap((reply) => {
    if (netlink.readUint32(reply, 4) !== index) return [];
    const [, prefixBits, , scope] = reply;
    const attributes = netlink.readAttributes(reply.subarray(ADDRESS_HEADER_BYTES));
    const bytes = attributes.get(ATTRIBUTE.local) ?? attributes.get(ATTRIBUTE.address);
    const isWanted = bytes?.length === 4 || (bytes?.length === 16 && scope !== LINK_SCOPE);
    return isWanted ? `${format(bytes)}/${prefixBits}` : [];
  });
}
