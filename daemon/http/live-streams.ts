import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Heading, Update } from '../../plot/live-update.js';
import type { Watched } from '../control/protocol.js';
import {
  describeFaults,
  describeLab,
  describeProcess,
  describeSettings,
} from '../control/status.js';
import type { Status } from '../control/status.js';

const UPDATE_INTERVAL_MS = 200;
const MAX_VIEWERS = 32;
const MAX_BEHIND_MS = 20_000;
/** A status asks the kernel about the ports, so all viewers share one. */
const HEADING_LIFE_MS = 1000;

interface Message extends Pick<Update['batch'], 'untilMs' | 'hasMore'> {
  readonly line: Buffer;
}

function headingOf(status: Status): Heading {
  const { problem = status.board?.problem, warnings = [], lab } = status;
  return {
    state: describeProcess(status) + (lab ? `: ${describeLab(lab)}` : ''),
    faults: [...(problem ? [`NOT READY: ${problem}`] : []), ...describeFaults(status)],
    warnings,
    settings: describeSettings(status),
  };
}

/** Sends each viewer the history, and then what is added to it, as lines of JSON. */
export class LiveStreams {
  viewers = 0;
  private tick?: Promise<void>;
  private readonly coming = new Map<number, Promise<Message>>();
  private heading?: Promise<Heading>;
  private headingMs = -Infinity;

  constructor(private readonly maxBehindMs = MAX_BEHIND_MS) {}

  refusal(): string | undefined {
    return this.viewers < MAX_VIEWERS
      ? undefined
      : `it has ${MAX_VIEWERS} viewers already; close another's page`;
  }

  /** Nothing is sent until the last update has left, so a slow viewer holds one at most. */
  async serve(response: ServerResponse, source: Watched): Promise<void> {
    const gone = new AbortController();
    const { signal } = gone;
    const deadline = setTimeout(() => response.destroy(), this.maxBehindMs);
    response.on('close', () => gone.abort());
    response.writeHead(200, {
      'Content-Type': 'application/x-ndjson',
      'Cache-Control': 'no-store',
    });
    this.viewers++;
    try {
      for (let sinceMs = 0; !signal.aborted && !response.destroyed;) {
        const { line, untilMs, hasMore } = await this.messageOf(source, sinceMs);
        if (!response.write(line)) await once(response, 'drain', { signal });
        sinceMs = untilMs;
        if (!hasMore) deadline.refresh();
        await (hasMore ? nextTurn() : this.nextTick());
      }
    } catch {
      // The viewer or the router has gone. A page asks again by itself.
    } finally {
      this.viewers--;
      clearTimeout(deadline);
      response.destroy();
    }
  }

  /** Viewers who have caught up wake together, and so can share one message. */
  private nextTick(): Promise<void> {
    return (this.tick ??= sleep(UPDATE_INTERVAL_MS).then(() => (this.tick = undefined)));
  }

  private messageOf(source: Watched, sinceMs: number): Promise<Message> {
    const write = async (): Promise<Message> => {
      const update: Update = {
        heading: await this.headingOf(source),
        batch: await source.history({ sinceMs }),
      };
      const { untilMs, hasMore } = update.batch;
      return { line: Buffer.from(`${JSON.stringify(update)}\n`), untilMs, hasMore };
    };
    const message = this.coming.get(sinceMs) ?? write().finally(() => this.coming.delete(sinceMs));
    this.coming.set(sinceMs, message);
    return message;
  }

  private headingOf(source: Watched): Promise<Heading> {
    if (this.heading === undefined || performance.now() - this.headingMs > HEADING_LIFE_MS) {
      this.headingMs = performance.now();
      this.heading = Promise.resolve(source.status()).then(headingOf);
    }
    return this.heading;
  }
}
