import * as flowKey from '../disciplines/api/flow-key.js';
import * as protocols from './protocols.js';

// V8 folds a module's own constants into its code, but loads an imported one each time.
const { KEY_DESTINATION, KEY_LABEL, KEY_PORTS, KEY_PROTOCOL, KEY_SOURCE, KEY_VLAN } = flowKey;
const { KEY_WORDS } = flowKey;
const { ETHERTYPE, EXTENSION, PROTOCOL, TCP, UDP, DSCP_BITS, ECN_BITS, MAX_IP_BYTES } = protocols;
const { ETHERNET_BYTES, MAC_ADDRESSES_BYTES, VLAN_TAG_BYTES, IPV4_BYTES, IPV6_BYTES } = protocols;
const { TCP_BYTES, UDP_BYTES, hasPorts, isExtension } = protocols;

const ROUTER_SOLICITATION = 133;
const REDIRECT = 137;
const { reset: TCP_RESET, ack: TCP_ACK } = protocols.TCP_FLAG;
const GRE_FLAG = { checksum: 0x8000, key: 0x2000, sequence: 0x1000 } as const;
const GRE_KNOWN_FLAGS = GRE_FLAG.checksum | GRE_FLAG.key | GRE_FLAG.sequence;
const PPPOE_BYTES = 8;
const PPP = { ipv4: 0x21, ipv6: 0x57, mpls: 0x281 } as const;
const MPLS_BOTTOM = 0x100;
/** Padding makes frames this long, tags and FCS included, whatever their packets' length. */
const PADDED_FRAME_BYTES = 72;
const FCS_BYTES = 4;

const MAX_VLAN_TAGS = 8;
const MAX_MPLS_LABELS = 16;
const MAX_EXTENSIONS = 16;
const MAX_LAYERS = 12;
/** An IP header that starts later is not looked at, so that all headers up to it can be copied. */
const LAST_IP_OFFSET = 900;

/** Returned in place of an EtherType when nothing more can be parsed. */
const END = 0;

/**
 * What one frame's headers say. As in Linux's flow dissector, the flow is that of the innermost IP
 * packet within PPPoE, MPLS, GRE and IP in IP, and a UDP tunnel is one flow with its outer ports.
 * Offsets count from the frame's first byte, and are 0 for what is absent. `parse` overwrites it all.
 */
export class Headers {
  readonly key = new Int32Array(KEY_WORDS);
  /** The number of whole IP headers. */
  ipHeaders = 0;
  /** These two describe the outermost IP packet, or without IP all that follows the Ethernet header. */
  ipOffset = 0;
  ipBytes = 0;
  /** These three describe the innermost IP packet, which differs only in a tunnel. */
  innerOffset = 0;
  ipVersion = 0;
  protocol = 0;
  /** The innermost DSCP that is not 0, and the outermost ECN field that is not. */
  trafficClass = 0;
  /** Both are 0 unless a whole TCP or UDP header is present. */
  transportOffset = 0;
  payloadOffset = 0;
  /** TCP's acknowledgement number, if `hasAck`. */
  ack = 0;
  hasAck = false;
  /** Whether it is link control traffic: ARP, neighbour discovery, LACP, STP or LLDP. */
  isNeighbourTraffic = false;

  /** Whether the innermost IP packet is encapsulated in more than Ethernet and VLAN tags. */
  isEncapsulated = false;
  /** Where a PPPoE header and a GRE header with a checksum are. Both depend on what follows them. */
  pppoeOffset = 0;
  summedGreOffset = 0;
  hasRoutingHeader = false;

  private view: DataView = new DataView(new ArrayBuffer(0));
  private start = 0;
  private frameBytes = 0;
  private available = 0;
  /** Where the next header starts. */
  private offset = 0;

  /** A capture may have kept only the first `availableBytes` of the frame. */
  parse(view: DataView, start: number, frameBytes: number, availableBytes: number): void {
    this.reset(view, start, frameBytes, availableBytes);
    const etherType = this.parseEthernet();
    this.ipOffset = this.offset;
    this.ipBytes = Math.max(0, frameBytes - this.offset);
    this.isEncapsulated = false;
    let type = etherType;
    if (type === ETHERTYPE.ipv4) type = this.parseIpv4();
    else if (type === ETHERTYPE.ipv6) type = this.parseIpv6();
    if (type !== END) this.parseWrapped(type);
    if (this.ipHeaders === 0) this.describeWithoutIp(etherType);
    else this.key[KEY_PROTOCOL] = (this.ipVersion << 16) | this.protocol;
  }

