import { groupBy } from '../results/lists.js';
import { highest, valuesOn, type Chart } from '../../plot/chart.js';
import { roughly } from './labels.js';

/** Charts of one kind show the same thing for different cases. */
export interface KindOfChart extends Chart {
  readonly kind: string;
}

function settledPeak({ lines, warmupSeconds = -Infinity }: Chart): number {
  return highest(
    lines.flatMap(({ points }) => points.map(([x, y]) => (x >= warmupSeconds ? y : NaN))),
  );
}

/**
 * Gives the charts of each kind one y axis. TCP's first overshoot would flatten all that follows,
 * so the axis may cut off a peak in the warm-up, and the caption then says so.
 */
export function onSameScale(sets: readonly (readonly KindOfChart[])[]): Chart[][] {
  const peakOf = ({ lines, yMax = 0 }: Chart): number => highest([yMax, ...valuesOn(1, lines)]);
  const tops = new Map(
    groupBy(sets.flat(), ({ kind }) => kind).map(([kind, charts]) => {
      const [peak, settled] = [highest(charts.map(peakOf)), highest(charts.map(settledPeak))];
      const isCut = charts[0].warmupSeconds !== undefined && settled > 0 && peak > 2 * settled;
      return [kind, { yMax: isCut ? 1.2 * settled : peak, isCut }];
    }),
  );
  return sets.map((charts) =>
    charts.map((chart) => {
      const { yMax = 0, isCut = false } = tops.get(chart.kind) ?? {};
      if (!isCut || peakOf(chart) <= yMax) return { ...chart, yMax };
      const caption = `${chart.caption} The warm-up peaks at ${roughly(peakOf(chart))}.`;
      return { ...chart, yMax, isCutAtYMax: true, caption };
    }),
  );
}
