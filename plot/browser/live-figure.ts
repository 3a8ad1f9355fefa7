import type * as ECharts from 'echarts';
import { drawingOf } from '../chart-option.js';
import { PLOTS, type History } from '../history.js';
import { liveChart, type Group, type LegendEntry, type View } from '../live-charts.js';
import { strokeOf, type Palette } from '../palette.js';
import { onDrag } from './drag.js';
import { element, KeyedItems, setChildren } from './elements.js';

declare const echarts: typeof ECharts;

/** The size of the page's text at which a plot is drawn at its own size. With larger text it grows. */
const BASE_FONT_PIXELS = 14;
const SVG = 'http://www.w3.org/2000/svg';

export interface FigureActions {
  hide(key: string, isHidden: boolean): void;
  zoom(seconds: readonly [from: number, to: number]): void;
}

class LegendItem {
  readonly element: HTMLElement;
  private readonly box = Object.assign(element('input', ''), { type: 'checkbox' });
  private readonly stroke = document.createElementNS(SVG, 'path');
  private readonly figures = Object.assign(element('output', ''), { ariaLive: 'off' });

  constructor({ key, name }: LegendEntry, actions: FigureActions) {
    const swatch = document.createElementNS(SVG, 'svg');
    swatch.setAttribute('viewBox', '0 0 24 8');
    swatch.append(this.stroke);
    this.stroke.setAttribute('d', 'M0 4H24');
    this.box.onchange = () => actions.hide(key, !this.box.checked);
    this.element = element('label', '', this.box, swatch, name, ' ', this.figures);
  }

  show({ key, style, look, figures }: LegendEntry, { hidden }: View, palette: Palette): void {
    const { color, dashes } = strokeOf(style, look, palette, true);
    Object.assign(this.stroke.style, {
      stroke: color,
      strokeWidth: '2.5',
      strokeDasharray: dashes.join(),
    });
    this.box.checked = !hidden.has(key);
    this.figures.textContent = figures;
  }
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
    this.items = new KeyedItems((entry) => new LegendItem(entry, actions));
    onDrag(this.area, this.chart, (seconds) => actions.zoom(seconds));
  }

  draw(group: Group, history: History, view: View, palette: Palette): void {
    const { chart, legend } = liveChart(group, history, view, this.looks);
    const items = this.items.follow(legend);
    items.forEach((item, at) => item.show(legend[at], view, palette));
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
