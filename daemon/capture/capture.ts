import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { CaptureSettings } from '../../config/schema/config-schema.js';
import { CaptureFile } from './capture-file.js';
import { PcapngEncoder, type Batch } from './pcapng.js';
import { createCaptureRing, type CaptureRing } from './ring.js';

const PAUSE_MS = 50;
const STOP_PATIENCE_MS = 3000;

export interface CaptureCounts {
  readonly writtenPackets: number;
  readonly skippedPackets: number;
}

export interface CaptureSink extends Pick<CaptureFile, 'append' | 'close' | 'isImpatient'> {
  /** Chooses the moment at which a batch is encoded, since that holds up the thread. */
  schedule?(encode: () => Batch): Promise<Batch>;
}

/** The main thread's end of a capture: it moves packets from the ring to the file. */
export class Capture {
  readonly ring: CaptureRing;
  private readonly encoder: PcapngEncoder;
  private file?: CaptureSink;
  private writing?: Promise<void>;
  private hasEnded = false;
  private isFailing = false;
  private writtenPackets = 0;
  private unwrittenPackets = 0;

  constructor(
    private readonly settings: CaptureSettings,
    private readonly log: Logger,
    /** Takes the place of the file. */
    private readonly sink?: CaptureSink,
  ) {
    if (sink === undefined) CaptureFile.check(settings.file);
    this.ring = createCaptureRing(settings.bytes);
    this.encoder = new PcapngEncoder(this.ring);
  }

  get counts(): CaptureCounts {
    const skippedPackets = this.ring.skippedPackets[0] + this.unwrittenPackets;
    return { writtenPackets: this.writtenPackets, skippedPackets };
  }

  async start(): Promise<void> {
    this.file = this.sink ?? (await CaptureFile.open(this.settings.file, this.log));
    this.writing = this.writeAll(this.file);
  }

  /** Call once the data path has ended. */
  async stop(): Promise<void> {
    const { file } = this;
    if (file === undefined) return;
    this.hasEnded = true;
    const impatience = setTimeout(() => (file.isImpatient = true), STOP_PATIENCE_MS);
    await this.writing;
    clearTimeout(impatience);
    await file.close();
    const { writtenPackets, skippedPackets } = this.counts;
    const summary = `${writtenPackets} packets captured in ${this.settings.file}, ${skippedPackets} skipped`;
    this.log[skippedPackets > 0 ? 'warn' : 'info'](this.counts, summary);
  }

  private async writeAll(file: CaptureSink): Promise<void> {
    let hasHeader = false;
    for (;;) {
      hasHeader ||= await this.write(file, this.encoder.header());
      const { hasEnded } = this;
      const encode = (): Batch => this.encoder.take(hasEnded);
      const batch = file.schedule ? await file.schedule(encode) : encode();
      if (batch.packets > 0 && hasHeader && (await this.write(file, batch))) {
        this.writtenPackets += batch.packets;
      } else {
        this.unwrittenPackets += batch.packets;
      }
      if (hasEnded && batch.packets === 0) return;
      if (!hasEnded && !batch.isFull) await sleep(PAUSE_MS);
    }
  }

  private async write(file: CaptureSink, { bytes }: Batch): Promise<boolean> {
    try {
      await file.append(bytes);
      this.isFailing = false;
    } catch (error) {
      const failure = `cannot write ${this.settings.file}: ${(error as Error).message}`;
      if (!this.isFailing) this.log.warn(`${failure}; packets are skipped until that is mended`);
      this.isFailing = true;
    }
    return !this.isFailing;
  }
}
