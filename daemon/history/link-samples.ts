// What one link did in one interval, as samples for the history.
import { classesOf } from '../../config/schema/class-schema.js';
import type { LinkSettings } from '../../config/schema/link-schema.js';
import { describeQueue } from '../../config/schema/queue-spec.js';
import { parseTime } from '../../config/units.js';
import { CELL_BYTES } from '../../disciplines/api/packets.js';
import type { QueueSettings } from '../../disciplines/api/parameters.js';
import type { DropCounts } from '../../link/counters/drops.js';
import { readEnvelope } from '../../link/counters/envelope.js';
import { LINK_ENVELOPES, type LinkCounts } from '../../link/counters/link-counters.js';
import type { LinkView } from '../../link/link.js';
import { COUNT_UNIT, PLOTS, RATE_UNIT, steady } from '../../plot/history.js';
import type { Recorder, SeriesId, Summary } from '../../plot/history.js';
import { QUEUE_GAUGES, queueLevelsOf } from '../../plot/queue-levels.js';

/** The plots show this many classes of a link. The metrics have them all. */
const MAX_SHOWN_CLASSES = 8;

type Role = SeriesId['role'];

function scaled({ low, mean, high, weight }: Summary, factor: number): Summary {
  return { low: low * factor, mean: mean * factor, high: high * factor, weight };
}

/** Records the samples of one place and one interval. */
export class PlaceRecorder {
  constructor(
    private readonly record: Recorder,
    private readonly place: string,
    private readonly seconds: number,
  ) {}

  add(plot: string, unit: string, name: string, role: Role, summary: Summary): void {
    this.record({ place: this.place, plot, unit, name, role }, summary);
  }

  threshold(plot: string, unit: string, name: string, amount: number): void {
    this.add(plot, unit, name, 'threshold', steady(amount, this.seconds));
  }

  bytes(plot: string, name: string, role: Role, bytes: number): void {
    this.add(plot, RATE_UNIT, name, role, steady((bytes / this.seconds) * (8 / 1e6), this.seconds));
  }

  packets(plot: string, name: string, packets: number): void {
    this.add(plot, COUNT_UNIT, name, 'part', steady(packets / this.seconds, this.seconds));
  }

  /** Records the reasons that have ever occurred, and always `overflow`, so that the plot exists. */
  drops(before: Readonly<Record<string, number>>, now: Readonly<Record<string, number>>): void {
    for (const [reason, count] of Object.entries(now)) {
      if (count > 0 || reason === 'overflow')
        this.packets(PLOTS.drops, `dropped: ${reason}`, count - before[reason]);
    }
  }
}

export function recordDropsAndMarks(
  out: PlaceRecorder,
  ...[before, now]: (DropCounts & { readonly markedPackets: number })[]
): void {
  out.drops(before.drops, now.drops);
  if (now.markedPackets > 0)
    out.packets(PLOTS.drops, 'marked', now.markedPackets - before.markedPackets);
}

type Levels = ReturnType<typeof queueLevelsOf> & { readonly targetMs?: number };
const levelsByQueue = new WeakMap<QueueSettings, Levels>();

function levelsOf(queue: QueueSettings): Levels {
  const known = levelsByQueue.get(queue);
  if (known) return known;
  const described = describeQueue(queue);
  const spec = typeof described === 'string' ? described : '';
  const [, target] = / target ([\d.]+[mun]?s)\b/.exec(spec) ?? [];
  const levels = { ...queueLevelsOf(spec), targetMs: target ? parseTime(target) / 1e6 : undefined };
  levelsByQueue.set(queue, levels);
  return levels;
}

interface LinkInterval {
  readonly settings: LinkSettings;
  readonly view: LinkView;
  readonly before: LinkCounts;
  readonly now: LinkCounts;
  /** After a live change, the two readings may be of different disciplines. */
  readonly hasChanged: boolean;
}

