import type { CaptureSink } from '../../../daemon/capture/capture.js';
import type { Batch } from '../../../daemon/capture/pcapng.js';
import { MOST_CAPTURE_BYTES } from './protocol.js';
import type { SampleGuard } from './sample-guard.js';

/** Sends a capture to the lab, a batch at a time, so that the router keeps no file. */
export class CaptureStream implements CaptureSink {
  isImpatient = false;
  private offeredBytes = 0;

  constructor(
    private readonly store: (bytes: Uint8Array) => Promise<void>,
    private readonly guard: SampleGuard,
    private readonly mostBytes = MOST_CAPTURE_BYTES,
  ) {}

  get isFull(): boolean {
    return this.offeredBytes > this.mostBytes;
  }

  schedule(encode: () => Batch): Promise<Batch> {
    return this.guard.fitIn('capture', encode);
  }

  async append(captured: Buffer): Promise<void> {
    this.offeredBytes += captured.length;
    if (this.isFull) throw new Error('it is full');
    await this.store(new Uint8Array(captured.buffer, captured.byteOffset, captured.length));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
