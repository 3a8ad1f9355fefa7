import type * as ECharts from 'echarts';
import { drawingOf } from '../chart-option.js';
import { PLOTS, type History } from '../history.js';
import { liveChart, type Group, type LegendEntry, type View } from '../live-charts.js';
import type { Palette } from '../palette.js';
import { onDrag } from './drag.js';
import { element, KeyedItems, setChildren } from './elements.js';
import { LegendItem } from './legend-item.js';

declare const echarts: typeof ECharts;

/** The size of the page's text at which a plot is drawn at its own size. With larger text it grows. */
const BASE_FONT_PIXELS = 14;

export interface FigureActions {
  hide(key: string, isHidden: boolean): void;
  zoom(seconds: readonly [from: number, to: number]): void;
}

/** One plot of the live page, with its title and legend. */
export class LiveFigure {
  readonly element: HTMLElement;
  private readonly canvas = element('div', '');
  private readonly area = element('div', 'plot', this.canvas);
  private readonly legend = element('div', 'legend');
  private readonly chart = echarts.init(this.canvas, null, {
    renderer: 'svg',
    width: 1,
    height: 1,
  });
  private readonly looks = new Map<string, number>();
  private readonly items: KeyedItems<LegendEntry, LegendItem>;

  constructor({ place, plot, unit }: Group, actions: FigureActions) {
    this.element = element(
      'figure',
      plot === PLOTS.queue ? 'wide' : '',
      element('h3', '', plot),
      this.area,
      this.legend,
    );
    this.element.ariaLabel = [place, plot, unit].filter(Boolean).join(', ');
    this.area.ariaHidden = 'true';
    this.items = new KeyedItems(
      (entry) => new LegendItem(entry.name, (isHidden) => actions.hide(entry.key, isHidden)),
    );
    onDrag(this.area, this.chart, (seconds) => actions.zoom(seconds));
  }

  draw(group: Group, history: History, view: View, palette: Palette): void {
    const { chart, legend } = liveChart(group, history, view, this.looks);
    const items = this.items.follow(legend);
    items.forEach((item, at) => {
      item.show(legend[at], view.hidden.has(legend[at].key), { palette, isLive: true });
      item.figures.textContent = legend[at].figures;
    });
    setChildren(
      this.legend,
      items.map((item) => item.element),
    );

    const scale = parseFloat(getComputedStyle(this.area).fontSize) / BASE_FONT_PIXELS;
    const box = this.area.getBoundingClientRect();
    const { width, height, option } = drawingOf(chart, {
      width: box.width / scale,
      palette,
      isLive: true,
    });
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