  /** Parses the first IP packet that starts from `offset` on and fills the frame. False if there is none. */
  parseNextIp(view: DataView, start: number, frameBytes: number, offset: number): boolean {
    this.reset(view, start, frameBytes, frameBytes);
    for (this.offset = offset; this.offset <= LAST_IP_OFFSET; this.offset += 2) {
      this.parseLayer(this.guessIp());
      if (this.ipHeaders > 0) return true;
    }
    return false;
  }

  /** Returns a copy with its own header bytes, which stays valid when the next frame is parsed. */
  copy(): Headers {
    const from = this.view.byteOffset + this.start;
    const view = new DataView(this.view.buffer.slice(from, from + this.payloadOffset));
    return Object.assign(new Headers(), this, { key: this.key.slice(), view, start: 0 });
  }

  private reset(view: DataView, start: number, frameBytes: number, availableBytes: number): void {
    this.view = view;
    this.start = start;
    this.frameBytes = frameBytes;
    this.available = availableBytes;
    for (let word = 0; word < KEY_WORDS; word++) this.key[word] = 0;
    this.offset = this.ipHeaders = this.innerOffset = this.ipVersion = this.protocol = 0;
    this.trafficClass = this.transportOffset = this.payloadOffset = this.ack = 0;
    this.pppoeOffset = this.summedGreOffset = 0;
    this.hasAck = this.isNeighbourTraffic = this.hasRoutingHeader = false;
  }

  uint8(offset: number): number {
    return this.view.getUint8(this.start + offset);
  }

  uint16(offset: number): number {
    return this.view.getUint16(this.start + offset);
  }

  int32(offset: number): number {
    return this.view.getInt32(this.start + offset);
  }

  private parseWrapped(type: number): void {
    this.isEncapsulated = true;
    for (let layers = 0; type !== END && layers < MAX_LAYERS; layers++)
      type = this.parseLayer(type);
  }

  /** Each layer moves `offset` past itself, and returns the EtherType of the next. */
  private parseLayer(type: number): number {
    if (this.offset > LAST_IP_OFFSET) return END;
    if (type === ETHERTYPE.ipv4) return this.parseIpv4();
    if (type === ETHERTYPE.ipv6) return this.parseIpv6();
    if (type === ETHERTYPE.pppoe) return this.parsePppoe();
    if (type === ETHERTYPE.mpls || type === ETHERTYPE.mplsMulticast) return this.parseMpls();
    return type === ETHERTYPE.bridged && this.ipHeaders > 0 ? this.parseEthernet() : END;
  }

  private parseEthernet(): number {
    const isOutermost = this.offset === 0;
    this.offset += ETHERNET_BYTES;
    if (this.offset > this.available) return END;
    let etherType = this.uint16(this.offset - 2);
    for (let tags = 0; etherType === ETHERTYPE.vlan || etherType === ETHERTYPE.qinq; tags++) {
      if (tags === MAX_VLAN_TAGS || this.offset + VLAN_TAG_BYTES > this.available) break;
      if (isOutermost && tags < 2) {
        this.key[KEY_VLAN] |= ((this.uint16(this.offset) & 0xfff) + 1) << (16 * tags);
      }
      etherType = this.uint16(this.offset + 2);
      this.offset += VLAN_TAG_BYTES;
    }
    return etherType;
  }

