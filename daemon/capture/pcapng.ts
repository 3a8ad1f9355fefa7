import { VERSION } from '../../base/version.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { MAX_FRAME_BYTES } from '../../frames/frame-store.js';
import * as pcapng from '../../replay/pcap-formats.js';
import * as layout from './ring.js';

const { BLOCK, INTERFACE_OPTION } = pcapng;
const { RECORD, RECORD_TIME, READ_CURSOR, WRITE_CURSOR, STATES } = layout;
const OPTION = { end: 0, comment: 1, application: 4 };
const NANOSECONDS = 9;
const BATCH_BYTES = 1 << 20;
const LONGEST_BLOCK_BYTES = MAX_FRAME_BYTES + 256;

/** Whole blocks, and the number of packets in them. The next batch overwrites the bytes. */
export interface Batch {
  readonly bytes: Buffer;
  readonly packets: number;
  readonly isFull?: boolean;
}

/** Turns the ring's records into pcapng, little-endian. Each direction is an interface. */
export class PcapngEncoder {
  private readonly output = Buffer.alloc(BATCH_BYTES + LONGEST_BLOCK_BYTES);
  private length = 0;

  constructor(private readonly ring: layout.CaptureRing) {}

  header(): Batch {
    this.length = 0;
    this.block(BLOCK.section, [pcapng.BYTE_ORDER_MAGIC, 1, 2 ** 32 - 1, 2 ** 32 - 1], () =>
      this.option(OPTION.application, `aqmd ${VERSION}`),
    );
    const start = String(this.originNs)
      .padStart(10, '0')
      .replace(/(?=\d{9}$)/, '.');
    for (const direction of DIRECTIONS) {
      this.block(BLOCK.interface, [pcapng.ETHERNET_LINK_TYPE, this.ring.snapBytes], () => {
        this.option(INTERFACE_OPTION.name, direction);
        this.option(OPTION.comment, `${pcapng.LINK_START_COMMENT}${start}`);
        this.option(INTERFACE_OPTION.resolution, String.fromCharCode(NANOSECONDS));
      });
    }
    return { bytes: this.output.subarray(0, this.length), packets: 0 };
  }

  /** Takes records until one has no outcome yet, unless the data path has ended. */
  take(hasEnded: boolean): Batch {
    const { records, cursors } = this.ring;
    const words = new Int32Array(records);
    const doubles = new Float64Array(records);
    const bytes = Buffer.from(records);
    const { originNs } = this;
    const end = Atomics.load(cursors, WRITE_CURSOR);
    let [offset, packets] = [cursors[READ_CURSOR], 0];
    for (this.length = 0; offset !== end && this.length < BATCH_BYTES;) {
      const [word, double] = [offset >> 2, offset >> 3];
      const state = Atomics.load(words, word + RECORD.state);
      if (state === layout.PENDING && !hasEnded) break;
      if (state === layout.WRAP) {
        offset = 0;
        continue;
      }
      const timeNs = originNs + BigInt(Math.round(doubles[double + RECORD_TIME.arrivalNs]));
      const time = [Number(timeNs >> 32n), Number(timeNs & 0xffffffffn)];
      const side = words[word + RECORD.side] & ~layout.IS_DUPLICATE;
      const keptBytes = words[word + RECORD.keptBytes];
      const start = offset + layout.RECORD_HEADER_BYTES;
      this.block(BLOCK.packet, [side, ...time, keptBytes, words[word + RECORD.wireBytes]], () => {
        this.pad(bytes.copy(this.output, this.length, start, start + keptBytes));
        const outcome = comment(STATES[state], doubles[double + RECORD_TIME.waitedNs]);
        const isDuplicate = words[word + RECORD.side] & layout.IS_DUPLICATE;
        this.option(OPTION.comment, isDuplicate ? outcome + pcapng.DUPLICATE_COMMENT : outcome);
      });
      offset += layout.recordBytes(keptBytes);
      packets++;
    }
    Atomics.store(cursors, READ_CURSOR, offset);
    const isFull = this.length >= BATCH_BYTES;
    return { bytes: this.output.subarray(0, this.length), packets, isFull };
  }

  private get originNs(): bigint {
    return BigInt(Math.round(this.ring.originMs[0] * 1e3)) * 1000n;
  }

  private block(type: number, fields: readonly number[], writeRest: () => void): void {
    const start = this.length;
    for (const word of [type, 0, ...fields]) this.word(word);
    writeRest();
    this.word(OPTION.end);
    this.word(this.length + 4 - start);
    this.output.writeUInt32LE(this.length - start, start + 4);
  }

  private option(code: number, text: string): void {
    this.word(code | (text.length << 16));
    this.pad(this.output.write(text, this.length, 'latin1'));
  }

  private word(value: number): void {
    this.length = this.output.writeUInt32LE(value, this.length);
  }

  private pad(writtenBytes: number): void {
    for (this.length += writtenBytes; this.length % 4 !== 0;) this.output[this.length++] = 0;
  }
}

function comment(state: (typeof STATES)[number], waitedNs: number): string {
  if (state === 'unsent') return 'outcome=unsent';
  if (state === 'sent' || state === 'marked')
    return `outcome=${state} delay=${(Math.round(waitedNs) / 1e9).toFixed(9)}`;
  return `outcome=dropped reason=${state}`;
}
