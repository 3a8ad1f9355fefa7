import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import type { LinkReading } from '../../daemon/faults/reading.js';
import { lostPackets } from '../../link/counters/drops.js';
import type { LinkTotal } from '../../link/counters/link-counters.js';
import { columnOf } from '../results/gauge-columns.js';
import type { SeriesRow } from '../results/series-columns.js';
import type { Series } from '../results/series.js';
import { ratio } from '../results/statistics.js';
import type { FlowCounts, Sample } from '../traffic/recording.js';
import { readingOf } from './link-figures.js';
import { seriesTime as time } from '../traffic/timeline.js';
import type { Analysis } from './analyse.js';

const meanWait = (sumNs: number, packets: number): number | null =>
  packets === 0 ? null : Math.round(sumNs / packets) / 1e9;

/** The difference of two long sums has noise in its last digits. */
const rounded = (value: number | null): number | null => value && Number(value.toFixed(9));

/** A row's rates and counts cover the interval that ends at its time. */
export function timeSeries({ timeline, measurements }: Analysis): Series {
  const { samples, flows } = timeline.recording;
  const steps = samples.slice(1).map((sample, index) => [samples[index], sample] as const);
  return {
    link: steps.flatMap(([before, now]) => DIRECTIONS.flatMap((way) => linkRows(way, before, now))),
    flows: steps.flatMap(([before, now]) =>
      flows.map(({ name }, flow): SeriesRow<'flows'> => {
        const gain = (count: keyof FlowCounts): number =>
          now.flows[flow][count] - before.flows[flow][count];
        const rate = (bytes: number): number =>
          Math.round((8 * bytes) / (now.seconds - before.seconds));
        return {
          time: time(now.seconds),
          flow: flow + 1,
          name,
          throughput_bps: rate(gain('sentPayloadBytes')),
          goodput_bps: rate(gain('goodBytes')),
          dropped: gain('droppedPackets'),
          marked: gain('markedPackets'),
          mean_queue_delay_seconds: meanWait(gain('waitedNs'), gain('sentPackets')),
        };
      }),
    ),
    tcp: measurements.flatMap(({ series }) => series.tcp ?? []),
    probe: measurements.flatMap(({ series }) => series.probe ?? []),
    transfers: measurements.flatMap(({ series }) => series.transfers ?? []),
  };
}

/** The whole path's, and then each hop's. */
function linkRows(direction: Direction, before: Sample, now: Sample): SeriesRow<'link'>[] {
  const { hops } = now[direction];
  return [undefined, ...hops.keys()].map((hop) => ({
    time: time(now.seconds),
    direction,
    ...linkCells(
      readingOf(before, direction, hop),
      readingOf(now, direction, hop),
      hop,
      hop !== undefined || hops.length === 0,
    ),
  }));
}

function linkCells(
  before: LinkReading,
  now: LinkReading,
  hop: number | undefined,
  hasWire: boolean,
): Omit<SeriesRow<'link'>, 'time' | 'direction'> {
  const { counts } = now;
  const gain = (name: LinkTotal): number => counts[name] - before.counts[name];
  const isLimited = hasWire && counts.rateBps < Infinity;
  const own = counts.series.map((each) => [columnOf(each), each.value] as const);
  return {
    link_bps: hasWire ? ratio(8e9 * gain('linkBytes'), gain('timeNs')) : null,
    capacity_bps: isLimited ? ratio(8e9 * gain('capacityBytes'), gain('timeNs')) : null,
    dropped: lostPackets(counts.drops) - lostPackets(before.counts.drops),
    marked: gain('markedPackets'),
    ...Object.fromEntries(own),
    queue_packets: counts.queuePackets,
    queue_bytes: counts.queueBytes,
    queue_link_bytes: counts.queueLinkBytes,
    mean_queue_packets: ratio(gain('queuePacketNs'), gain('timeNs')),
    mean_queue_delay_seconds: meanWait(gain('waitedNs'), gain('waitedPackets')),
    hop: hop === undefined ? null : hop + 1,
    set_delay_seconds: rounded(ratio(gain('delayNsNs') / 1e9, gain('timeNs'))),
    set_loss: hasWire ? rounded(ratio(gain('lossNs'), gain('timeNs'))) : null,
  };
}
