import { InputError } from '../base/input-error.js';

export const MAX_RECORD_BYTES = 1 << 24;

const PCAP_MAGIC = { microseconds: 0xa1b2c3d4, nanoseconds: 0xa1b23c4d };
export const BLOCK = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simple: 3, packet: 6 };
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
export const INTERFACE_OPTION = { comment: 1, name: 2, resolution: 9, offset: 14 };
export const ETHERNET_LINK_TYPE = 1;
/** In aqmd's own captures, these comments say when a link began, and that a packet is a duplicate. */
export const LINK_START_COMMENT = 'link_start=';
export const DUPLICATE_COMMENT = ' duplicate=true';
const LINK_START = new RegExp(String.raw`^${LINK_START_COMMENT}(\d{1,11})\.(\d{9})$`);
const MAX_INTERFACES = 4096;

export interface WallTime {
  readonly seconds: number;
  readonly nanoseconds: number;
}

export interface CapturedPacket extends WallTime {
  readonly linkType: number;
  readonly interfaceNumber: number;
  readonly interfaceName?: string;
  readonly hasOtherInterfaces: boolean;
  readonly linkStart?: WallTime;
  /** aqmd's link made it as a copy of the packet before. */
  readonly isDuplicate?: boolean;
  /** Where the captured bytes are in the view that was parsed. */
  readonly offset: number;
  readonly capturedBytes: number;
  readonly wireBytes: number;
}

export interface CaptureFormat {
  /** Returns the length of the record at `offset`. At least 12 of its bytes must be in the view. */
  recordBytes(view: DataView, offset: number): number;
  /** Reads a whole record. Most hold a packet. */
  read(view: DataView, offset: number, bytes: number): CapturedPacket | undefined;
}

export function detectCaptureFormat(start: Buffer): CaptureFormat | undefined {
  if (start.length < 4) return undefined;
  if (start.readUInt32BE() === BLOCK.section) return new Pcapng();
  for (const [magic, isLittle] of [
    [start.readUInt32BE(), false],
    [start.readUInt32LE(), true],
  ] as const) {
    if (magic === PCAP_MAGIC.microseconds) return new Pcap(isLittle, 1000);
    if (magic === PCAP_MAGIC.nanoseconds) return new Pcap(isLittle, 1);
  }
  return undefined;
}

export function damaged(what: string): InputError {
  return new InputError(`${what}; the capture is damaged, and pcapfix may repair it`);
}

class Pcap implements CaptureFormat {
  private linkType = -1;

  constructor(
    private readonly isLittle: boolean,
    private readonly nsPerTick: number,
  ) {}

  recordBytes(view: DataView, offset: number): number {
    return this.linkType < 0 ? 24 : 16 + view.getUint32(offset + 8, this.isLittle);
  }

  read(view: DataView, offset: number, bytes: number): CapturedPacket | undefined {
    if (this.linkType < 0) {
      this.linkType = view.getUint32(offset + 20, this.isLittle) & 0xffff;
      return undefined;
    }
    return {
      linkType: this.linkType,
      interfaceNumber: 0,
      hasOtherInterfaces: false,
      seconds: view.getUint32(offset, this.isLittle),
      nanoseconds: view.getUint32(offset + 4, this.isLittle) * this.nsPerTick,
      offset: offset + 16,
      capturedBytes: bytes - 16,
      wireBytes: view.getUint32(offset + 12, this.isLittle),
    };
  }
}

interface CaptureInterface {
  name?: string;
  linkStart?: WallTime;
  linkType: number;
  ticksPerSecond: number;
  offsetSeconds: number;
  /** The upper half of the latest timestamp, and the seconds and ticks that it stands for. */
  highWord: number;
  baseSeconds: number;
  baseTicks: number;
}

/** A timestamp is too long for a double, and BigInt is too slow to use on every packet. */
function rebase(source: CaptureInterface, highWord: number): void {
  const [ticks, perSecond] = [BigInt(highWord) << 32n, BigInt(source.ticksPerSecond)];
  source.highWord = highWord;
  source.baseSeconds = Number(ticks / perSecond) + source.offsetSeconds;
  source.baseTicks = Number(ticks % perSecond);
}

const padded = (bytes: number): number => (bytes + 3) & ~3;

class Pcapng implements CaptureFormat {
  private isLittle = true;
  private interfaces: CaptureInterface[] = [];

