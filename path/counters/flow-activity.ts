import { KEY_PROTOCOL, MAX_FLOWS } from '../../disciplines/api/flow-key.js';
import { flowName } from '../../link/flow-name.js';
import type { FlowCounts, PathReader } from './path-reader.js';

export interface FlowRates {
  readonly name: string;
  /** Counts the bytes of whole frames that left the path. */
  readonly rateBps: number;
  readonly dropsPerSecond: number;
  readonly marksPerSecond: number;
  readonly queuePackets: number;
}

export interface Activity {
  /** The length of the window. 0 until there are two readings, and then the rest means nothing. */
  readonly seconds: number;
  /** The flows that compete for the link, which are those in `jainIndex`. */
  readonly activeFlows: number;
  /** Null unless an active flow sent something. */
  readonly jainIndex: number | null;
  /** Fastest first, whether active or not. */
  readonly busiest: readonly FlowRates[];
}

const MAX_BUSIEST_FLOWS = 10;
const MIN_WINDOW_MS = 1000;
/** A large table is read less often, so that eager callers cannot take a core. */
const MAX_SHARE_OF_TIME = 0.1;
/** An active flow sends this much: more than a control connection, and under two full packets. */
const MIN_PAYLOAD_BYTES_PER_SECOND = 2000;
/** A slower flow has data if it has ever sent this much, or has lost this many and sent fewer. */
const BULK_PAYLOAD_BYTES = 8000;
const SHUT_OUT_PACKETS = 8;
const ICMP_PROTOCOLS = [1, 58];

/** What one flow did between two readings. */
interface Step {
  readonly flow: FlowCounts;
  readonly sentBytes: number;
  readonly sentPayloadBytes: number;
  readonly droppedPackets: number;
  readonly markedPackets: number;
}

/** What is kept of each flow until the next reading: its id, and the four counters of a Step. */
const KEPT_CELLS = 5;

/** What the flows of one link did lately. Any number of callers can share one. */
export class FlowActivity {
  private readonly kept = new Float64Array(MAX_FLOWS * KEPT_CELLS);
  private readAtMs?: number;
  private nextReadingMs = -Infinity;
  private latest: Activity = { seconds: 0, activeFlows: 0, jainIndex: null, busiest: [] };

  constructor(
    private readonly path: () => PathReader,
    private readonly nowMs: () => number = () => performance.now(),
  ) {}

  /** Reads the flows if the last reading is old enough, and otherwise repeats the last answer. */
  current(): Activity {
    const startMs = this.nowMs();
    if (startMs < this.nextReadingMs) return this.latest;
    this.latest = this.read((startMs - (this.readAtMs ?? startMs)) / 1000);
    this.readAtMs = startMs;
    const costMs = this.nowMs() - startMs;
    this.nextReadingMs = startMs + Math.max(MIN_WINDOW_MS, costMs / MAX_SHARE_OF_TIME);
    return this.latest;
  }

  private read(seconds: number): Activity {
    const busiest: FlowRates[] = [];
    let [activeFlows, sum, squares] = [0, 0, 0];
    this.path().visitFlows((flow) => {
      const step = this.advance(flow);
      if (seconds === 0 || !isBusy(step)) return;
      rank(busiest, step, seconds);
      if (!isActive(step, seconds)) return;
      activeFlows++;
      sum += step.sentBytes;
      squares += step.sentBytes ** 2;
    });
    const jainIndex = sum === 0 ? null : sum ** 2 / (activeFlows * squares);
    return { seconds, activeFlows, jainIndex, busiest };
  }

  private advance(flow: FlowCounts): Step {
    const { kept } = this;
    const start = (flow.id % MAX_FLOWS) * KEPT_CELLS;
    if (kept[start] !== flow.id) kept.fill(0, start, start + KEPT_CELLS);
    kept[start] = flow.id;
    return {
      flow,
      sentBytes: this.growth(start + 1, flow.sentBytes),
      sentPayloadBytes: this.growth(start + 2, flow.sentPayloadBytes),
      droppedPackets: this.growth(start + 3, flow.droppedPackets),
      markedPackets: this.growth(start + 4, flow.markedPackets),
    };
  }

  private growth(cell: number, total: number): number {
    const earlier = this.kept[cell];
    this.kept[cell] = total;
    // A counter falls if the flow's number was given away while it was being read.
    return Math.max(0, total - earlier);
  }
}

function isBusy(step: Step): boolean {
  return step.sentBytes + step.droppedPackets + step.markedPackets + step.flow.queuePackets > 0;
}

/** A slow flow counts if the link holds it back, or starving a flow would raise Jain's index. */
function isActive({ flow, sentPayloadBytes, droppedPackets }: Step, seconds: number): boolean {
  const isIp = flow.key[KEY_PROTOCOL] >>> 16 !== 0;
  if (!isIp || ICMP_PROTOCOLS.includes(flow.key[KEY_PROTOCOL] & 0xffff)) return false;
  if (sentPayloadBytes >= MIN_PAYLOAD_BYTES_PER_SECOND * seconds) return true;
  const hasData =
    flow.sentPayloadBytes >= BULK_PAYLOAD_BYTES ||
    (flow.droppedPackets >= SHUT_OUT_PACKETS && flow.droppedPackets > flow.sentPackets);
  return hasData && droppedPackets + flow.queuePackets > 0;
}

/** Puts a flow in its place among the busiest, if it has one. */
function rank(busiest: FlowRates[], step: Step, seconds: number): void {
  const rateBps = (8 * step.sentBytes) / seconds;
  const dropsPerSecond = step.droppedPackets / seconds;
  const isAheadOf = (other: FlowRates): boolean =>
    (rateBps - other.rateBps || dropsPerSecond - other.dropsPerSecond) > 0;
  let place = busiest.length;
  while (place > 0 && isAheadOf(busiest[place - 1])) place--;
  if (place === MAX_BUSIEST_FLOWS) return;
  busiest.splice(place, 0, {
    name: flowName(step.flow.key),
    rateBps,
    dropsPerSecond,
    marksPerSecond: step.markedPackets / seconds,
    queuePackets: step.flow.queuePackets,
  });
  busiest.splice(MAX_BUSIEST_FLOWS);
}
