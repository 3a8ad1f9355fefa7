// Builds frames from the RFCs' layouts. It shares no code with the daemon, so it can check it.

export const TCP_FLAGS = { fin: 0x01, push: 0x08, ack: 0x10, ece: 0x40, cwr: 0x80 };

const DEFAULTS = {
  ipVersion: 4,
  protocol: 6,
  /** Whole tags, outermost first, such as 0x81000064. */
  tags: [] as number[],
  trafficClass: 0,
  id: 1,
  /** IPv4's flags and fragment offset. */
  fragment: 0x4000,
  ipOptionBytes: 0,
  /** IPv6 extension headers, each as its type and its length in bytes. */
  extensions: [] as number[][],
  sequence: 1000,
  flags: TCP_FLAGS.ack,
  tcpOptionBytes: 0,
  payload: Buffer.alloc(0) as Buffer,
  /** A tunnel's ends have other addresses. */
  isOuter: false,
};
export type FrameSpec = Partial<typeof DEFAULTS>;

const hex = (digits: string) => Buffer.from(digits, 'hex');
export const be16 = (value: number) => [(value >>> 8) & 255, value & 255];
export const be32 = (value: number) => [...be16(value >>> 16), ...be16(value)];
export const join = (...parts: (Uint8Array | number[])[]) =>
  Buffer.concat(parts.map((part) => Buffer.from(part)));

function addressesOf({ ipVersion, isOuter }: typeof DEFAULTS) {
  if (ipVersion === 4) return hex(isOuter ? 'cb007101' + 'cb007102' : 'c0000201' + 'c6336402');
  const middle = isOuter ? 'ee'.repeat(11) : '00'.repeat(11);
  return hex(`20010db8${middle}01` + `fd000000${middle}02`);
}

/** Bytes in which a shift by any likely segment size shows. */
export function pattern(length: number) {
  return Buffer.alloc(length).map((_, index) => Math.imul(index + 1, 0x9e3779b1) >>> 24) as Buffer;
}

/** The one's complement sum of RFC 1071. */
export function sum16(bytes: Uint8Array) {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += 256 * bytes[at] + (bytes[at + 1] ?? 0);
  return sum === 0 ? 0 : sum % 0xffff || 0xffff;
}

export function ethernetFrame(etherType: number, body: Uint8Array, tags: number[] = []) {
  return join(hex('f20000000002' + '82000000ff01'), tags.flatMap(be32), be16(etherType), body);
}

function transportHeader({ protocol, payload, sequence, flags, tcpOptionBytes }: typeof DEFAULTS) {
  const ports = [...be16(40000), ...be16(5201)];
  if (protocol === 17) return join(ports, be16(8 + payload.length), be16(0));
  if (protocol !== 6) return join();
  const words = [...be16(((5 + tcpOptionBytes / 4) << 12) | flags), ...be16(512), 0, 0, 0, 0];
  return join(ports, be32(sequence), be32(77), words, Buffer.alloc(tcpOptionBytes, 1));
}

function ipv4Header(spec: typeof DEFAULTS, bodyBytes: number) {
  const bytes = 20 + spec.ipOptionBytes;
  const header = join(
    [0x40 + bytes / 4, spec.trafficClass, ...be16(bytes + bodyBytes)],
    [...be16(spec.id), ...be16(spec.fragment), 64, spec.protocol, 0, 0],
    addressesOf(spec),
    Buffer.alloc(spec.ipOptionBytes, 1),
  );
  header.writeUInt16BE(0xffff - sum16(header), 10);
  return header;
}

function ipv6Header(spec: typeof DEFAULTS, bodyBytes: number) {
  const { extensions, protocol, trafficClass } = spec;
  const types = [...extensions.map(([type]) => type), protocol];
  const chain = join(
    ...extensions.map(([type, bytes], index) =>
      join([types[index + 1], type === 51 ? bytes / 4 - 2 : bytes / 8 - 1], pattern(bytes - 2)),
    ),
  );
  const first = be32((6 << 28) | (trafficClass << 20) | 0xabcde);
  return join(first, be16(chain.length + bodyBytes), [types[0], 64], addressesOf(spec), chain);
}

/** A frame from port 40000 to 5201. A partial checksum holds only the pseudo-header's sum. */
export function buildFrame(given: FrameSpec = {}, checksum: 'full' | 'partial' = 'full') {
  const spec = { ...DEFAULTS, ...given };
  const isIpv4 = spec.ipVersion === 4;
  const body = join(transportHeader(spec), spec.payload);
  if (spec.protocol === 6 || spec.protocol === 17) {
    const pseudo = join(addressesOf(spec), be16(spec.protocol), be32(body.length));
    const value = checksum === 'partial' ? sum16(pseudo) : 0xffff - sum16(join(pseudo, body));
    body.writeUInt16BE(value || 0xffff, spec.protocol === 6 ? 16 : 6);
  }
  const ip = (isIpv4 ? ipv4Header : ipv6Header)(spec, body.length);
  return ethernetFrame(isIpv4 ? 0x0800 : 0x86dd, join(ip, body), spec.tags);
}

/** Where the transport header and the payload of a built frame start. */
export function offsetsOf(given: FrameSpec) {
  const spec = { ...DEFAULTS, ...given, payload: DEFAULTS.payload };
  const payloadOffset = buildFrame(spec).length;
  return { transportOffset: payloadOffset - transportHeader(spec).length, payloadOffset };
}

/** What a run of a super-frame's segments must say. */
export function specOfRun(given: FrameSpec, segmentBytes: number, first: number, count: number) {
  const spec = { ...DEFAULTS, ...given };
  const [from, to] = [first * segmentBytes, (first + count) * segmentBytes];
  let { flags } = spec;
  if (first > 0) flags &= ~TCP_FLAGS.cwr;
  if (to < spec.payload.length) flags &= ~(TCP_FLAGS.fin | TCP_FLAGS.push);
  const [id, sequence] = [(spec.id + first) % 2 ** 16, (spec.sequence + from) % 2 ** 32];
  return { ...spec, id, sequence, flags, payload: spec.payload.subarray(from, to) };
}

/** The reference segmenter: builds each wire packet from nothing. */
export function referenceSegments(spec: FrameSpec, segmentBytes: number) {
  const length = Math.max(1, Math.ceil((spec.payload?.length ?? 0) / segmentBytes));
  return Array.from({ length }, (_, index) => buildFrame(specOfRun(spec, segmentBytes, index, 1)));
}
