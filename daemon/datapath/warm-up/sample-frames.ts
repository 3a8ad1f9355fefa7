import { ECT_1 } from '../../../disciplines/api/packets.js';
import * as protocols from '../../../frames/protocols.js';
import * as vnet from '../../../frames/vnet.js';

const { ETHERNET_BYTES, ETHERTYPE, IPV4_BYTES, IPV6_BYTES, PROTOCOL, TCP, UDP } = protocols;
const { VNET_BYTES, VNET_LITTLE_ENDIAN } = vnet;
const ICMP = 1;
const SEGMENT_BYTES = 1400;

/** A made-up frame. Nothing looks at a payload, so it has only headers. */
export interface SampleFrame {
  /** They start with the virtio-net header. */
  readonly headers: Uint8Array;
  readonly frameBytes: number;
  readonly packets: number;
  /** In the frame. The source port is here. */
  readonly transportOffset: number;
}

function sample(version: 4 | 6, protocol: number, payloadBytes: number, ecn = 0): SampleFrame {
  const transportOffset = ETHERNET_BYTES + (version === 4 ? IPV4_BYTES : IPV6_BYTES);
  const headerBytes =
    transportOffset + (protocol === TCP ? protocols.TCP_BYTES : protocols.UDP_BYTES);
  const frameBytes = headerBytes + payloadBytes;
  const headers = new Uint8Array(VNET_BYTES + headerBytes);
  const frame = new DataView(headers.buffer, VNET_BYTES);
  frame.setUint16(ETHERNET_BYTES - 2, version === 4 ? ETHERTYPE.ipv4 : ETHERTYPE.ipv6);
  if (version === 4) {
    frame.setUint16(ETHERNET_BYTES, 0x4500 | ecn);
    frame.setUint16(ETHERNET_BYTES + 2, frameBytes - ETHERNET_BYTES);
    frame.setUint8(ETHERNET_BYTES + 9, protocol);
  } else {
    frame.setUint16(ETHERNET_BYTES, 0x6000 | (ecn << 4));
    frame.setUint16(ETHERNET_BYTES + 4, frameBytes - transportOffset);
    frame.setUint8(ETHERNET_BYTES + 6, protocol);
  }
  if (protocol === TCP) frame.setUint16(transportOffset + 12, 0x5000 | protocols.TCP_FLAG.ack);

  const packets = Math.max(1, Math.ceil(payloadBytes / SEGMENT_BYTES));
  if (packets > 1) {
    const header = new DataView(headers.buffer);
    header.setUint8(vnet.VNET_FLAGS, vnet.NEEDS_CHECKSUM);
    header.setUint8(vnet.VNET_GSO_TYPE, version === 4 ? vnet.GSO_TCP_V4 : vnet.GSO_TCP_V6);
    header.setUint16(vnet.VNET_GSO_SIZE, SEGMENT_BYTES, VNET_LITTLE_ENDIAN);
    header.setUint16(vnet.VNET_CHECKSUM_START, transportOffset, VNET_LITTLE_ENDIAN);
    header.setUint16(vnet.VNET_CHECKSUM_OFFSET, protocols.TCP_CHECKSUM, VNET_LITTLE_ENDIAN);
  }
  return { headers, frameBytes, packets, transportOffset };
}

function arp(): SampleFrame {
  const frame = sample(4, UDP, 0);
  new DataView(frame.headers.buffer, VNET_BYTES).setUint16(ETHERNET_BYTES - 2, ETHERTYPE.arp);
  return frame;
}

/** What an experiment usually sends. The more common a kind is there, the more often it is here. */
export function sampleFrames(): SampleFrame[] {
  const common = [
    sample(4, TCP, SEGMENT_BYTES),
    sample(4, TCP, SEGMENT_BYTES, ECT_1),
    sample(4, TCP, 0),
    sample(4, TCP, 0),
    sample(4, TCP, 12 * SEGMENT_BYTES),
    sample(4, UDP, SEGMENT_BYTES),
  ];
  const rare = [
    sample(4, TCP, 3 * SEGMENT_BYTES - 1, ECT_1),
    sample(6, TCP, 0),
    sample(6, TCP, 2 * SEGMENT_BYTES),
    sample(6, UDP, SEGMENT_BYTES),
    sample(4, ICMP, 56),
    sample(6, PROTOCOL.icmpv6, 56),
    arp(),
  ];
  return rare.flatMap((frame) => [frame, ...common]);
}