  private describeWithoutIp(etherType: number): void {
    if (this.available < ETHERNET_BYTES) return;
    const { key } = this;
    key[KEY_DESTINATION] = this.int32(0);
    key[KEY_DESTINATION + 1] = this.uint16(4);
    key[KEY_SOURCE] = this.int32(MAC_ADDRESSES_BYTES / 2);
    key[KEY_SOURCE + 1] = this.uint16(10);
    // Below 0x600 the field is an 802.3 length, which says nothing about the flow.
    key[KEY_PROTOCOL] = etherType >= 0x600 ? etherType : 0;
    // STP is known only by its address: one of 802.1D's sixteen, or Cisco's own for each VLAN.
    const isToBridges =
      (key[KEY_DESTINATION] === 0x0180c200 && key[KEY_DESTINATION + 1] < 16) ||
      (key[KEY_DESTINATION] === 0x01000ccc && key[KEY_DESTINATION + 1] === 0xcccd);
    this.isNeighbourTraffic =
      isToBridges ||
      etherType === ETHERTYPE.arp ||
      etherType === ETHERTYPE.slow ||
      etherType === ETHERTYPE.lldp;
  }

  /** RFC 2516. */
  private parsePppoe(): number {
    const { offset } = this;
    const isSession = offset + PPPOE_BYTES <= this.available && this.uint16(offset) === 0x1100;
    if (!isSession || this.pppoeOffset !== 0) return END;
    this.pppoeOffset = offset;
    this.offset += PPPOE_BYTES;
    const protocol = this.uint16(offset + 6);
    if (protocol === PPP.ipv4) return ETHERTYPE.ipv4;
    if (protocol === PPP.ipv6) return ETHERTYPE.ipv6;
    return protocol === PPP.mpls ? ETHERTYPE.mpls : END;
  }

  /** RFC 3032. The labels do not say what they carry. */
  private parseMpls(): number {
    for (let labels = 0; labels < MAX_MPLS_LABELS && this.offset + 4 <= this.available; labels++) {
      this.offset += 4;
      if (this.uint16(this.offset - 2) & MPLS_BOTTOM) return this.guessIp();
    }
    return END;
  }

  /** The version nibble alone would take many MAC addresses for IP, so the length must agree too. */
  private guessIp(): number {
    const { offset, frameBytes } = this;
    if (offset + IPV4_BYTES > this.available) return END;
    const version = this.uint8(offset) >> 4;
    if (version !== 4 && version !== 6) return END;
    const field = this.uint16(offset + (version === 4 ? 2 : 4));
    const spareBytes = frameBytes - offset - field - (version === 4 ? 0 : IPV6_BYTES);
    const isTooLongToState = field === 0 && frameBytes - offset > MAX_IP_BYTES;
    const isPadded = spareBytes > 0 && frameBytes <= PADDED_FRAME_BYTES;
    if (spareBytes !== 0 && spareBytes !== FCS_BYTES && !isPadded && !isTooLongToState) return END;
    return version === 4 ? ETHERTYPE.ipv4 : ETHERTYPE.ipv6;
  }

  /** A `statedBytes` of 0 means that the packet is too long to state its length. */
  private enterIp(version: number, trafficClass: number, statedBytes: number): void {
    const { offset } = this;
    this.innerOffset = offset;
    this.ipVersion = version;
    if (this.ipHeaders++ === 0) {
      const restBytes = this.frameBytes - offset;
      this.ipOffset = offset;
      // Ethernet pads short frames. The padding is not IP's.
      this.ipBytes = statedBytes > 0 && statedBytes < restBytes ? statedBytes : restBytes;
      this.trafficClass = trafficClass;
      return;
    }
    const outer = this.trafficClass;
    this.trafficClass =
      (trafficClass & DSCP_BITS || outer & DSCP_BITS) |
      (outer & ECN_BITS || trafficClass & ECN_BITS);
    for (let word = 0; word < KEY_PORTS; word++) this.key[word] = 0;
  }

  private parseIpv4(): number {
    const ip = this.offset;
    if (ip + IPV4_BYTES > this.available || this.uint8(ip) >> 4 !== 4) return END;
    const headerBytes = 4 * (this.uint8(ip) & 15);
    if (headerBytes < IPV4_BYTES) return END;
    const statedBytes = this.uint16(ip + 2);
    this.enterIp(4, this.uint8(ip + 1), statedBytes >= headerBytes ? statedBytes : 0);
    this.protocol = this.uint8(ip + 9);
    this.key[KEY_SOURCE] = this.int32(ip + 12);
    this.key[KEY_DESTINATION] = this.int32(ip + 16);
    this.offset += headerBytes;
    // No fragment has ports, the first included, so that a datagram's pieces stay in one flow.
    const isFragment = (this.uint16(ip + 6) & 0x3fff) !== 0;
    return isFragment ? END : this.parseIpPayload();
  }

