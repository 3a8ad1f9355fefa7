import { Envelope, ENVELOPE_CELLS, readEnvelope } from '../../link/counters/envelope.js';
import type { Occupancy } from '../../netfpga-driver/counters.js';
import { PLOTS, type History, type Summary } from '../../plot/history.js';
import { levelName, MOVING_AVERAGE } from '../../plot/queue-levels.js';
import { PlaceRecorder } from '../history/link-samples.js';
import type { BoardMonitor } from './board-monitor.js';
import { boardStatus, type BoardStatus } from './board-status.js';

/** A board keeps no peaks, so its queues are read between the polls too. */
const READ_INTERVAL_MS = 10;

function take(envelope: Envelope): Summary {
  const cells = new Float64Array(ENVELOPE_CELLS);
  envelope.moveTo(cells, 0);
  return readEnvelope(cells, 0);
}

/** Fills a history from a board, with an interval for each of the monitor's polls. */
export class BoardSampler {
  private timer?: NodeJS.Timeout;
  private earlier?: BoardStatus;
  private readonly envelopes: Record<keyof Occupancy, Envelope[]> = {
    queuePackets: [],
    averagePackets: [],
  };

  constructor(
    private readonly monitor: BoardMonitor,
    private readonly history: History,
  ) {}

  /** Does nothing more if it has started already. */
  start(): void {
    this.timer ??= setInterval(() => this.note(this.monitor.readOccupancy()), READ_INTERVAL_MS);
    this.monitor.onPoll = () => this.record();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private note(occupancy?: Occupancy): void {
    for (const key of ['queuePackets', 'averagePackets'] as const) {
      const values = Float64Array.from(occupancy?.[key] ?? []);
      values.forEach((_, queue) =>
        (this.envelopes[key][queue] ??= new Envelope()).addOnce(values, queue),
      );
    }
  }

  private record(): void {
    this.note(this.monitor.view);
    const [lengths, averages] = Object.values(this.envelopes).map((each) => each.map(take));
    const [before, now] = [this.earlier, boardStatus(this.monitor)];
    const record = this.history.endInterval();
    const seconds = (now.seconds ?? 0) - (before?.seconds ?? 0);
    this.earlier = now;
    now.queues?.forEach(({ red, limitPackets, sentBytes, drops }, queue) => {
      const earlier = before?.queues?.[queue];
      if (earlier === undefined) return;
      const out = new PlaceRecorder(record, `queue ${queue}`, seconds);
      out.add(PLOTS.queue, 'packets', 'queue length', 'whole', lengths[queue]);
      if (red) out.add(PLOTS.queue, 'packets', MOVING_AVERAGE, 'gauge', averages[queue]);
      const levels = { min: red?.minPackets, max: red?.maxPackets, limit: limitPackets };
      for (const [parameter, amount] of Object.entries(levels)) {
        if (amount !== undefined)
          out.threshold(PLOTS.queue, 'packets', levelName(parameter), amount);
      }
      out.bytes(PLOTS.rate, 'sent', 'whole', sentBytes - earlier.sentBytes);
      out.drops(earlier.drops, drops);
    });
  }
}
