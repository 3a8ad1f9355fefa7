import { csvText } from '../base/csv-text.js';
import { rounded, type Chart } from './chart.js';
import { isWithin } from './view.js';

/** A row for each point that is drawn. */
export function chartCsv({ lines, xLabel, yLabel, categories, xRange }: Chart): string {
  const axes = ([0, 1] as const).filter((axis) =>
    lines.some(({ bars = [] }) => bars.some(([from, to]) => from[axis] !== to[axis])),
  );
  const ends = axes.flatMap((axis) =>
    ['low', 'high'].map((end) => `${[xLabel, yLabel][axis]} (95% interval, ${end})`),
  );
  const cell = (value: number | undefined): string =>
    value === undefined || Number.isNaN(value) ? '' : String(rounded(value));
  const rows = lines.flatMap(({ name, ownName = name, points, bars = [] }) =>
    points
      .filter((point) => isWithin(point, xRange))
      .map((point) => {
        const intervals = axes.flatMap((axis) => {
          const other = 1 - axis;
          const bar = bars.find((each) => each.every((end) => end[other] === point[other]));
          return [bar?.[0][axis], bar?.[1][axis]];
        });
        const x = categories ? csvText(categories[point[0]] ?? '') : cell(point[0]);
        return [csvText(ownName), x, ...[point[1], ...intervals].map(cell)];
      }),
  );
  const header = ['Series', xLabel || 'Figure', yLabel, ...ends].map(csvText);
  return [header, ...rows].map((cells) => `${cells.join(',')}\n`).join('');
}