  private parseIpv6(): number {
    const ip = this.offset;
    if (ip + IPV6_BYTES > this.available || this.uint8(ip) >> 4 !== 6) return END;
    this.protocol = this.uint8(ip + 6);
    const payloadBytes = this.uint16(ip + 4);
    const isStated = payloadBytes > 0 || this.protocol === PROTOCOL.none;
    this.enterIp(6, (this.uint16(ip) >> 4) & 0xff, isStated ? IPV6_BYTES + payloadBytes : 0);
    for (let word = 0; word < 4; word++) {
      this.key[KEY_SOURCE + word] = this.int32(ip + 8 + 4 * word);
      this.key[KEY_DESTINATION + word] = this.int32(ip + 24 + 4 * word);
    }

    this.offset += IPV6_BYTES;
    for (let extensions = 0; isExtension(this.protocol); extensions++) {
      if (extensions === MAX_EXTENSIONS || this.offset + 8 > this.available) return END;
      const kind = this.protocol;
      const length = this.uint8(this.offset + 1);
      this.protocol = this.uint8(this.offset);
      if (kind === EXTENSION.fragment) return END;
      if (kind === EXTENSION.routing) this.hasRoutingHeader = true;
      this.offset += kind === EXTENSION.authentication ? 4 * (length + 2) : 8 * (length + 1);
    }
    if (this.protocol === PROTOCOL.icmpv6 && this.offset < this.available && !this.isEncapsulated) {
      const type = this.uint8(this.offset);
      this.isNeighbourTraffic = type >= ROUTER_SOLICITATION && type <= REDIRECT;
    }
    return this.parseIpPayload();
  }

  private parseIpPayload(): number {
    const { protocol } = this;
    if (protocol === TCP || protocol === UDP || hasPorts(protocol)) {
      this.parseTransport(this.offset);
      return END;
    }
    if (protocol === PROTOCOL.ipv4) return ETHERTYPE.ipv4;
    if (protocol === PROTOCOL.ipv6) return ETHERTYPE.ipv6;
    if (protocol === PROTOCOL.mpls) return ETHERTYPE.mpls;
    return protocol === PROTOCOL.gre ? this.parseGre() : END;
  }

  /** RFC 2784 and 2890. Two keys are two tunnels, which may use the same inner addresses. */
  private parseGre(): number {
    const gre = this.offset;
    if (gre + 4 > this.available) return END;
    const flags = this.uint16(gre);
    if (flags & ~GRE_KNOWN_FLAGS) return END;
    this.offset += 4;
    if (flags & GRE_FLAG.checksum) {
      // An ECN mark updates only one GRE checksum, so parsing stops at a second.
      if (this.summedGreOffset !== 0) return END;
      this.summedGreOffset = gre;
      this.offset += 4;
    }
    if (flags & GRE_FLAG.key) {
      if (this.offset + 4 > this.available) return END;
      this.key[KEY_LABEL] = this.int32(this.offset);
      this.offset += 4;
    }
    if (flags & GRE_FLAG.sequence) this.offset += 4;
    return this.uint16(gre + 2);
  }

  private parseTransport(offset: number): void {
    if (offset + 4 > this.available) return;
    this.key[KEY_PORTS] = this.int32(offset);
    let headerBytes = UDP_BYTES;
    if (this.protocol === TCP) {
      if (offset + TCP_BYTES > this.available) return;
      headerBytes = 4 * (this.uint8(offset + 12) >> 4);
      if (headerBytes < TCP_BYTES) return;
      this.ack = this.int32(offset + 8);
      this.hasAck = (this.uint8(offset + 13) & (TCP_ACK | TCP_RESET)) === TCP_ACK;
    } else if (this.protocol !== UDP) return;
    if (offset + headerBytes > this.available) return;
    this.transportOffset = offset;
    this.payloadOffset = offset + headerBytes;
  }
}