export function recordLink(out: PlaceRecorder, interval: LinkInterval): void {
  const { settings, view, before, now } = interval;
  const [packets, bytes, linkBytes, waits] = LINK_ENVELOPES.map((_, row) =>
    readEnvelope(view.envelopes, row),
  );
  out.add(PLOTS.queue, 'packets', 'queue length', 'whole', packets);
  out.add(PLOTS.queue, 'bytes', 'queue length', 'whole', bytes);
  if (levelsOf(settings.queue).unit === 'cells')
    out.add(PLOTS.queue, 'cells', 'queue length', 'whole', scaled(linkBytes, 1 / CELL_BYTES));
  out.add(PLOTS.delay, 'ms', 'wait', 'whole', scaled(waits, 1e-6));
  out.bytes(PLOTS.rate, 'carried', 'whole', now.linkBytes - before.linkBytes);
  if (before.rateBps + now.rateBps < Infinity)
    out.bytes(PLOTS.rate, "link's rate", 'threshold', now.capacityBytes - before.capacityBytes);
  recordDropsAndMarks(out, before, now);
  if (interval.hasChanged) return;

  recordQueue(out, interval, settings.queue);
  view.classDelays.slice(0, MAX_SHOWN_CLASSES).forEach(({ name }, at) => {
    const waitsNs = envelopeAt(view, now.series.length + at);
    out.add(PLOTS.delay, 'ms', `class ${name}`, 'part', scaled(waitsNs, 1e-6));
    recordQueue(out, interval, name.split('/').reduce(queueOfClass, settings.queue), name);
  });
}

const envelopeAt = (view: LinkView, index: number): Summary =>
  readEnvelope(view.envelopes, LINK_ENVELOPES.length + index);

/** A class that is built into a discipline has no settings of its own. */
function queueOfClass(parent: QueueSettings | undefined, name: string): QueueSettings | undefined {
  return parent && classesOf(parent).find((each) => each.name === name)?.queue;
}

/** The gauges and thresholds of the link's own discipline, or those of a class with its counts. */
function recordQueue(
  out: PlaceRecorder,
  { view, before, now }: LinkInterval,
  queue?: QueueSettings,
  className?: string,
): void {
  const { unit = 'packets', levels = [], targetMs = undefined } = queue ? levelsOf(queue) : {};
  const owner = className === undefined ? undefined : `class ${className}`;
  const plot = owner ? `Queue of ${owner}` : PLOTS.queue;
  const moving: string[] = [];
  now.series.forEach(({ family, name, labels, value }, index) => {
    if (labels.class !== className) return;
    const [envelope, beside] = [envelopeAt(view, index), QUEUE_GAUGES.get(name)];
    if (family === 'class') {
      recordClass(out, owner ?? '', name, value - before.series[index].value, envelope);
      if (name === 'queue_packets' && unit === 'packets' && levels.length > 0)
        out.add(plot, unit, 'queue length', 'whole', envelope);
    } else if (beside) {
      out.add(plot, unit, beside.name, beside.style ? 'threshold' : 'gauge', envelope);
      moving.push(beside.name);
    } else {
      out.add(`Gauge ${name}`, '', owner ?? name, 'gauge', envelope);
    }
  });
  // A class's length is known only in packets. A threshold in another unit needs a gauge to be
  // drawn against.
  const hasLine = owner === undefined || unit === 'packets' || moving.length > 0;
  for (const { name, amount } of hasLine ? levels : []) {
    if (!moving.includes(name)) out.threshold(plot, unit, name, amount);
  }
  if (targetMs !== undefined)
    out.threshold(PLOTS.delay, 'ms', owner ? `target of ${owner}` : 'target', targetMs);
}

function recordClass(
  out: PlaceRecorder,
  owner: string,
  name: string,
  gain: number,
  envelope: Summary,
): void {
  if (name === 'queue_packets') out.add(PLOTS.queue, 'packets', owner, 'part', envelope);
  else if (name === 'sent_bytes_total') out.bytes(PLOTS.classRate, owner, 'part', gain);
  else if (name === 'dropped_packets_total')
    out.packets(PLOTS.classDrops, `${owner} dropped`, gain);
  else if (name === 'marked_packets_total' && envelope.high > 0)
    out.packets(PLOTS.classDrops, `${owner} marked`, gain);
}
