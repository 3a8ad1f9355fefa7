/** The names that Wireshark's columns and tshark's fields have. Of several, the first with a value counts. */
export const EXPORT_COLUMNS = {
  number: ['frame.number', 'no.'],
  time: ['frame.time_epoch', 'frame.time_relative', 'frame.time', 'time'],
  bytes: ['frame.len', 'length'],
  src: ['ip.src', 'ipv6.src', 'source', 'def_src', 'eth.src'],
  dst: ['ip.dst', 'ipv6.dst', 'destination', 'def_dst', 'eth.dst'],
  proto: ['ip.proto', 'ipv6.nxt'],
  protocolName: ['protocol'],
  sport: ['tcp.srcport', 'udp.srcport', 'source port', 'src port'],
  dport: ['tcp.dstport', 'udp.dstport', 'destination port', 'dest port', 'dst port'],
  vlan: ['vlan.id'],
  dscp: ['ip.dsfield.dscp', 'ipv6.tclass.dscp'],
  ecn: ['ip.dsfield.ecn', 'ipv6.tclass.ecn'],
  tcpPayload: ['tcp.len'],
  info: ['info'],
} as const;
export type ExportColumn = keyof typeof EXPORT_COLUMNS;
