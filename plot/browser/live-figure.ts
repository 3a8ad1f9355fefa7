import type * as ECharts from 'echarts';
import { drawingOf } from '../chart-option.js';
import { PLOTS, type History } from '../history.js';
import { liveChart, type Group, type View } from '../live-charts.js';
import { onDrag } from './drag.js';
import { element } from './elements.js';
import { Legend } from './legend.js';
import { themePalette } from './theme.js';

declare const echarts: typeof ECharts;

/** The size of the page's text at which a plot is drawn at its own size. With larger text it grows. */
const BASE_FONT_PIXELS = 14;

export interface FigureActions {
  readonly hidden: Set<string>;
  readonly redraw: () => void;
  zoom(seconds: readonly [from: number, to: number]): void;
}

/** One plot of the live page, with its title and legend. */
export class LiveFigure {
  readonly element: HTMLElement;
  private readonly canvas = element('div', '');
  private readonly area = element('div', 'plot', this.canvas);
  private readonly chart = echarts.init(this.canvas, null, {
    renderer: 'svg',
    width: 1,
    height: 1,
  });
  private readonly looks = new Map<string, number>();
  private readonly legend: Legend;

  constructor({ place, plot, unit }: Group, actions: FigureActions) {
    this.legend = new Legend(actions.hidden, actions.redraw);
    const parts = [element('h3', '', plot), this.area, this.legend.element];
    this.element = element('figure', plot === PLOTS.queue ? 'wide' : '', ...parts);
    this.element.ariaLabel = [place, plot, unit].filter(Boolean).join(', ');
    this.area.ariaHidden = 'true';
    onDrag(this.area, this.chart, (seconds) => actions.zoom(seconds));
  }

  draw(group: Group, history: History, view: View): void {
    const { chart, legend } = liveChart(group, history, view, this.looks);
    const scale = parseFloat(getComputedStyle(this.area).fontSize) / BASE_FONT_PIXELS;
    const box = this.area.getBoundingClientRect();
    const frame = { width: box.width / scale, palette: themePalette(), isLive: true };
    const { width, height, option } = drawingOf(chart, frame);
    this.legend.show(legend, frame);
    this.area.style.height = `${scale * height}px`;
    // Drawing is most of the page's work, and the browser may share a machine with the router.
    if (box.top > innerHeight || box.top < -scale * height) return;
    this.canvas.style.transform = `scale(${scale})`;
    if (width !== this.chart.getWidth()) this.chart.resize({ width, height });
    this.chart.setOption(option, { notMerge: true });
  }

  dispose(): void {
    this.chart.dispose();
  }
}
