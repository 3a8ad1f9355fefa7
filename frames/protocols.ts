// Numbers and lengths from the standards.

export const ETHERNET_BYTES = 14;
export const MAC_ADDRESSES_BYTES = 12;
export const VLAN_TAG_BYTES = 4;
export const IPV4_BYTES = 20;
export const IPV6_BYTES = 40;
export const UDP_BYTES = 8;
export const TCP_BYTES = 20;
/** The most that an IP header's length field can say. */
export const MAX_IP_BYTES = 0xffff;

/** Offsets of the checksums in their headers. */
export const TCP_CHECKSUM = 16;
export const UDP_CHECKSUM = 6;
export const GRE_CHECKSUM = 4;

export const ETHERTYPE = {
  ipv4: 0x0800,
  arp: 0x0806,
  /** A whole Ethernet frame inside GRE. */
  bridged: 0x6558,
  vlan: 0x8100,
  ipv6: 0x86dd,
  /** LACP, among others. */
  slow: 0x8809,
  mpls: 0x8847,
  mplsMulticast: 0x8848,
  pppoe: 0x8864,
  qinq: 0x88a8,
  lldp: 0x88cc,
} as const;

export const TCP = 6;
export const UDP = 17;
export const PROTOCOL = {
  ipv4: 4,
  dccp: 33,
  ipv6: 41,
  gre: 47,
  icmpv6: 58,
  none: 59,
  sctp: 132,
  udpLite: 136,
  mpls: 137,
} as const;

export const EXTENSION = {
  hopByHop: 0,
  routing: 43,
  fragment: 44,
  authentication: 51,
  options: 60,
} as const;

export function isExtension(protocol: number): boolean {
  return (
    protocol === EXTENSION.hopByHop ||
    protocol === EXTENSION.routing ||
    protocol === EXTENSION.fragment ||
    protocol === EXTENSION.authentication ||
    protocol === EXTENSION.options
  );
}

export function hasPorts(protocol: number): boolean {
  return (
    protocol === TCP ||
    protocol === UDP ||
    protocol === PROTOCOL.sctp ||
    protocol === PROTOCOL.dccp ||
    protocol === PROTOCOL.udpLite
  );
}

/** The DSCP is in the upper six bits of a traffic class, and ECN in the lower two. */
export const DSCP_BITS = 0xfc;
export const ECN_BITS = 0x03;

export const TCP_FLAG = {
  fin: 0x01,
  syn: 0x02,
  reset: 0x04,
  push: 0x08,
  ack: 0x10,
  cwr: 0x80,
} as const;
export const TCP_OPTION = { end: 0, padding: 1, mss: 2, sack: 5, timestamps: 8, md5: 19 } as const;

/** A hop-by-hop header that holds nothing but RFC 2675's option for a jumbogram's length. */
export const JUMBO_BYTES = 8;
/** That header's second to fourth bytes: its own length, and the option's type and length. */
const JUMBO_START = 0x00c204;

/** Whether the IPv6 header at `ip` is followed by such a header. */
export function hasJumboHeader(view: DataView, ip: number): boolean {
  const isHopByHop = view.getUint8(ip + 6) === EXTENSION.hopByHop;
  return isHopByHop && (view.getInt32(ip + IPV6_BYTES) & 0xffffff) === JUMBO_START;
}