  recordBytes(view: DataView, offset: number): number {
    if (view.getUint32(offset) === BLOCK.section) {
      this.isLittle = view.getUint32(offset + 8, true) === BYTE_ORDER_MAGIC;
    }
    const bytes = view.getUint32(offset + 4, this.isLittle);
    if (bytes < 12 || bytes % 4 !== 0) throw damaged(`a block is ${bytes} bytes long`);
    return bytes;
  }

  read(view: DataView, offset: number, bytes: number): CapturedPacket | undefined {
    if (view.getUint32(offset + bytes - 4, this.isLittle) !== bytes) {
      throw damaged('the two lengths of a block differ');
    }
    const type = view.getUint32(offset, this.isLittle);
    if (type === BLOCK.packet || type === BLOCK.oldPacket) return this.packet(view, offset, bytes);
    if (type === BLOCK.section) this.interfaces = [];
    if (type === BLOCK.interface) this.addInterface(view, offset, bytes);
    if (type === BLOCK.simple)
      throw new InputError('its packets have no times; capture them again');
    return undefined;
  }

  private packet(view: DataView, offset: number, bytes: number): CapturedPacket {
    if (bytes < 32) throw damaged('a packet block is too short');
    const word = (index: number): number => view.getUint32(offset + 4 * index, this.isLittle);
    const isOld = word(0) === BLOCK.oldPacket;
    const interfaceNumber = isOld ? view.getUint16(offset + 8, this.isLittle) : word(2);
    const source = this.interfaces.at(interfaceNumber);
    if (source === undefined) throw damaged('a packet names an unknown interface');
    if (word(5) > bytes - 32) throw damaged('a packet is longer than its block');
    if (source.highWord !== word(3)) rebase(source, word(3));
    const ticks = source.baseTicks + word(4);
    const perSecond = source.ticksPerSecond;
    const seconds = Math.floor(ticks / perSecond);
    const rest = ticks - seconds * perSecond;
    return {
      linkType: source.linkType,
      interfaceNumber,
      interfaceName: source.name,
      linkStart: source.linkStart,
      isDuplicate:
        source.linkStart && this.isDuplicate(view, offset + 28 + padded(word(5)), offset + bytes),
      hasOtherInterfaces: this.interfaces.length > 1,
      seconds: source.baseSeconds + seconds,
      nanoseconds: Math.floor(
        perSecond > 1e9 ? rest / (perSecond / 1e9) : rest * (1e9 / perSecond),
      ),
      offset: offset + 28,
      capturedBytes: word(5),
      wireBytes: word(6),
    };
  }

  private isDuplicate(view: DataView, option: number, end: number): boolean {
    if (option + 8 > end || view.getUint16(option, this.isLittle) !== INTERFACE_OPTION.comment)
      return false;
    const textEnd = option + 4 + view.getUint16(option + 2, this.isLittle);
    for (let back = 1; back <= DUPLICATE_COMMENT.length; back++) {
      const wanted = DUPLICATE_COMMENT.charCodeAt(DUPLICATE_COMMENT.length - back);
      if (textEnd > end || view.getUint8(textEnd - back) !== wanted) return false;
    }
    return true;
  }

  private addInterface(view: DataView, offset: number, bytes: number): void {
    if (bytes < 20) throw damaged('an interface block is too short');
    if (this.interfaces.length === MAX_INTERFACES) throw damaged('it has too many interfaces');
    const linkType = view.getUint16(offset + 8, this.isLittle);
    const added: CaptureInterface = {
      linkType,
      ticksPerSecond: 1e6,
      offsetSeconds: 0,
      highWord: -1,
      baseSeconds: 0,
      baseTicks: 0,
    };
    const end = offset + bytes - 4;
    for (let option = offset + 16; option + 4 <= end;) {
      const code = view.getUint16(option, this.isLittle);
      const length = view.getUint16(option + 2, this.isLittle);
      const value = option + 4;
      if (value + length > end) throw damaged('an option is longer than its block');
      const text = (): string =>
        Buffer.from(view.buffer, view.byteOffset + value, length).toString();
      if (code === INTERFACE_OPTION.name) {
        added.name = text();
      } else if (code === INTERFACE_OPTION.comment) {
        const start = LINK_START.exec(text());
        if (start) added.linkStart = { seconds: Number(start[1]), nanoseconds: Number(start[2]) };
      } else if (code === INTERFACE_OPTION.resolution && length === 1) {
        const resolution = view.getUint8(value);
        added.ticksPerSecond = Number((resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f));
      } else if (code === INTERFACE_OPTION.offset && length === 8) {
        added.offsetSeconds = Number(view.getBigInt64(value, this.isLittle));
      }
      option = value + padded(length);
    }
    this.interfaces.push(added);
  }
}
