// The kernel's side of the virtio-net header: what it hands over, and what it does on sending.
import { endianness } from 'node:os';
import { buildFrame, offsetsOf, sum16, TCP_FLAGS, type FrameSpec } from './frames.js';

const VNET_BYTES = 10;
const WORDS = ['headerLength', 'gsoSize', 'checksumStart', 'checksumOffset'] as const;
export type Vnet = Record<'flags' | 'gsoType' | (typeof WORDS)[number], number>;

export function withVnet(frame: Uint8Array, vnet: Partial<Vnet> = {}) {
  const header = Buffer.alloc(VNET_BYTES);
  header.set([vnet.flags ?? 0, vnet.gsoType ?? 0]);
  WORDS.forEach((name, at) => header[`writeUInt16${endianness()}`](vnet[name] ?? 0, 2 + 2 * at));
  return Buffer.concat([header, frame]);
}

export function vnetOf(bytes: Buffer) {
  const words = WORDS.map((name, at) => [name, bytes[`readUInt16${endianness()}`](2 + 2 * at)]);
  return { flags: bytes[0], gsoType: bytes[1], ...Object.fromEntries(words) } as Vnet;
}

/** A super-frame behind its virtio-net header, as a local sender makes it. */
export function superFrame(spec: FrameSpec, gsoSize: number, changes: Partial<Vnet> = {}) {
  const { transportOffset, payloadOffset } = offsetsOf(spec);
  const isUdp = spec.protocol === 17;
  const ecnBit = (spec.flags ?? 0) & TCP_FLAGS.cwr ? 0x80 : 0;
  return withVnet(buildFrame(spec, 'partial'), {
    flags: 1,
    gsoType: isUdp ? 5 : (spec.ipVersion === 6 ? 4 : 1) | ecnBit,
    headerLength: payloadOffset,
    gsoSize,
    checksumStart: transportOffset,
    checksumOffset: isUdp ? 6 : 16,
    ...changes,
  });
}

/** The wire packets that the kernel makes of a frame that it is given to send. */
export function transmit(bytes: Buffer) {
  const vnet = vnetOf(bytes);
  const frame = Buffer.from(bytes.subarray(VNET_BYTES));
  const packets = vnet.gsoType === 0 ? [frame] : segment(frame, vnet);
  for (const packet of vnet.flags & 1 ? packets : []) {
    const checksum = 0xffff - sum16(packet.subarray(vnet.checksumStart));
    packet.writeUInt16BE(checksum || 0xffff, vnet.checksumStart + vnet.checksumOffset);
  }
  return packets;
}

function segment(frame: Buffer, { gsoType, gsoSize, checksumStart: transport, ...vnet }: Vnet) {
  let ip = 14;
  while ([0x8100, 0x88a8].includes(frame.readUInt16BE(ip - 2))) ip += 4;
  const headers = frame.subarray(0, transport + (gsoType === 5 ? 8 : frame[transport + 12] >> 2));
  const length = Math.ceil((frame.length - headers.length) / gsoSize);
  return Array.from({ length }, (_, index) => {
    const from = headers.length + index * gsoSize;
    const packet = Buffer.concat([headers, frame.subarray(from, from + gsoSize)]);
    if (frame[ip] >> 4 === 4) {
      packet.writeUInt16BE(packet.length - ip, ip + 2);
      packet.writeUInt16BE((frame.readUInt16BE(ip + 4) + index) % 2 ** 16, ip + 4);
      packet.writeUInt16BE(0, ip + 10);
      packet.writeUInt16BE(0xffff - sum16(packet.subarray(ip, transport)), ip + 10);
    } else {
      packet.writeUInt16BE(packet.length - ip - 40, ip + 4);
    }
    if (gsoType === 5) {
      packet.writeUInt16BE(packet.length - transport, transport + 4);
    } else {
      const sequence = frame.readUInt32BE(transport + 4) + index * gsoSize;
      packet.writeUInt32BE(sequence % 2 ** 32, transport + 4);
      // With GSO_ECN or without.
      if (index > 0) packet[transport + 13] &= ~TCP_FLAGS.cwr;
      if (index < length - 1) packet[transport + 13] &= ~(TCP_FLAGS.fin | TCP_FLAGS.push);
    }
    // Like the kernel, trust the partial sum and correct only the length in it.
    const field = transport + vnet.checksumOffset;
    const partial = frame.readUInt16BE(field) + 0xffff - (frame.length - packet.length);
    packet.writeUInt16BE(partial % 0xffff, field);
    return packet;
  });
}
