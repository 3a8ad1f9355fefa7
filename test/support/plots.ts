import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { chartCsv } from '../../plot/chart-csv.js';
import { drawingOf } from '../../plot/chart-option.js';
import { unpackChart } from '../../plot/view.js';

/** Each point of the chart is drawn, and within its axes. Only a peak in the warm-up may be cut off. */
function expectInsideAxes(chart: any, { xAxis, yAxis, series }: any) {
  const [x] = [xAxis].flat();
  const isInside = (value: number, { min, max }: any) => {
    const slack = 1e-5 * Math.abs(value);
    return value >= min - slack && value <= max + slack;
  };
  const drawn = series.flatMap(({ data }: any) => data).filter(([, y]: any) => y !== '-');
  const isCut = ([time]: number[]) => chart.isCutAtYMax && time < chart.warmupSeconds;
  const outside = drawn.filter(
    (point: number[]) => !isInside(point[0], x) || !(isInside(point[1], yAxis) || isCut(point)),
  );
  const points = chart.lines.flatMap((line: any) => line.points.filter(([, y]: number[]) => y > 0));
  expect([outside, drawn.length >= points.length], chart.title).toEqual([[], true]);
}

/** The plots of a report's page, each of which it checks. */
export function plotsOf(page: string) {
  const plots = [...page.matchAll(/<figure [^>]*data-plot="([^"]*)"/g)].map(([, packed]) => {
    const chart = unpackChart(gunzipSync(Buffer.from(packed, 'base64')).toString());
    const option: any = drawingOf(chart).option;
    expectInsideAxes(chart, option);
    return { chart, option };
  });
  const titles = plots.map(({ chart }) => chart.title);
  function plot(title: string) {
    if (!titles.includes(title)) throw new Error(`no plot "${title}" among ${titles.join('; ')}`);
    const { chart, option } = plots[titles.indexOf(title)];
    return { ...option, rows: chartCsv(chart).trimEnd().split('\n'), caption: chart.caption };
  }
  return { plot, titles };
}
